// Puts the page together, and takes up the work where it was left.

import { carried, greet, openPublished, published, replanned, showNews } from "./actions.js";
import { answered, ask } from "./ask.js";
import { attention } from "./attention.js";
import { drawHeading } from "./heading.js";
import { showChosenLot } from "./lot_panel.js";
import { setTabs, showTab } from "./panel.js";
import { button, byId, dialogBox, html, moment, render } from "./parts.js";
import { Fault, messageOf, server } from "./server.js";
import { inTurn, on, open, remembered, say, state, step } from "./session.js";
import { changes, decisions, orders } from "./tabs.js";
import { drawView } from "./views.js";

/** @import { JobRequest } from "./session.js" */

const NEWS_MS = 10000;
/** @type {Record<string, (request: JobRequest) => Promise<void>>} */
const JOBS = {
  replan: replanned,
  ask: answered,
  promise: answered,
  carry: carried,
  save: published,
  release: published,
};

on("plan", () => {
  const { plant, machines, products, tools, resources, may_edit } = state.plan;
  document.title = `${plant}: Lotplan desk`;
  const names = Object.entries({ machine: machines, product: products, tool: tools, resource: resources });
  const lists = names.map(
    ([kind, all]) =>
      html`<datalist id="${kind}-names">${all.map((name) => html`<option value=${name}></option>`)}</datalist>`,
  );
  render(lists, byId("names"));
  setTabs({ Attention: attention, Changes: changes, Orders: orders, Pins: decisions, ...(may_edit && { Ask: ask }) });
  byId("news").hidden = true;
  document.body.classList.add("open");
});
on("view", () => {
  drawHeading();
  drawView();
  if (state.view.lacks.length) showTab("Attention");
  else if (state.chosen.lot === undefined) showTab();
  else showChosenLot();
});
on("chosen", () => {
  drawView();
  if (state.chosen.lot === undefined) showTab();
  else showChosenLot();
});
on("busy", () => {
  drawHeading();
  showNews();
});

document.addEventListener("keydown", (event) => {
  const by = { z: event.shiftKey ? 1 : -1, y: 1 }[event.key?.toLowerCase()];
  if (by && (event.ctrlKey || event.metaKey) && !(event.target instanceof HTMLInputElement) && !dialogBox.open) {
    event.preventDefault();
    step(by);
  }
});
addEventListener("focus", showNews);
setInterval(showNews, NEWS_MS);

/** An open tab holds a lock, by which a new one knows to leave its work alone. */
let lockedTab = "";
on("view", () => {
  if (lockedTab !== state.tab) navigator.locks?.request(state.tab, { mode: "shared" }, () => new Promise(() => {}));
  lockedTab = state.tab;
});

/** A new tab goes on with the latest unsaved changes of one that has been closed. */
async function abandonedWork() {
  const held = (await navigator.locks?.query())?.held ?? [];
  return (await server.unsaved()).find(({ tab }) => !held.some(({ name }) => name === tab));
}

async function resume() {
  const kept = remembered();
  const abandoned = kept ? undefined : await abandonedWork();
  if (abandoned) {
    await open(abandoned.place, abandoned.tab);
    return say("warning", `These are your unsaved changes of ${moment(abandoned.written_at)}.`);
  }
  if (!kept || !(kept.at || kept.job)) return open(undefined, kept?.tab).then(greet);
  state.job = kept.job?.token ? kept.job : null;
  try {
    await open(kept, kept.tab);
  } catch (error) {
    state.job = null;
    if (!(error instanceof Fault && error.isGone)) throw error;
    await open();
    return say("warning", "Your unsaved changes are no longer there. This is the newest plan.");
  }
  greet();
  if (state.job) await JOBS[state.job.job](state.job);
  else if (state.view.saved_as) await openPublished(state.view.saved_as);
}

const start = () =>
  inTurn(async () => {
    byId("loading").hidden = true;
    say("quiet", "Loading the plan…");
    await resume().catch((error) => say("alert", messageOf(error), state.plan ? "" : button("Try again", start)));
  });
start();
