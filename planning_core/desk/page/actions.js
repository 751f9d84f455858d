// Replanning, saving and releasing.

import { showTab } from "./panel.js";
import { counted, day, dialog, el, field, fill, note, number } from "./parts.js";
import { about, adopt, attempt, open, runJob, say, sayLast, state } from "./session.js";

export const replan = without => replanned({ job: "replan", without });

export const replanned = request =>
  attempt(async () => {
    const done = await runJob(request);
    if (!done) return;
    await adopt(done.draft);
    await showTab("Attention");
    const { price, notes, stopped } = done.answer;
    const missed = price?.missed > 0.005 ? `, and miss ${number(price.missed)} more committed units` : "";
    const cost = price && (price.cost > 0.005 ? number(price.cost) : "nothing");
    const priced = price ? ` Your pins cost ${cost}${missed}, against the best plan found without them.` : "";
    const tail = (stopped ? " Stopped early: this is the best plan found so far." : priced) + notes.map(text => ` ${text}`).join("");
    sayLast("", tail);
  });

export const published = request =>
  attempt(async () => {
    if (!(await runJob(request))) return;
    await open();
    await showTab("Attention");
    const { held, load_errors } = state.plan;
    if (held) say("warning", "Saved as a new version. SAP and the MES get it when you release it.");
    else if (load_errors.length) say("alert", `Released, but load files are missing. ${load_errors.join(" ")}`);
    else say("good", "Released. The load files are issued, and this is now the plan in force.");
  });

function service() {
  const { late_lines, missed_lines } = state.view.figures;
  const missed = missed_lines ? `, of which ${number(missed_lines)} missed` : "";
  return late_lines > 0 && note("warning", `This plan has ${counted(late_lines, "late order line")}${missed}.`);
}

export function save() {
  const content = [
    el("ul", state.view.log.map(text => el("li", text))),
    service(),
    el("p.quiet", `This publishes a new version in the name of ${state.plan.user}. It issues no load files until it is released, but later runs keep its pins.`),
  ];
  const why = field("Why", "why", "text", { required: true, maxLength: 500, pattern: ".*\\S.*" });
  dialog("Save your changes", content, why, "Save", values => published({ job: "save", ...values }));
}

export function release() {
  const { plan } = state;
  const changes = el("p");
  about("changes").then(({ since, lot_count }) => since && fill(changes, `${counted(lot_count, "lot")} changed since the last release.`), () => {});
  const content = [
    plan.hold_reasons.map(text => el("p", text)),
    changes,
    service(),
    el("p.quiet", `This issues the load files for SAP and the MES in the name of ${plan.user}. It cannot be undone, only followed by another plan.`),
  ];
  const why = field("Remark (optional)", "why", "text", { maxLength: 500 });
  dialog(`Release the plan of ${day(plan.plan_date)}`, content, why, "Release", values => published({ job: "release", ...values }));
}
