// The plan, the steps taken on it, and all talk with the server.

import { button, byId, el, fill } from "./parts.js";

const POLL_MS = 400;
export const state = { plan: null, view: null, steps: [], at: 0, busy: false, job: null };
export const changed = new EventTarget();
const tell = name => changed.dispatchEvent(new Event(name));

export async function call(path, body) {
  const headers = { "Content-Type": "application/json", "X-Lotplan-Desk": "1" };
  const response = await fetch(path, body && { method: "POST", headers, body: JSON.stringify(body) }).catch(() => {
    throw new Error("The desk cannot be reached. Your changes are kept: reload this page once it is running again.");
  });
  const content = await response.json().catch(() => ({}));
  if (response.ok) return content;
  const fallback = response.status === 401 ? "Log in again, and reload this page." : `Error ${response.status}.`;
  throw new Error(content.message ?? content.detail ?? fallback);
}

export const about = path => call(`drafts/${state.view.name}/${path}`);

export function say(tone, ...content) {
  fill(byId("status"), ...content).className = `bar ${tone}`;
}

// One change at a time, as each builds on the last.
export async function attempt(work) {
  if (state.busy) return;
  setBusy(true);
  try {
    await work();
  } catch (error) {
    say("alert", error.message);
  } finally {
    setBusy(false);
  }
}

function setBusy(busy) {
  state.busy = busy;
  document.body.classList.toggle("busy", busy);
  tell("busy");
}

// Unsaved steps and a running job outlast a reload.
function remember() {
  const { steps, at, job } = state;
  sessionStorage.setItem(location.pathname, JSON.stringify({ steps, at, job }));
}

export function remembered() {
  const kept = JSON.parse(sessionStorage.getItem(location.pathname));
  return kept && (kept.at || kept.job) ? kept : null;
}

export async function open(kept) {
  const plan = await call(kept ? `plan?run_id=${kept.steps[0]}` : "plan");
  const place = kept ?? { steps: [plan.run_id], at: 0, job: null };
  const view = await call(`drafts/${place.steps[place.at]}`);
  Object.assign(state, { plan, view }, place);
  remember();
  tell("plan");
  tell("view");
}

function show(view, at) {
  Object.assign(state, { view, at });
  remember();
  tell("view");
}

function advance(view) {
  state.steps = [...state.steps.slice(0, state.at + 1), view.name];
  show(view, state.at + 1);
}

export const adopt = async name => advance(await call(`drafts/${name}`));

export function sayLast(lead = "", tail = "") {
  const { log, broken } = state.view;
  const others = broken.length > 1 ? `, and ${broken.length - 1} more` : "";
  const fault = broken.length ? ` This breaks a rule: ${broken[0]}${others}. Replan, or undo.` : "";
  say(fault ? "alert" : "", `${lead}${log.at(-1) ?? "the published plan"}.${fault}${tail}`);
}

export const edit = (change, then) =>
  attempt(async () => {
    advance(await call(`drafts/${state.view.name}/edits`, change));
    sayLast();
    then?.();
  });

export const step = by =>
  attempt(async () => {
    if (!state.steps[state.at + by]) return;
    show(await call(`drafts/${state.steps[state.at + by]}`), state.at + by);
    sayLast(by < 0 ? "Back to: " : "");
  });

// Starts a job, or with no request takes up the remembered one. Gives nothing if it was stopped.
export async function runJob(request) {
  state.job = request ? { ...(await call(`drafts/${state.view.name}/jobs`, request)), kind: request.job } : state.job;
  remember();
  const { job, kind } = state.job;
  const [bar, text] = [el("progress"), el("span", "Starting")];
  const stop = button(kind === "replan" ? "Stop and keep the best" : "Stop", () => {
    stop.disabled = true;
    call(`jobs/${job}/stop`, {}).catch(() => (stop.disabled = false));
  });
  say("", bar, stop, text);
  for (;;) {
    const status = await call(`jobs/${job}`);
    if (!["waiting", "running"].includes(status.state)) {
      state.job = null;
      remember();
      if (status.state === "failed") throw new Error(status.message);
      say("", status.state === "stopped" ? "Stopped. Nothing has changed." : "");
      return status.state === "done" ? status : null;
    }
    text.textContent = status.text ?? "Waiting for a worker";
    stop.hidden = status.state === "running" && ["save", "release"].includes(kind);
    if (status.share) bar.value = Math.min(status.share, 0.98);
    await new Promise(resolve => setTimeout(resolve, POLL_MS));
  }
}
