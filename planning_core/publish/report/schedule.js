// The schedule, in the Gantt chart that the desk has too.

import { colourOf, DAY, element, grouped, showMoment, showNumber, toTime } from "../gantt/basics.js";
import { Gantt } from "../gantt/gantt.js";
import { byId, data, groupBy, machineNames, plan } from "./common.js";

const OUTSIDE = "(outside)"; // the row of the steps that have no machine
const MOST_COLOURS_IN_KEY = 18;

const lotsById = new Map(data.lots.map((lot) => [lot.lot_id, lot]));
const stepsByLot = groupBy(data.steps, "lot_id");
const colours = new Map([...new Set(data.lots.map((lot) => lot.colour))].sort().map((key, at) => [key, colourOf(at)]));
const rowNames = data.bars.some((bar) => bar.machine === null) ? [...machineNames, OUTSIDE] : machineNames;
const spanOf = (row) => ({ from: toTime(row.start), to: toTime(row.end) });
const period = (row) => `${showMoment(toTime(row.start))} to ${showMoment(toTime(row.end))}`;
const factsOf = new Map();

// A setup under way has no lot.
function taskOf(bars) {
  const [first] = bars;
  const lot = lotsById.get(first.lot_id) ?? first;
  const step = stepsByLot.get(first.lot_id)?.find((one) => one.step === first.step);
  const runs = bars.filter((bar) => bar.activity === "run");
  const task = {
    lot: first.lot_id ?? `under way on ${first.machine}`,
    step: first.step ?? 0,
    row: rowNames.indexOf(first.machine ?? OUTSIDE),
    setups: bars.filter((bar) => bar.activity === "setup").map(spanOf),
    runs: (lot.quantity > 0 || runs.length === bars.length ? runs : []).map(spanOf),
    name: lot.colour ?? first.routing,
    amount: showNumber(step?.started_quantity ?? runs.reduce((total, bar) => total + bar.quantity, 0)),
    colour: colours.get(lot.colour) ?? "",
    marks: bars.some((bar) => bar.slipped) ? ["slipped"] : [],
    words: [lot.product, first.routing, (step ?? lot).tool, first.lot_id, ...(lot.serves ?? [])].join(" "),
    setters: [],
    operators: [],
  };
  factsOf.set(task, { first, lot, step });
  return task;
}

function waiting(lot, step) {
  const wanted = step === lot.waits_at_step ? [lot.waits_for, lot.queues_for].filter(Boolean).join(" and ") : "";
  return wanted && `Waits ${lot.hours_waited ? `${showNumber(lot.hours_waited)} h ` : ""}for ${wanted}`;
}

function describe(bar) {
  const { first, lot, step } = factsOf.get(bar.task);
  if (first.lot_id === null) return [`Changeover to ${first.routing}, begun before this plan`];
  const own = step ?? lot;
  if (bar.kind === "setup") {
    const change = `Changeover ${own.from_family === null ? "" : `from ${own.from_family} `}to ${own.family}`;
    const time = `${showMoment(bar.task.setups[0].from)}, ${showNumber(own.setup_hours)} h`;
    return [change, time, waiting(lot, first.step)].filter(Boolean);
  }
  const others = lot.orders > lot.serves?.length ? ` and ${lot.orders - lot.serves.length} more` : "";
  const queued = step?.hours_queued ? `, ${showNumber(step.hours_queued)} h after the step before` : "";
  const isPart = !step && Math.abs(first.order_quantity - lot.quantity) > 0.001;
  const way = stepsByLot.get(lot.lot_id)?.map((one) => `${one.step} ${one.machine ?? OUTSIDE}: ${period(one)}`);
  return [
    `${lot.product ?? lot.routing}: ${showNumber(lot.quantity)}${step ? " good units" : ""}`,
    `Lot ${lot.lot_id}${lot.firm ? " (firm)" : ""}, routing ${lot.routing}`,
    step && `Step ${step.step} starts ${showNumber(step.started_quantity)} units${queued}`,
    isPart && `Order ${first.order_id}: ${showNumber(first.order_quantity)} in all`,
    own.tool && `Tool ${own.tool}`,
    ...(way ?? [period(lot)]),
    waiting(lot, first.step),
    lot.days_slipped > 0 && `Ends ${lot.days_slipped} ${lot.days_slipped > 1 ? "days" : "day"} after its period`,
    lot.serves && `For ${lot.serves.join(", ")}${others}`,
  ].filter(Boolean);
}

function drawSchedule() {
  const keyOf = (bar) => JSON.stringify([bar.lot_id, bar.step, bar.machine, bar.order_id]);
  const tasks = [...grouped(data.bars, keyOf).values()].map(taskOf);
  const [hours, byLot] = [groupBy(data.hours, "machine"), grouped(tasks, (task) => task.lot)];
  const from = toTime(`${plan.plan_date}T${plan.day_start}:00`);
  const horizon = from + (plan.periods * plan.period_days - plan.days_short) * DAY;
  const to = data.bars.reduce((last, bar) => Math.max(last, toTime(bar.end)), horizon);
  const shiftsOf = (name) => (hours.get(name) ?? []).map((row) => ({ ...spanOf(row), kind: row.kind }));
  new Gantt(byId("gantt"), describe).show({
    from,
    to,
    rows: rowNames.map((name) => ({
      name,
      shifts: name === OUTSIDE ? [{ from, to, kind: "regular" }] : shiftsOf(name),
    })),
    tasks,
    feeds: data.feeds.flatMap(
      (feed) =>
        byLot
          .get(feed.lot_id)
          ?.slice(0, 1)
          .map((into) => ({ lot: feed.source_id, into })) ?? [],
    ),
  });
}

drawSchedule();
if (!data.bars.length) byId("gantt-note").textContent = "No lots run in this plan.";
// With more products than can be told apart, a key would mislead.
for (const [name, colour] of colours.size <= MOST_COLOURS_IN_KEY ? colours : []) {
  byId("product-key").append(element("span", {}, element("i", { style: `background: ${colour}` }), name));
}
for (const kind of ["overtime", "extra_shift"]) {
  byId(`${kind}-key`).hidden = !data.hours.some((row) => row.kind === kind);
}
byId("slipped-key").hidden = !data.bars.some((bar) => bar.slipped);
