// Puts the page together, and keeps its heading and buttons true.

import { published, release, replan, replanned, save } from "./actions.js";
import { answer, ask } from "./ask.js";
import { draw, filter, layOut } from "./board.js";
import { addLot, showLot } from "./details.js";
import { setTabs, showTab } from "./panel.js";
import { button, byId, day, dialog, el, fill, number, signed, table } from "./parts.js";
import { attempt, call, changed, open, remembered, say, state, step } from "./session.js";
import { attention, changes, decisions, orders } from "./tabs.js";

const NEWS_MS = 10000;
const KEYS = [
  ["Key", "On the chosen lot"],
  ["Arrows", "Go to another lot"],
  ["Shift + ← →", "Move it to another working day"],
  ["Shift + ↑ ↓", "Move it to another machine"],
  ["+ and -", "Resize it by a tenth; or drag its right edge"],
  ["Enter", "Type its quantity, machine and day"],
  ["P", "Pin or unpin it"],
  ["Delete", "Forbid it there"],
  ["N", "Add a lot; or double-click a day"],
  ["Ctrl + Z, Ctrl + Y", "Undo, redo"],
];

function showPlan() {
  const { plan } = state;
  document.title = `${plan.plant}: Lotplan desk`;
  document.body.classList.toggle("read-only", !plan.may_edit);
  for (const kind of ["machine", "product", "tool"]) fill(byId(`${kind}-names`), plan[`${kind}s`].map(value => el("option", { value })));
  setTabs({ Attention: attention, Changes: changes, Orders: orders, Pins: decisions, ...(plan.may_edit && { Ask: ask }) });
  layOut({ lot: showLot, add: addLot, ban: () => showTab("Pins") });
  byId("news").hidden = true;
  showTab("Attention");
}

function showView() {
  const { plan, view } = state;
  const [tone, standing] = view.log.length ? ["warning", "Unsaved changes"] : plan.held ? ["warning", "Not released"] : ["good", "Released"];
  const by = plan.may_edit ? plan.user : `${plan.user}, read-only`;
  fill(byId("title"), el("h1", { title: plan.plant }, plan.plant), el("p", el(`span.badge.${tone}`, standing), `Plan of ${day(plan.plan_date)} · ${by}`));
  const figure = (name, label, value, was) => {
    const rise = value - was;
    return el("", { id: name }, el("small", label), el("b", number(value)), Math.abs(rise) >= 0.005 && el(rise > 0 ? "span.up" : "span.down", ` ${signed(rise)}`));
  };
  const of = (name, label) => figure(name, label, view.figures[name], plan.figures[name]);
  fill(
    byId("figures"),
    of("total_cost", plan.currency ? `Cost, ${plan.currency}` : "Cost"),
    of("late_lines", "Late lines"),
    (view.figures.missed_lines > 0 || plan.figures.missed_lines > 0) && of("missed_lines", "Missed"),
    of("overtime_hours", "Overtime, h"),
    figure("broken", "Broken rules", view.broken.length, 0),
  );
  draw();
  showTab();
}

function showButtons() {
  const { plan, view, busy, at, steps } = state;
  const unsaved = view?.log.length > 0;
  const allowed = { undo: at > 0, redo: at + 1 < steps.length, replan: view, add: view, save: unsaved && !view.broken.length, release: plan?.held && !unsaved };
  for (const [id, may] of Object.entries(allowed)) byId(id).disabled = busy || !may;
}

async function showNews() {
  if (!state.plan || state.busy) return;
  const { run_id } = state.plan;
  const { overtaken } = await call(`plan/${run_id}/news`).catch(() => ({}));
  if (state.busy || run_id !== state.plan.run_id) return;
  const label = state.at ? "Drop my changes and open it" : "Open it";
  fill(byId("news"), overtaken, button(label, () => attempt(() => open().then(greet)))).hidden = !overtaken;
}

const greet = () => say("quiet", state.plan.may_edit ? "Click a lot or an order to see why. Drag a lot to move it, or its right edge to resize it." : "Click a lot or an order to see why.");

changed.addEventListener("plan", showPlan);
changed.addEventListener("view", showView);
changed.addEventListener("busy", showButtons);
const clicks = { undo: () => step(-1), redo: () => step(1), replan: () => replan(), save, release, add: () => addLot(0, 0), help: () => dialog("Keys", table(state.plan.may_edit ? KEYS : KEYS.slice(0, 2)), []) };
for (const [id, onclick] of Object.entries(clicks)) byId(id).onclick = onclick;
byId("find").oninput = filter;
document.addEventListener("keydown", event => {
  const by = { z: event.shiftKey ? 1 : -1, y: 1 }[event.key?.toLowerCase()];
  if (by && (event.ctrlKey || event.metaKey) && !event.target.matches("input") && !byId("dialog").open) {
    event.preventDefault();
    step(by);
  }
});
addEventListener("focus", showNews);
setInterval(showNews, NEWS_MS);

await attempt(async () => {
  const kept = remembered();
  await open(kept).then(greet, async error => {
    if (!kept) throw error;
    await open();
    say("warning", "Your unsaved changes are no longer there. This is the newest plan.");
  });
});
showNews();
if (state.job) ({ replan: replanned, ask: answer, promise: answer, save: published, release: published })[state.job.kind]();
