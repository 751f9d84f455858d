// What-ifs and promises, with the answer beside the plan as it stands.

import { showDetails, showTab } from "./panel.js";
import { button, choice, counted, day, el, field, fill, form, more, note, number, sentence, signed, table } from "./parts.js";
import { adopt, attempt, runJob, sayLast, state } from "./session.js";
import { lineChange, lotChange } from "./tabs.js";

const ROWS = 30;
const LABELS = { add: "Crews to add", receipt: "Receipt no.", not_before: "Not before" };
const PROMISE = {
  kind: "promise",
  title: "Promise a date",
  fields: [
    { name: "product", type: "text", required: true },
    { name: "quantity", type: "number", required: true },
    { name: "not_before", type: "date" },
  ],
};
const FIGURES = { total_cost: "Total cost", late_lines: "Late lines", missed_committed: "Committed, missed", overtime_hours: "Overtime hours", extra_shifts: "Extra shifts", setups: "Setups" };
let kind = "down", typed = {}, last;

export function ask() {
  const forms = state.plan.forms.toSpliced(state.plan.forms.findIndex(one => one.kind === "rush") + 1, 0, PROMISE);
  const [holder, picker] = [el(""), choice("Question", "kind", forms.map(one => [one.kind, one.title]), kind)];
  const draw = () => fill(holder, question(forms.find(one => one.kind === kind)));
  picker.onchange = ({ target }) => {
    [kind, typed] = [target.value, {}];
    draw();
  };
  const again = last?.from === state.view.name && el("p", button("Show the last answer", () => showAnswer(last), "link"));
  return [el(".fields", picker), draw(), again];
}

function question({ fields }) {
  const { periods } = state.plan;
  const input = (label, name, type, required) =>
    field(label + (required ? "" : " (optional)"), name, type, { required, value: typed[name] ?? "" });
  const inputs = fields.map(({ name, type, required }) => input(LABELS[name] ?? sentence(name), name, type, !!required));
  const reserves = ["rush", "promise"].includes(kind);
  const terms = reserves ? [input("Customer", "customer", "text"), input("Order no.", "order", "text"), input("Reserve until", "keep_until", "date")] : [];
  const hint = fields.some(({ name }) => name === "from") ? "No date means the whole plan, and From alone that one day. " : "";
  const submit = values => {
    typed = values;
    const { customer, order, keep_until, ...own } = values;
    const asked = reserves ? { customer, order, keep_until } : {};
    answer(kind === "promise" ? { job: kind, ...values } : { job: "ask", kind, values: reserves ? own : values, ...asked });
  };
  return [
    form([inputs, terms], el("button.main", "Ask"), submit),
    el("p.quiet", `${hint}The plan runs from ${day(periods[0][0])} to ${day(periods.at(-1)[1])}. Asking changes nothing.`),
  ];
}

export const answer = request =>
  attempt(async () => {
    const done = await runJob(request);
    if (done) await showTab("Ask").then(() => showAnswer((last = { ...done, from: state.view.name })));
  });

function showAnswer({ answer, draft }) {
  const accept = () => attempt(() => adopt(draft).then(() => (showTab("Attention"), sayLast("", " Save to keep it."))));
  const lasting = answer.lasting ? "Once saved, later runs keep it too." : "It holds for this plan only: the next run reads the plant's own files, so correct them too.";
  const { lines = [], lots = [], accepting } = answer;
  showDetails(() => [
    answer.order ? promised(answer) : compared(answer),
    draft && el("p", `Accepting changes ${counted(lots.length, "lot")}, for a plan that costs ${number(accepting.total_cost)} and has ${counted(accepting.late_lines, "late line")}.`),
    draft && [el(".buttons", button("Accept", accept, "main"), button("Discard", () => showTab())), el("p.quiet", answer.order || answer.said !== answer.changes[0] ? `${answer.said}. ` : "", lasting)],
    lines.length > 0 && [el("h2", `${counted(lines.length, "order line")} would change`), lines.slice(0, ROWS).map(line => lineChange(line, false)), more(lines.length, lines.slice(0, ROWS))],
    lots.length > 0 && [el("h2", `${counted(lots.length, "lot")} would change`), lots.slice(0, ROWS).map(lotChange), more(lots.length, lots.slice(0, ROWS))],
  ]);
}

function compared({ changes, current, base, scenario, effect, proven, within_noise, notes }) {
  const rows = Object.entries(FIGURES).filter(([name], at) => at < 2 || current[name] || scenario[name]);
  const searched = Math.abs(base.total_cost - current.total_cost) > 0.005;
  const plans = { Now: current, ...(searched && { Without: base }), "With it": scenario };
  return [
    el("h2", `What if: ${changes[0]}`),
    table([["", ...Object.keys(plans), "Effect"], ...rows.map(([name, label]) => [label, ...Object.values(plans).map(plan => number(plan[name])), signed(effect[name])])]),
    searched && el("p.quiet", "Without is the plan searched again as long, so that the effect is the change's alone."),
    !proven && within_noise && note("warning", "No clear effect: searching alone moved the figures as much."),
    effect.missed_committed > 0 && note("alert", "More commitments are missed, and the cost puts no price on those."),
    notes.map(text => note("warning", text)),
  ];
}

function promised({ order: [line], promise_date, last_date, extra_cost, why_not_earlier, proven_earliest }) {
  const now = state.view.figures.total_cost;
  return [
    el("h2", `A new order for ${number(line.quantity)} ${line.product}`),
    promise_date
      ? [note("good", "It can ship on ", el("b", day(promise_date)), ", with no accepted order later than now."), table([["", "Now", "Extra cost"], ["Total cost", number(now), signed(extra_cost)]])]
      : note("alert", `No way was found to ship it by ${day(last_date)} without making an accepted order later.`),
    why_not_earlier && el("p", `${promise_date ? "Why not earlier" : "Why"}: ${why_not_earlier}`),
    !proven_earliest && el("p.quiet", "The search ran out of time, so an earlier day may be possible."),
  ];
}
