// The plan in the Gantt chart: machines and setters by the hour.

import { colourOf, showMoment, toText, toTime } from "./gantt/basics.js";
import { endOf, startOf } from "./gantt/chart.js";
import { Gantt } from "./gantt/gantt.js";
import { supplyWords } from "./items.js";
import { lotAt, nameOf, sendStep } from "./lots.js";
import { byId, number } from "./parts.js";
import { forLatestDraft, server } from "./server.js";
import { atOnce, choose, inTurn, say, state } from "./session.js";
import { allowDragging, placeBeside } from "./step_dragging.js";

/**
 * @import * as R from "responses"
 * @import { Bar, Content, Task } from "./gantt/chart.js"
 */

export const timelineOf = forLatestDraft(server.timeline);
/** @type {WeakMap<Task, R.Task>} */
const factsOf = new WeakMap();
/** @type {{draft: string, timeline: R.Timeline} | undefined} */
let shown;

const gantt = new Gantt(byId("timeline"), describe);
gantt.onChoose = (task) => {
  const facts = task && factsOf.get(task);
  if (shown?.draft === state.view.name) choose(facts ? { lot: facts.lot, step: facts.step } : {});
};

/** @param {R.Span} span */
const spanOf = ({ start, end }) => ({ from: toTime(start), to: toTime(end) });

/**
 * The rows are the machines, then the shared people, and last the work that is done outside.
 * @param {R.Timeline} timeline
 * @returns {Content}
 */
function contentOf(timeline) {
  const { machines, resources, routings } = state.plan;
  const shifts = [...timeline.shifts, ...timeline.resource_shifts];
  const rows = [...machines, ...resources].map((name, row) => ({
    name,
    shifts: shifts[row].map((shift) => ({ ...spanOf(shift), kind: shift.kind })),
  }));
  const outside = rows.length;
  if (timeline.tasks.some((task) => task.machine === null)) {
    rows.push({ name: "(outside)", shifts: [{ ...spanOf(timeline), kind: "regular" }] });
  }
  const tasks = timeline.tasks.map((facts) => {
    const [lot, { lot_id, orders }] = [lotAt(facts.lot), timeline.lots[facts.lot]];
    const marks = { released: !lot.unreleased, pinned: facts.pinned, late: lot.late };
    /** @type {Task} */
    const task = {
      lot: facts.lot,
      step: facts.step,
      row: facts.machine ?? outside,
      setups: facts.setup.map(spanOf),
      runs: lot.quantity || !facts.setup.length ? facts.run.map(spanOf) : [],
      name: nameOf(lot.routing),
      amount: number(facts.started),
      colour: colourOf(routings[lot.routing].family),
      marks: Object.entries(marks).flatMap(([name, isOn]) => (isOn ? [name] : [])),
      words: [nameOf(lot.routing), routings[lot.routing].name, lot_id, ...orders].join(" "),
      setters: facts.setters.map((resource) => machines.length + resource),
      operators: facts.operators.map((resource) => machines.length + resource),
    };
    factsOf.set(task, facts);
    return task;
  });
  const byStep = new Map(tasks.map((task) => [`${task.lot} ${task.step}`, task]));
  const feeds = timeline.feeds.flatMap(({ source, lot, step }) => {
    const into = byStep.get(`${lot} ${step}`);
    return into ? [{ lot: source, into }] : [];
  });
  const blank = {
    step: 0,
    runs: [],
    name: "",
    amount: "",
    colour: "",
    marks: [],
    words: "",
    setters: [],
    operators: [],
  };
  timeline.under_way.forEach((spans, row) => {
    if (spans.length) tasks.push({ ...blank, lot: `under way ${row}`, row, setups: spans.map(spanOf) });
  });
  return { ...spanOf(timeline), rows, tasks, feeds };
}

/** @param {Bar} bar */
function describe({ task, kind, row }) {
  const facts = factsOf.get(task);
  if (!facts || !shown) return ["A setup that was begun before this plan"];
  const { lot_id, orders } = shown.timeline.lots[facts.lot];
  const { rows } = gantt.sheet.chart.content;
  const isSetup = kind === "setup" || (kind === "help" && task.setters.includes(row) && !task.operators.includes(row));
  const [from, to] = isSetup
    ? [task.setups[0].from, task.setups[task.setups.length - 1].to]
    : [startOf(task), endOf(task)];
  return [
    `${isSetup ? "Setup for " : ""}${task.name}${facts.number === null ? "" : `, step ${facts.number}`} on ${rows[task.row].name}`,
    `${showMoment(from)} to ${showMoment(to)}`,
    `${task.amount} ${facts.number === null ? "good units" : "started"}${lot_id ? `, lot ${lot_id}` : ""}`,
    task.setups.length && task.setters.length
      ? `Set up by ${task.setters.map((one) => rows[one].name).join(", ")}`
      : "",
    orders.length
      ? `For ${orders.slice(0, 4).join(", ")}${orders.length > 4 ? ` and ${orders.length - 4} more` : ""}`
      : "",
  ].filter(Boolean);
}

export async function drawTimeline() {
  const draft = state.view.name;
  const timeline = await timelineOf(draft);
  if (draft !== state.view.name || byId("timeline").hidden) return;
  if (shown?.draft !== draft) {
    shown = { draft, timeline };
    gantt.show(contentOf(timeline));
    byId("timeline").dataset.draft = draft;
  }
  const steps = gantt.sheet.chart.byLot.get(state.chosen.lot ?? -1) ?? [];
  const task = steps.find((one) => one.step === state.chosen.step) ?? steps[0];
  if (task !== gantt.sheet.chosen) gantt.choose(task);
}

/**
 * @param {number} lot
 * @param {R.Supply[]} supplies
 */
export function showSupplies(lot, supplies) {
  if (shown?.draft !== state.view.name || gantt.sheet.chosen?.lot !== lot) return;
  const [steps, dayStart] = [gantt.sheet.chart.byLot.get(lot) ?? [], shown.timeline.start.slice(10)];
  const arrivals = supplies.flatMap((supply) => {
    const into = steps.find((task) => task.step === supply.step);
    const text = `${number(supply.takes)} ${supply.product}: ${supplyWords(supply)}`;
    return into ? [{ into, at: toTime(supply.usable_date + dayStart), text }] : [];
  });
  gantt.showArrivals(arrivals);
}

/**
 * The rows that a step may go to, or else why it must stay.
 * @param {Task} task
 */
function targetsOf(task) {
  const facts = factsOf.get(task);
  if (!facts || !state.plan.may_edit || shown?.draft !== state.view.name) return "";
  return facts.fixed ?? (facts.machine === null ? [task.row] : facts.machines);
}

/** @type {(task: Task, row: number, start: number) => R.StepEdit} */
const pinAt = (task, row, start) => ({
  action: "pin",
  lot: Number(task.lot),
  step: task.step,
  machine: row < state.plan.machines.length ? row : null,
  start: toText(start).slice(0, 16),
});

allowDragging(gantt, targetsOf, (task, row, start) =>
  atOnce(() => sendStep(pinAt(task, row, start)).then(drawTimeline)),
);

/**
 * @param {Task} task
 * @param {string} key
 * @returns {R.StepEdit | string}
 */
function keyedEdit(task, key) {
  const rows = targetsOf(task);
  if (typeof rows === "string") return rows;
  if (key === "p")
    return { action: factsOf.get(task)?.pinned ? "unpin" : "pin", lot: Number(task.lot), step: task.step };
  const by = key === "arrowleft" || key === "arrowup" ? -1 : 1;
  if (key === "arrowup" || key === "arrowdown") {
    const sorted = rows.toSorted((one, other) => one - other);
    const row = sorted[sorted.indexOf(task.row) + by];
    return row === undefined ? "No machine in that direction can do this step." : pinAt(task, row, startOf(task));
  }
  const line = gantt.sheet.chart.byRow.get(task.row) ?? [];
  const other = line[line.indexOf(task) + by];
  return other ? pinAt(task, task.row, placeBeside(task, other, by)) : "There is no other step in that direction.";
}

gantt.scroller.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey || !(key === "p" || (event.shiftKey && key.startsWith("arrow")))) return;
  event.preventDefault();
  inTurn(async () => {
    await drawTimeline();
    const edit = gantt.sheet.chosen ? keyedEdit(gantt.sheet.chosen, key) : "Choose a step first.";
    if (typeof edit !== "string") await sendStep(edit).then(drawTimeline);
    else if (edit) say("warning", edit);
  });
});
