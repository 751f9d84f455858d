// A lot or an order line, with its pegging and its cause.

import { alternatives, change, isPinned, lotAt, machineOf, nameOf, reveal, revealCell } from "./board.js";
import { showDetails } from "./panel.js";
import { button, byId, choice, clock, day, dialog, el, field, form, item, note, number, sentence, span } from "./parts.js";
import { about, edit, say, state } from "./session.js";

const TONES = { "on time": "good", late: "warning", missed: "alert" };
export const statusTag = status => el(`span.tag.${TONES[status]}`, status);
export const lineLink = line => button(`${line.order} / ${line.line}`, () => showLine(line), "link");
const periodChoice = period => choice("Day", "period", state.plan.periods.map((dates, at) => [at, span(dates)]), period);
const placeOf = routing => `${state.plan.machines[machineOf(routing)]} (${state.plan.routings[routing].name})`;

const drawItem = (draw, place) => item(number(draw.quantity), draw.product, place);

function lotLink(index) {
  const { routing, period } = lotAt(index);
  return button(`Lot on ${state.plan.machines[machineOf(routing)]}, ${span(state.plan.periods[period])}`, () => reveal(index), "link");
}

export function lineItem(line, quantity = line.quantity) {
  const done = line.status === "on time" ? "" : line.completed_date ? `, complete ${day(line.completed_date)}` : ", not completed";
  const title = [lineLink(line), line.customer && ` · ${line.customer}`, line.new && el("b", " · new")];
  return item(statusTag(line.status), title, `${number(quantity)} ${line.product}, due ${day(line.due_date)}${done}`);
}

const showLine = ({ order, line }) =>
  showDetails(async () => {
    const facts = await about(`line?${new URLSearchParams({ order, line })}`);
    const sources = facts.sources.map(({ source, lot, source_period, quantity }) => {
      const when = source_period && span(state.plan.periods[source_period - 1]);
      if (lot === null) return item(number(quantity), [sentence(source), when && `, ${when}`]);
      return item(number(quantity), lotLink(lot));
    });
    return [
      el("h2", `Order ${order}, line ${line}`),
      lineItem(facts),
      facts.cause && [el("h2", "Why"), note(TONES[facts.status], facts.cause)],
      el("h2", "Served from"),
      sources.length ? sources : el("p.quiet", "Nothing in this plan."),
    ];
  });

export async function showLot(lot, focus) {
  await showDetails(async () => {
    const facts = await about(`lots/${lot.index}`);
    const setup = facts.setup_hours ? `, after a setup of ${number(facts.setup_hours)} h` : "";
    return [
      el("h2", `${number(lot.quantity)} ${nameOf(lot.routing)} on ${state.plan.machines[machineOf(lot.routing)]}`),
      el("p.quiet", `${clock(facts.start)} to ${clock(facts.end)}: runs ${number(facts.run_hours)} h${setup}.`, facts.lot_id && ` Lot ${facts.lot_id}.`),
      facts.why.map(text => el("p", text)),
      state.plan.may_edit && lot.free > 0 && lotForm(lot),
      facts.uses.length > 0 && [el("h2", "It uses"), facts.uses.map(draw => drawItem(draw, draw.lot === null ? sentence(draw.source) : lotLink(draw.lot)))],
      facts.feeds.length > 0 && [el("h2", "It goes into"), facts.feeds.map(draw => item(`${number(draw.quantity)} ${draw.product}`, nameOf(lotAt(draw.into).routing), lotLink(draw.into)))],
      facts.serves.length > 0 && [el("h2", "It serves"), facts.serves.map(line => lineItem(line, line.takes))],
    ];
  });
  if (focus) byId("panel").querySelector("input")?.select();
}

function lotForm(lot) {
  const fields = [
    field(lot.free < lot.quantity ? "Unreleased part" : "Quantity", "quantity", "number", { value: lot.free, min: 0, required: true }),
    choice("Machine", "routing", alternatives(lot.routing).map(at => [at, placeOf(at)]), lot.routing),
    periodChoice(lot.period),
  ];
  const buttons = [
    el("button.main", "Change"),
    isPinned(lot) ? button("Unpin", () => change(lot, {}, "unpin")) : button("Pin as it is", () => change(lot, {})),
    button("Forbid", () => change(lot, {}, "forbid")),
  ];
  return form(fields, buttons, ({ quantity, routing, period }) =>
    change(lot, { routing: +routing, period: +period, quantity: +quantity === lot.free ? null : +quantity }),
  );
}

export function addLot(machine, period) {
  const { machines, routings } = state.plan;
  const options = at => [...routings.keys()].filter(one => machineOf(one) === at).map(one => [one, `${nameOf(one)} (${routings[one].name})`]);
  const making = at => choice("Product", "routing", options(at));
  const [where, size] = [choice("Machine", "machine", [...machines.entries()], machine), field("Quantity", "quantity", "number", { min: 0, required: true })];
  let what = making(machine);
  where.onchange = ({ target }) => what.replaceWith((what = making(+target.value)));
  const hint = el("p.quiet", "The lot is pinned. A quantity of 0 forbids the product on that machine and day.");
  dialog("Add a lot", hint, [where, what, periodChoice(period), size], "Add", values => {
    if (!values.routing) return say("alert", "That machine has no routing.");
    const cell = { routing: +values.routing, period: +values.period };
    const request = +values.quantity ? { action: "add", quantity: +values.quantity } : { action: "forbid" };
    edit({ ...request, ...cell }, () => revealCell(cell.routing, cell.period));
  });
}
