// The chosen lot: why it is there, what it uses and serves, and the forms that change it.

import { lineItem, lotLink, supplySection } from "./items.js";
import { alternatives, editNow, lotAt, machineOf, nameOf, sendStep } from "./lots.js";
import { showDetails } from "./panel.js";
import {
  button,
  byId,
  choice,
  clock,
  dialog,
  field,
  form,
  html,
  item,
  number,
  quiet,
  section,
  span,
  when,
} from "./parts.js";
import { server } from "./server.js";
import { atOnce, say, state } from "./session.js";
import { showSupplies, timelineOf } from "./timeline.js";

/** @import { Draw, Task } from "responses" */

/** @param {number} period */
const periodChoice = (period) =>
  choice(
    "Day",
    "period",
    state.plan.dates.map((dates, at) => [at, span(dates)]),
    period,
  );
/** @type {Promise<unknown>} */
let drawing = Promise.resolve();

export function showChosenLot() {
  const [{ lot: index, step }, draft] = [state.chosen, state.view.name];
  if (index === undefined) return;
  const lot = lotAt(index);
  drawing = showDetails(async () => {
    const byHour = !byId("timeline").hidden;
    const [facts, timeline] = await Promise.all([server.lot(draft, index), byHour ? timelineOf(draft) : undefined]);
    if (draft !== state.view.name) return "";
    showSupplies(index, facts.supplies);
    const steps = timeline?.tasks.filter((one) => one.lot === index).sort((one, other) => one.step - other.step);
    const task = steps?.find((one) => one.step === step) ?? steps?.[0];
    const setup = facts.setup_hours ? `, with ${number(facts.setup_hours)} h of setup` : "";
    const times =
      facts.start && facts.end
        ? `${clock(facts.start)} to ${clock(facts.end)}: runs ${number(facts.run_hours)} h${setup}.`
        : "";
    /** @param {Draw} draw */
    const source = (draw) => (draw.lot === null ? "Opening stock" : lotLink(draw.lot));
    const place = state.plan.has_steps ? "" : ` on ${state.plan.machines[machineOf(lot.routing)]}`;
    return html`<h2>${number(lot.quantity)} ${nameOf(lot.routing)}${place}</h2>
      ${quiet(times, facts.lot_id && ` Lot ${facts.lot_id}.`)}
      ${when(state.plan.may_edit, () => (task ? stepForm(task) : when(lot.unreleased, () => lotForm(index))))}
      ${facts.why.map((text) => html`<p>${text}</p>`)}
      ${section(
        "It uses",
        facts.uses
          .filter((draw) => draw.lot !== null || draw.source === "stock")
          .map((draw) => item(number(draw.quantity), draw.product, source(draw))),
      )}
      ${supplySection(facts.supplies)}
      ${section(
        "It goes into",
        facts.feeds.map((draw) =>
          item(`${number(draw.quantity)} ${draw.product}`, nameOf(lotAt(draw.into).routing), lotLink(draw.into)),
        ),
      )}
      ${section(
        "It serves",
        facts.serves.map((line) => lineItem(line, `${number(line.takes)} ${line.product}`)),
      )}`;
  });
}

export async function typeQuantity() {
  showChosenLot();
  await drawing;
  byId("panel").querySelector("input")?.select();
}

/** @param {number} index */
function lotForm(index) {
  const lot = lotAt(index);
  const { machines, routings } = state.plan;
  const fields = [
    field(lot.unreleased < lot.quantity ? "Unreleased part" : "Quantity", "quantity", "number", {
      value: +lot.unreleased.toFixed(2),
      required: true,
    }),
    choice(
      "Machine",
      "routing",
      alternatives(lot.routing).map((at) => [at, `${machines[machineOf(at)]} (${routings[at].name})`]),
      lot.routing,
    ),
    periodChoice(lot.period),
  ];
  const actions = [
    html`<button class="main">Change</button>`,
    button(lot.pinned ? "Unpin" : "Pin as it is", () =>
      editNow({ action: lot.pinned ? "unpin" : "change", lot: index }),
    ),
    button("Forbid", () => editNow({ action: "forbid", lot: index })),
  ];
  return form(fields, actions, ({ quantity, routing, period }) => {
    const size = +quantity === +lot.unreleased.toFixed(2) ? undefined : +quantity;
    editNow({ action: "change", lot: index, routing: +routing, period: +period, quantity: size });
  });
}

/** @param {Task} task */
function stepForm(task) {
  if (task.fixed) return quiet(task.fixed);
  const [own, start] = [{ lot: task.lot, step: task.step }, task.run[0].start.slice(0, 16)];
  const fields = [
    when(task.machine !== null, () =>
      choice(
        "Machine",
        "machine",
        task.machines.map((at) => [at, state.plan.machines[at]]),
        task.machine ?? 0,
      ),
    ),
    field("Starts", "start", "datetime-local", { value: start, required: true }),
  ];
  const actions = [
    html`<button class="main">Pin there</button>`,
    when(task.pinned, () => button("Unpin", () => atOnce(() => sendStep({ action: "unpin", ...own })))),
  ];
  /** @param {Record<string, string>} values */
  const pin = (values) => {
    const machine = values.machine === undefined ? null : +values.machine;
    atOnce(() => sendStep({ action: "pin", ...own, machine, start: values.start === start ? null : values.start }));
  };
  return html`${when(task.number !== null, () => html`<h2>Step ${task.number}: ${number(task.started)} started</h2>`)}${form(fields, actions, pin)}`;
}

/** @type {(machine: number, period: number) => void} */
export function addLot(machine, period) {
  const { machines, routings } = state.plan;
  const own = [...routings.keys()].filter((routing) => machineOf(routing) === machine);
  const fields = [
    choice("Machine", "machine", [...machines.entries()], machine, (other) => addLot(+other, period)),
    choice(
      "Product",
      "routing",
      own.map((routing) => [routing, `${nameOf(routing)} (${routings[routing].name})`]),
    ),
    periodChoice(period),
    field("Quantity", "quantity", "number", { required: true }),
  ];
  /** @param {Record<string, string>} values */
  const submit = (values) => {
    if (!values.routing) return say("alert", "No lot is listed under that machine. Choose another.");
    const cell = { routing: +values.routing, period: +values.period };
    editNow(+values.quantity ? { action: "add", quantity: +values.quantity, ...cell } : { action: "forbid", ...cell });
  };
  const hint = quiet("The lot is pinned. A quantity of 0 forbids the product on that machine and day.");
  dialog("Add a lot", hint, { fields, action: "Add", submit });
}
