// What-ifs and promises, with the answer beside the plan as it stands.

import { lineChange, lotChange } from "./items.js";
import { runJob } from "./jobs.js";
import { showDetails, showTab } from "./panel.js";
import {
  button,
  buttons,
  choice,
  counted,
  day,
  field,
  form,
  html,
  more,
  note,
  number,
  quiet,
  renderAnew,
  signed,
  table,
  titled,
  when,
} from "./parts.js";
import { adopt, atOnce, newKey, sayLast, state } from "./session.js";

/**
 * @import { Comparison, Form, Promised } from "responses"
 * @import { JobRequest } from "./session.js"
 * @typedef {{answer: Comparison | Promised, draft?: string | null, askedOf: string}} Answered
 */

const ROWS = 30;
/** @type {Record<string, string>} */
const LABELS = { add: "Crews to add", receipt: "Receipt no.", count: "How many", percent: "Change, %" };
/** @type {Form} */
const PROMISE = {
  kind: "promise",
  title: "Promise a date",
  fields: [
    { name: "product", type: "text", required: true },
    { name: "quantity", type: "number", required: true },
    { name: "not_before", type: "date", required: false },
  ],
};
const FIGURES = /** @type {const} */ ([
  ["total_cost", "Total cost"],
  ["late_lines", "Late lines"],
  ["missed_committed", "Committed, missed"],
  ["overtime_hours", "Overtime hours"],
  ["extra_shifts", "Extra shifts"],
  ["setups", "Setups"],
]);
let kind = "down";
/** @type {Record<string, string>} */
let typed = {};
/** @type {Answered | undefined} */
let last;

export function ask() {
  const forms = state.plan.forms.toSpliced(state.plan.forms.findIndex((one) => one.kind === "rush") + 1, 0, PROMISE);
  const holder = document.createElement("div");
  /** @param {string} chosen */
  const draw = (chosen) => {
    if (chosen !== kind) [kind, typed] = [chosen, {}];
    renderAnew(question(forms.find((one) => one.kind === kind) ?? PROMISE), holder);
  };
  draw(kind);
  const known = last?.askedOf === state.view.name ? last : undefined;
  return html`<div class="fields">${choice(
    "Question",
    "kind",
    forms.map((one) => [one.kind, one.title]),
    kind,
    draw,
  )}</div>${holder}
    ${known && html`<p>${button("Show the last answer", () => showAnswer(known), "link")}</p>`}`;
}

/** @param {Form} form */
function question({ fields }) {
  const { dates } = state.plan;
  /** @type {(label: string, name: string, type: string, required?: boolean) => unknown} */
  const input = (label, name, type, required = false) =>
    field(label + (required ? "" : " (optional)"), name, type, { required, value: typed[name] });
  const inputs = fields.map(({ name, type, required }) => input(LABELS[name] ?? titled(name), name, type, required));
  const reserves = kind === "rush" || kind === "promise";
  const terms = [
    input("Customer", "customer", "text"),
    input("Order no.", "order", "text"),
    input("Reserve until", "keep_until", "date"),
  ];
  const hint = fields.some(({ name }) => name === "from")
    ? "No date means the whole plan, and From alone that one day. "
    : "";
  /** @param {Record<string, string>} values */
  const submit = (values) => {
    typed = values;
    const { customer, order, keep_until, ...own } = values;
    const asked = reserves ? { values: own, customer, order, keep_until } : { values };
    atOnce(() => answered(kind === "promise" ? { job: kind, ...values } : { job: "ask", kind, ...asked }));
  };
  return [
    form([inputs, when(reserves, () => terms)], html`<button class="main">Ask</button>`, submit),
    quiet(
      `${hint}The plan runs from ${day(dates[0].first)} to ${day(dates[dates.length - 1].last)}. Asking changes nothing.`,
    ),
  ];
}

/** @param {JobRequest} request */
export async function answered(request) {
  const done = await runJob(request);
  if (!done) return;
  last = { answer: /** @type {Comparison | Promised} */ (done.answer), draft: done.draft, askedOf: state.view.name };
  await showTab("Ask");
  await showAnswer(last);
}

/** @param {Answered} answered */
function showAnswer({ answer, draft }) {
  const { lines = [], lots = [], warnings = [], accepting, answered_from: source, said, lasting } = answer;
  const accept = () =>
    atOnce(async () => {
      await adopt(draft ?? "", newKey());
      await showTab("Attention");
      sayLast("", " Save to keep it.");
    });
  const isReserved = "promise_date" in answer || said !== answer.changes[0];
  const lasts = lasting
    ? `Once saved, later runs keep it${isReserved ? " until then, or until its order arrives" : " too"}.`
    : "It holds for this plan only: the next run reads the plant's own files, so correct them too.";
  const origin = source && `${source.held ? "the last sound plan" : "the plan in force"}, of ${day(source.plan_date)}`;
  return showDetails(() => [
    when(origin, () =>
      note(
        "warning",
        `This is answered from ${origin}, because the data of the held plan looks wrong. Accepting opens that plan.`,
      ),
    ),
    "promise_date" in answer ? promised(answer) : compared(answer),
    warnings.map((text) => note("warning", text)),
    accepting &&
      html`<p>Accepting changes ${counted(lots.length, "lot")}, for a plan that costs ${number(accepting.total_cost)} and has ${counted(accepting.late_lines, "late line")}.</p>
      ${buttons(
        button("Accept", accept, "main"),
        button("Discard", () => showTab()),
      )}${quiet(isReserved ? `${said}. ` : "", lasts)}`,
    changing(
      "order line",
      lines.slice(0, ROWS).map((line) => lineChange(line, false)),
      lines.length,
    ),
    changing("lot", lots.slice(0, ROWS).map(lotChange), lots.length),
  ]);
}

/** @type {(noun: string, rows: unknown[], count: number) => unknown} */
const changing = (noun, rows, count) =>
  when(count, () => html`<h2>${counted(count, noun)} would change</h2>${rows}${more(count, ROWS)}`);

/** @param {Comparison} answer */
function compared({ changes, current, base, scenario, effect, proven, within_noise, doubt, notes }) {
  const searched = Math.abs(base.total_cost - current.total_cost) > 0.005;
  const plans = { Now: current, ...(searched && { Without: base }), "With it": scenario };
  const rows = FIGURES.filter(([name], at) => at < 2 || current[name] || scenario[name]).map(([name, label]) => [
    label,
    ...Object.values(plans).map((plan) => number(plan[name])),
    signed(effect[name]),
  ]);
  return html`<h2>What if: ${changes[0]}</h2>${table(["", ...Object.keys(plans), "Effect"], rows)}
    ${when(doubt, () => quiet(`The effect on the cost is ${doubt}.`))}
    ${when(searched, () => quiet("Without is the plan searched again as long, so that the effect is the change's alone."))}
    ${when(!proven && within_noise, () => note("warning", "No clear effect: searching alone moved the figures as much."))}
    ${when(effect.missed_committed > 0, () => note("alert", "More commitments are missed, and the cost puts no price on those."))}
    ${notes.map((text) => note("warning", text))}`;
}

/** @param {Promised} answer */
function promised({ order: [line], promise_date, last_date, extra_cost, doubt, why_not_earlier, proven_earliest }) {
  const verdict = promise_date
    ? note(
        "good",
        html`It can ship on <b>${day(promise_date)}</b>, with no accepted order later than now. It adds ${number(Math.max(0, extra_cost ?? 0))} to the cost.`,
      )
    : note("alert", `No way was found to ship it by ${day(last_date)} without making an accepted order later.`);
  return html`<h2>A new order for ${number(line.quantity)} ${line.product}</h2>${verdict}
    ${when(doubt, () => quiet(`That cost is ${doubt}.`))}
    ${when(why_not_earlier, () => html`<p>${promise_date ? "Why not earlier" : "Why"}: ${why_not_earlier}</p>`)}
    ${when(!proven_earliest, () => quiet("The search ran out of time, so an earlier day may be possible."))}`;
}
