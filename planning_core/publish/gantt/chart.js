// What a Gantt chart shows, arranged in rows and lanes.

import { grouped } from "./basics.js";

/**
 * @typedef {{from: number, to: number}} Span
 * @typedef {object} Row
 * @property {string} name
 * @property {(Span & {kind: string})[]} shifts
 * @typedef {object} Task one step of a lot
 * @property {string | number} lot
 * @property {number} step
 * @property {number} row
 * @property {Span[]} setups
 * @property {Span[]} runs
 * @property {string} name
 * @property {string} amount
 * @property {string} colour
 * @property {string[]} marks such as "pinned"
 * @property {string} words by which it is found
 * @property {number[]} setters the rows of those who set it up
 * @property {number[]} operators
 * @typedef {{lot: string | number, into: Task}} Feed a lot's goods go into a step of another
 * @typedef {Span & {rows: Row[], tasks: Task[], feeds: Feed[]}} Content
 * @typedef {Span & {task: Task, row: number, kind: string, lane: number}} Bar
 */

const OVERLAP_MS = 2000; // less is rounding

/** @param {Task} task */
export const beginOf = (task) => (task.setups[0] ?? task.runs[0]).from;
/** @param {Task} task */
export const startOf = (task) => (task.runs[0] ?? task.setups[0]).from;
/** @param {Task} task */
export const endOf = (task) => (task.runs.at(-1) ?? task.setups[task.setups.length - 1]).to;

export class Chart {
  /** @param {Content} content */
  constructor(content) {
    this.content = content;
    this.tasks = content.tasks.toSorted((one, other) => beginOf(one) - beginOf(other));
    this.byLot = grouped(
      this.tasks.toSorted((one, other) => one.step - other.step),
      (task) => task.lot,
    );
    this.byRow = grouped(this.tasks, (task) => task.row);
    const bars = this.tasks.flatMap(barsOf).sort((one, other) => one.from - other.from || one.to - other.to);
    this.bars = grouped(bars, (bar) => bar.row);
    this.lanes = content.rows.map((_, row) => shareLanes(this.bars.get(row) ?? []));
  }

  /**
   * From each of a lot's steps to the next, from the lots that feed it, and to those that it feeds.
   * @param {string | number} lot
   * @returns {{from: Task, to: Task, kind: string}[]}
   */
  linksOf(lot) {
    const steps = this.byLot.get(lot) ?? [];
    const links = steps.slice(1).map((to, at) => ({ from: steps[at], to, kind: "step" }));
    for (const feed of this.content.feeds) {
      const from = this.byLot.get(feed.lot)?.at(-1);
      if (from && (feed.lot === lot || feed.into.lot === lot)) links.push({ from, to: feed.into, kind: "material" });
    }
    return links.filter(({ from, to, kind }) => kind === "material" || from.step !== to.step);
  }

  /** @param {string} text in lower case */
  find(text) {
    return this.tasks.filter((task) =>
      `${task.words} ${this.content.rows[task.row].name}`.toLowerCase().includes(text),
    );
  }
}

/**
 * @param {Task} task
 * @returns {Bar[]}
 */
function barsOf(task) {
  /** @type {(rows: number[], spans: Span[], kind: string) => Bar[]} */
  const bars = (rows, spans, kind) =>
    rows.flatMap((row) => spans.map((span) => ({ ...span, task, row, kind, lane: 0 })));
  return [
    ...bars([task.row], task.setups, "setup"),
    ...bars([task.row], task.runs, "run"),
    ...bars(
      task.setters,
      task.setups.filter(({ from, to }) => to > from),
      "help",
    ),
    ...bars(task.operators, task.runs, "help"),
  ];
}

/**
 * Work outside, and people who share a row, can be busy with several things at once.
 * @param {Bar[]} bars in order of time
 * @returns {number} how many lanes they take
 */
function shareLanes(bars) {
  /** @type {number[]} */
  const ends = [];
  for (const bar of bars) {
    const free = ends.findIndex((end) => end <= bar.from + OVERLAP_MS);
    bar.lane = free < 0 ? ends.length : free;
    ends[bar.lane] = bar.to;
  }
  return Math.max(1, ends.length);
}
