// The three views of the plan: by days, by the hour, and its materials.

import { drawBoard, finder, revealChosen } from "./board.js";
import "./board_keys.js";
import { addLot, showChosenLot } from "./lot_panel.js";
import { drawMaterials } from "./materials.js";
import { button, byId, dialog, html, quiet, render, table, when } from "./parts.js";
import { messageOf } from "./server.js";
import { say, state } from "./session.js";
import { drawTimeline } from "./timeline.js";

/** @typedef {keyof typeof VIEWS} View */
const VIEWS = { days: "Days", timeline: "Timeline", materials: "Materials" };
const LEGENDS = {
  days: { pinned: "pinned", released: "released", late: "for a late order", setup: "setup first" },
  timeline: {
    changeover: "setup",
    pinned: "pinned",
    released: "released",
    late: "for a late order",
    overtime: "overtime",
    extra_shift: "extra shift",
    closed: "closed",
  },
  materials: {},
};
const KEYS = [
  ["Arrows", "Go to another lot", "Go along the machine, or the lot's steps"],
  ["Shift + ← →", "Move it to another working day", "Move it before or after its neighbour"],
  ["Shift + ↑ ↓", "Move it to another machine", "Move it to another machine"],
  ["P", "Pin or unpin it", "Pin or unpin its time"],
  ["+ and -", "Resize it by about a tenth", ""],
  ["Enter", "Type its quantity, machine and day", "Choose the first step, or the match"],
  ["Delete", "Forbid it there", ""],
  ["N", "Add a lot; or double-click a day", ""],
  ["Ctrl + wheel", "", "Zoom"],
  ["Ctrl + Z, Y", "Undo, redo", "Undo, redo"],
];
const VIEW_KEY = `${location.pathname} view`;
let shown = /** @type {View} */ (sessionStorage.getItem(VIEW_KEY) ?? "days");

/** @param {View} view */
function switchTo(view) {
  shown = view;
  sessionStorage.setItem(VIEW_KEY, view);
  drawView();
  if (view !== "materials") showChosenLot();
}

/** Only the view in sight is drawn. */
export function drawView() {
  const names = /** @type {View[]} */ (Object.keys(VIEWS));
  for (const view of names) byId(view).hidden = view !== shown;
  /** @param {View} view */
  const tab = (view) =>
    html`<button type="button" role="tab" aria-selected=${view === shown} @click=${() => switchTo(view)}>${VIEWS[view]}</button>`;
  const legend = Object.entries(LEGENDS[shown]).map(([kind, text]) => html`<i class=${kind}></i>${text}`);
  const showKeys = () =>
    dialog("Keys", table(["Key", "Days: on the chosen lot", "Timeline: on the chosen step"], KEYS));
  render(
    html`<div role="tablist">${names.map(tab)}</div><span class="key">${legend}</span>${button("Keys", showKeys, "link")}`,
    byId("views"),
  );
  if (shown === "days") {
    const add = when(state.plan.may_edit, () => button("Add a lot…", () => addLot(0, 0)));
    const hint = when(state.plan.has_steps, () => quiet("Lots stand on their first day, under their slowest step."));
    render([finder.node, add, hint], byId("day-tools"));
    finder.refresh();
    drawBoard();
    revealChosen();
  } else {
    const retry = button("Try again", drawView);
    (shown === "timeline" ? drawTimeline : drawMaterials)().catch((error) => say("alert", messageOf(error), retry));
  }
}
