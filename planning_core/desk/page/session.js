// The plan, the steps taken on it, and what is chosen. Steps are kept both in this tab and on the server.

import { byId, render } from "./parts.js";
import { messageOf, server } from "./server.js";

/**
 * @import { Cell, Draft, Place, Plan } from "responses"
 * @typedef {{lot?: number, step?: number, cell?: Cell}} Chosen a lot, perhaps with a step, or a place without a lot
 * @typedef {{job: string, token?: string} & Record<string, unknown>} JobRequest
 * @typedef {Place & {tab: string, job: JobRequest | null}} Kept
 */

export const newKey = () => [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("");

export const state = {
  plan: /** @type {Plan} */ (/** @type {unknown} */ (null)), // both are there before anything is drawn
  view: /** @type {Draft} */ (/** @type {unknown} */ (null)),
  steps: /** @type {string[]} */ ([]),
  at: 0,
  tab: newKey(),
  job: /** @type {JobRequest | null} */ (null),
  chosen: /** @type {Chosen} */ ({}),
  busy: false,
};

/** @typedef {"plan" | "view" | "chosen" | "busy"} Change */
const changes = new EventTarget();
/** @type {(change: Change, listener: () => unknown) => void} */
export const on = (change, listener) => changes.addEventListener(change, () => listener());
/** @param {Change} change */
const tell = (change) => changes.dispatchEvent(new Event(change));

/** @type {(tone: string, ...content: unknown[]) => void} */
export function say(tone, ...content) {
  byId("status").className = `bar ${tone}`;
  render(content, byId("status"));
}

/** @param {Chosen} chosen */
export function choose(chosen) {
  state.chosen = chosen;
  tell("chosen");
}

/** @type {(() => Promise<unknown>)[]} */
const waiting = [];

/**
 * Each change builds on the last, so work waits for its turn. What waits behind a failure is dropped.
 * @param {() => Promise<unknown>} work
 */
export async function inTurn(work) {
  if (state.busy && state.job) return;
  waiting.push(work);
  if (state.busy) return;
  setBusy(true);
  try {
    while (waiting.length) await waiting.shift()?.();
  } catch (error) {
    waiting.length = 0;
    say("alert", messageOf(error));
  }
  setBusy(false);
}

/**
 * For work that is about the draft as it is shown now, and would be wrong for the next one.
 * @param {() => Promise<unknown>} work
 */
export const atOnce = (work) => (state.busy ? undefined : inTurn(work));

/** @param {boolean} busy */
function setBusy(busy) {
  state.busy = busy;
  document.body.classList.toggle("busy", busy);
  tell("busy");
}

export function remember() {
  const { steps, at, tab, job } = state;
  sessionStorage.setItem(location.pathname, JSON.stringify({ steps, at, tab, job }));
}

/** @returns {Kept | null} */
export const remembered = () => JSON.parse(sessionStorage.getItem(location.pathname) ?? "null");

/** @type {Map<string, Chosen>} what was chosen in each draft when it was left */
const lastChosen = new Map();

/**
 * @param {Draft} view
 * @param {Place} place
 * @param {Chosen} chosen
 */
async function show(view, place, chosen) {
  if (state.view) lastChosen.set(state.view.name, state.chosen);
  Object.assign(state, { view, chosen, steps: place.steps, at: place.at });
  remember();
  tell("view");
  // If this fails the tab still has it, and the next step tries again.
  if (state.plan.may_edit) await server.keepPlace(state.tab, { steps: place.steps, at: place.at }).catch(() => {});
}

/**
 * Nothing changes unless all of it can be had.
 * @param {Place} [place] by default, the newest plan
 * @param {string} tab a new one leaves this tab's unsaved changes on the server
 */
export async function open(place, tab = state.tab) {
  const plan = await server.plan(place?.steps[0]);
  const { steps, at } = place ?? { steps: [plan.run_id], at: 0 };
  const view = await server.draft(steps[at]);
  Object.assign(state, { plan, view, tab, chosen: {} });
  tell("plan");
  await show(view, { steps, at }, {});
}

/**
 * @param {Draft} view
 * @param {Chosen} chosen
 */
export function advance(view, chosen = {}) {
  return show(view, { steps: [...state.steps.slice(0, state.at + 1), view.name], at: state.at + 1 }, chosen);
}

/**
 * @param {string} name of a draft, of this plan or of another
 * @param {string} tab
 */
export async function adopt(name, tab = state.tab) {
  const [runId] = name.split(".");
  await (runId === state.plan.run_id ? advance(await server.draft(name)) : open({ steps: [runId, name], at: 1 }, tab));
}

/**
 * @param {string} lead
 * @param {string} tail
 */
export function sayLast(lead = "", tail = "") {
  const { log, broken, lacks } = state.view;
  const others = broken.length > 1 ? `, and ${broken.length - 1} more` : "";
  const fault = broken.length ? ` This breaks a rule: ${broken[0]}${others}. Replan, or undo.` : "";
  const lack = lacks.length
    ? ` ${lacks.length > 1 ? `${lacks.length} lots` : "A lot"} cannot be made in full: see Attention.`
    : "";
  say(fault ? "alert" : lack && "warning", `${lead}${log.at(-1) ?? "the published plan"}.${lack}${fault}${tail}`);
}

/** @param {number} by -1 to undo, and 1 to redo */
export const step = (by) =>
  inTurn(async () => {
    const name = state.steps[state.at + by];
    if (!name) return;
    await show(await server.draft(name), { steps: state.steps, at: state.at + by }, lastChosen.get(name) ?? {});
    sayLast(by < 0 ? "Back to: " : "");
  });
