// Draws a chart. Only what is in sight, or nearly so, is in the page, which keeps large plants quick.

import { DAY, element, HOUR, showDay, toText } from "./basics.js";
import { endOf, startOf } from "./chart.js";

/**
 * @import { Bar, Chart, Span, Task } from "./chart.js"
 * @typedef {{into: Task, at: number, text: string}} Arrival goods from a supplier
 */

export const NAME_WIDTH = 120;
export const AXIS_HEIGHT = 36;
const ROW_HEIGHT = 34;
const ROOMY_ROW_HEIGHT = 43; // for two lines, where all the rows fit a window anyway
const FEW_ROWS = 12;
const LANE_HEIGHT = 16;
const TALLEST_ROW = 96;
const LETTER_WIDTH = 6.4;

export class Sheet {
  node = element("div", { className: "sheet" });
  scale = 1; // pixels a millisecond
  /** @type {Map<number, {top: number, height: number}>} the rows that are shown */
  places = new Map();
  /** @type {WeakMap<Element, Bar>} */
  barAt = new WeakMap();
  /** @type {Task | undefined} */
  chosen;
  /** @type {Arrival[]} */
  arrivals = [];
  /** @type {Set<Task> | undefined} the others are faded */
  found;
  /** @type {Task | undefined} */
  match;
  /** @type {Set<number> | undefined} the rows that a dragged step may go to */
  targets;

  /** @param {Chart} chart */
  constructor(chart) {
    this.chart = chart;
  }

  /** @param {number} time */
  x = (time) => NAME_WIDTH + (time - this.chart.content.from) * this.scale;
  /** @param {number} x */
  time = (x) => this.chart.content.from + (x - NAME_WIDTH) / this.scale;

  /** @param {number} row */
  middle(row) {
    const place = this.places.get(row);
    return place ? place.top + place.height / 2 : 0;
  }

  /** @param {boolean} onlyLinked whether to leave out the rows that the chosen lot has nothing to do with */
  layOut(onlyLinked) {
    const own =
      onlyLinked && this.chosen && new Set(this.#linkedTasks().flatMap((task) => [task.row, ...task.setters]));
    const least = this.chart.lanes.length > FEW_ROWS ? ROW_HEIGHT : ROOMY_ROW_HEIGHT;
    let top = AXIS_HEIGHT;
    this.places.clear();
    this.chart.lanes.forEach((lanes, row) => {
      if (own && !own.has(row)) return;
      const height = Math.min(Math.max(least, lanes * LANE_HEIGHT + 10), TALLEST_ROW);
      this.places.set(row, { top, height });
      top += height;
    });
    this.node.style.cssText = `width: ${Math.floor(this.x(this.chart.content.to))}px; height: ${top}px`;
  }

  /** @param {{left: number, right: number, top: number, bottom: number}} area in pixels */
  draw(area) {
    const { content } = this.chart;
    const span = {
      from: Math.max(content.from, this.time(area.left)),
      to: Math.min(content.to, this.time(area.right)),
    };
    const linked = new Set(this.#linkedTasks());
    const rows = [...this.places]
      .filter(([, { top, height }]) => top + height > area.top && top < area.bottom)
      .map(([row, place]) => this.#row(row, place, span, linked));
    const [axis, lines] = this.#axis(span);
    this.node.replaceChildren(
      axis,
      ...rows,
      ...lines,
      this.#links(),
      ...this.arrivals.map((one) => this.#arrival(one)),
    );
  }

  #linkedTasks() {
    if (!this.chosen) return [];
    const links = this.chart.linksOf(this.chosen.lot).flatMap(({ from, to }) => [from, to]);
    return [...(this.chart.byLot.get(this.chosen.lot) ?? []), ...links];
  }

  /**
   * @param {string} className
   * @param {Span} span
   */
  #stretch(className, { from, to }) {
    const node = element("div", { className });
    node.style.cssText = `left: ${this.x(from)}px; width: ${Math.max(1.5, (to - from) * this.scale)}px`;
    return node;
  }

  /**
   * Days begin when the plant's production day does.
   * @param {Span} span
   * @returns {[HTMLElement, HTMLElement[]]}
   */
  #axis(span) {
    const origin = this.chart.content.from;
    const step = DAY * ([1, 2, 7].find((days) => days * DAY * this.scale >= 62) ?? 28);
    const hours = [1, 2, 4, 8].find((count) => count * HOUR * this.scale >= 38);
    const axis = element("div", { className: "axis" }, element("div", { className: "name" }));
    const lines = [];
    for (let from = origin + Math.floor((span.from - origin) / step) * step; from < span.to; from += step) {
      const day = this.#stretch("day", { from, to: Math.min(from + step, this.chart.content.to) });
      day.append(element("span", {}, showDay(from)));
      axis.append(day);
      lines.push(this.#stretch("dawn", { from, to: from }));
      for (let hour = from; hours && hour < Math.min(from + step, span.to); hour += hours * HOUR) {
        const tick = this.#stretch("hour", { from: hour, to: Math.min(hour + hours * HOUR, this.chart.content.to) });
        tick.append(toText(hour).slice(11, 16));
        axis.append(tick);
      }
    }
    return [axis, lines];
  }

  /**
   * @param {number} row
   * @param {{top: number, height: number}} place
   * @param {Span} span
   * @param {Set<Task>} linked
   */
  #row(row, { top, height }, span, linked) {
    const { name, shifts } = this.chart.content.rows[row];
    /** @param {Span} one */
    const inSight = (one) => one.to >= span.from && one.from <= span.to;
    const node = element("div", { className: "lane" }, element("div", { className: "name", title: name }, name));
    node.classList.toggle("barred", this.targets?.has(row) === false);
    node.style.cssText = `top: ${top}px; height: ${height}px`;
    node.append(...shifts.filter(inSight).map((shift) => this.#stretch(`shift ${shift.kind}`, shift)));
    const laneHeight = (height - 10) / this.chart.lanes[row];
    for (const bar of (this.chart.bars.get(row) ?? []).filter(inSight)) {
      const drawn = this.#bar(bar, laneHeight);
      drawn.classList.toggle("linked", linked.has(bar.task));
      Object.assign(drawn.style, { top: `${5 + bar.lane * laneHeight}px`, height: `${laneHeight}px` });
      node.append(drawn);
    }
    return node;
  }

  /**
   * @param {Bar} bar
   * @param {number} height
   */
  #bar(bar, height) {
    const { task, kind } = bar;
    const node = this.#stretch(["task", kind, ...(kind === "run" ? task.marks : [])].join(" "), bar);
    const letters = ((bar.to - bar.from) * this.scale - 6) / LETTER_WIDTH;
    const machine = this.chart.content.rows[task.row].name;
    const labels = kind === "run" ? [`${task.name} ${task.amount}`, task.name] : kind === "help" ? [machine] : [];
    const label = labels.find((text) => text.length <= letters) ?? (letters >= 4 ? labels.at(-1) : "");
    const hasTwoLines = kind === "run" && height >= 30 && letters >= Math.max(4, task.amount.length);
    if (hasTwoLines) node.append(element("span", {}, task.name), element("b", {}, task.amount));
    else if (label && height >= 12) node.append(label);
    node.style.lineHeight = `${(height - 2) / (hasTwoLines ? 2 : 1)}px`;
    if (kind === "run") node.ariaLabel = `${task.name} ${task.amount} on ${machine}`;
    node.role = "img";
    node.style.setProperty("--colour", task.colour);
    node.classList.toggle("chosen", task === this.chosen);
    node.classList.toggle("match", task === this.match);
    node.classList.toggle("faded", this.found?.has(task) === false);
    this.barAt.set(node, bar);
    return node;
  }

  #links() {
    const picture = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    /** @type {(kind: string, points: number[]) => void} */
    const connect = (kind, [x1, y1, x2, y2]) => {
      const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
      const curve = `M${x1} ${y1} C${x1 + 18} ${y1} ${x2 - 24} ${y2} ${x2} ${y2}`;
      path.setAttribute("d", `${curve} m-5 -4 l5 4 l-5 4`);
      path.setAttribute("class", kind);
      picture.append(path);
    };
    for (const { from, to, kind } of this.chosen ? this.chart.linksOf(this.chosen.lot) : []) {
      connect(kind, [this.x(endOf(from)), this.middle(from.row), this.x(startOf(to)), this.middle(to.row)]);
    }
    for (const { into, at } of this.arrivals) {
      const y = this.middle(into.row);
      connect("material", [this.x(at), y - 13, this.x(startOf(into)), y]);
    }
    return picture;
  }

  /** @param {Arrival} arrival */
  #arrival({ into, at, text }) {
    const node = element("div", { className: "arrival", title: text, role: "img", ariaLabel: text });
    node.style.cssText = `left: ${this.x(at)}px; top: ${this.middle(into.row) - 18}px`;
    return node;
  }
}
