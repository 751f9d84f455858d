// Replanning, saving, releasing, and going from one plan to another.

import { patiently, runJob } from "./jobs.js";
import { showTab } from "./panel.js";
import {
  button,
  byId,
  counted,
  day,
  dialog,
  dialogBox,
  field,
  html,
  note,
  number,
  quiet,
  render,
  when,
} from "./parts.js";
import { server } from "./server.js";
import { adopt, atOnce, newKey, open, say, sayLast, state } from "./session.js";

/**
 * @import { Searched, Unsaved } from "responses"
 * @import { JobRequest } from "./session.js"
 */

export function greet() {
  const how = state.plan.may_edit ? " Drag a lot to move it, or its right edge to resize it." : "";
  say("quiet", `Click a lot or an order to see why.${how}`);
}

/** @param {[string, number]} [without] a table of decisions, and its row */
export const replan = (without) => atOnce(() => replanned({ job: "replan", without }));

/** @param {JobRequest} request */
export async function replanned(request) {
  const done = await runJob(request);
  if (!done) return;
  await patiently(() => adopt(done.draft ?? ""));
  await showTab("Attention");
  const { price, notes, stopped } = /** @type {Searched} */ (done.answer);
  const missed = price && price.missed > 0.005 ? `, and miss ${number(price.missed)} more committed units` : "";
  const cost = price && price.cost > 0.005 ? number(price.cost) : "nothing";
  const priced = price ? ` Your pins cost ${cost}${missed}, against the best plan found without them.` : "";
  sayLast("", [stopped ? " Stopped early: this is the best plan found so far." : priced, ...notes].join(" "));
}

/** @param {JobRequest} request */
export async function carried(request) {
  const done = await runJob(request);
  if (!done) return;
  await patiently(() => adopt(done.draft ?? ""));
  const { log, conflicts } = state.view;
  const outcome = log.length
    ? `Carried ${counted(log.length, "change")} onto the newer plan. Save to keep that.`
    : "This is the newer plan.";
  if (conflicts.length) say("warning", `${outcome} ${counted(conflicts.length, "conflict")}: see Attention.`);
  else say("good", outcome);
}

/** @param {JobRequest} request */
export async function published(request) {
  const runId = await runJob(request).then(
    (done) => done?.plan,
    async (error) => {
      // A worker that was cut off may have published first.
      const { saved_as } = await server.draft(state.view.name).catch(() => state.view);
      if (!saved_as) throw error;
      return saved_as;
    },
  );
  if (runId) await openPublished(runId);
}

/** @param {string} runId */
export async function openPublished(runId) {
  await patiently(() => open({ steps: [runId], at: 0 }));
  const { held, load_errors } = state.plan;
  if (held) say("warning", "Saved as a new version. SAP and the MES get it when you release it.");
  else if (load_errors.length) say("alert", `Released, but load files are missing. ${load_errors.join(" ")}`);
  else say("good", "Released. The load files are issued, and this is now the plan in force.");
}

function service() {
  const { late_lines, missed_lines } = state.view.figures;
  const missed = missed_lines ? `, of which ${number(missed_lines)} missed` : "";
  return when(late_lines, () => note("warning", `This plan has ${counted(late_lines, "late order line")}${missed}.`));
}

/** @param {string[]} log */
const listed = (log) => html`<ul>${log.map((text) => html`<li>${text}</li>`)}</ul>`;

export function save() {
  const { log, lacks } = state.view;
  const content = [
    listed(log),
    when(lacks.length, () =>
      note(
        "warning",
        `${counted(lacks.length, "lot")} cannot be made in full, and will be saved smaller or not at all.`,
      ),
    ),
    service(),
    quiet(
      `This publishes a new version in the name of ${state.plan.user}. It issues no load files until it is released, but later runs keep its pins.`,
    ),
  ];
  const fields = field("Why", "why", "text", { required: true });
  dialog("Save your changes", content, {
    fields,
    action: "Save",
    submit: ({ why }) => atOnce(() => published({ job: "save", why })),
  });
}

export function release() {
  const { plan } = state;
  const changes = document.createElement("p");
  server.changes(state.view.name).then(
    ({ since, lot_count }) => since && changes.append(`${counted(lot_count, "lot")} changed since the last release.`),
    () => {},
  );
  const isDoubtful = plan.doubts.length > 0;
  const content = [
    isDoubtful
      ? note("alert", `This plan is held because its data looks wrong. ${plan.doubts.join(" ")}`)
      : plan.hold_reasons.map((text) => html`<p>${text}</p>`),
    changes,
    service(),
    quiet(
      `This issues the load files for SAP and the MES in the name of ${plan.user}. It cannot be undone, only followed by another plan.`,
    ),
  ];
  const fields = field(isDoubtful ? "Why it is right" : "Remark (optional)", "why", "text", { required: isDoubtful });
  /** @param {Record<string, string>} values */
  const submit = (values) => atOnce(() => published({ job: "release", ...values }));
  dialog(`Release the plan of ${day(plan.plan_date)}`, content, { fields, action: "Release", submit });
}

/** @param {Unsaved} [other] by default, this tab's own */
export function dropChanges(other) {
  const submit = () =>
    atOnce(async () => {
      if (!other) return open().then(greet);
      await server.keepPlace(other.tab, { ...other.place, at: 0 });
      await showTab();
    });
  dialog("Drop these changes?", listed(other?.log ?? state.view.log), { action: "Drop them", submit });
}

/** @param {Unsaved} unsaved */
export const openUnsaved = (unsaved) =>
  atOnce(() => open(unsaved.place, unsaved.tab).then(() => sayLast("Your unsaved changes, up to: ")));

/**
 * Any unsaved changes stay behind, and are listed under Attention.
 * @param {string} runId
 */
const openPlan = (runId) => atOnce(() => open({ steps: [runId], at: 0 }, newKey()).then(greet));

/** The bar that tells of other plans. */
export async function showNews() {
  if (!state.plan || state.busy) return;
  const { plan, view } = state;
  const news = await server.news(plan.run_id).catch(() => null);
  if (!news || state.busy || view !== state.view) return;
  const { overtaken, newer, doubtful } = news;
  if (newer && view.log.length && !dialogBox.open) {
    const { saved_as } = await server.draft(view.name).catch(() => view);
    if (saved_as && view === state.view) return atOnce(() => openPublished(saved_as));
  }
  let content;
  if (newer && view.log.length) {
    const carry = () => atOnce(() => carried({ job: "carry" }));
    content = [
      overtaken,
      button("Carry my changes onto it", carry, "main"),
      button("Only look at it", () => openPlan(newer)),
    ];
  } else if (newer) {
    content = [overtaken, button("Open it", () => openPlan(newer))];
  } else if (plan.trusted) {
    const { run_id, plan_date, held } = plan.trusted;
    const name = held ? "the last sound plan" : "the plan in force";
    const text = `This plan is held because its data looks wrong. Questions are answered from ${name}, of ${day(plan_date)}.`;
    content = [text, button(`Open ${name}`, () => openPlan(run_id))];
  } else if (doubtful) {
    const text = `The plan of ${day(doubtful.plan_date)} is held because its data looks wrong. This is an earlier one.`;
    content = [text, button("Open the held plan", () => openPlan(doubtful.run_id))];
  }
  byId("news").hidden = !content;
  render(content, byId("news"));
}
