// The Gantt chart of the desk and the report: zooming, searching, and choosing a step.

import { DAY, element, HOUR } from "./basics.js";
import { beginOf, Chart, endOf, startOf } from "./chart.js";
import { Finder } from "./finder.js";
import { AXIS_HEIGHT, NAME_WIDTH, Sheet } from "./sheet.js";

/**
 * @import { Bar, Content, Task } from "./chart.js"
 * @import { Arrival } from "./sheet.js"
 */

const ZOOMS = { "8 hours": 8 * HOUR, "1 day": DAY, "3 days": 3 * DAY, "1 week": 7 * DAY, "4 weeks": 28 * DAY };
const LABEL_WIDTH = 40;

export class Gantt {
  sheet = new Sheet(new Chart({ from: 0, to: 1, rows: [], tasks: [], feeds: [] }));
  scroller = element("div", { className: "scroller", tabIndex: 0, role: "group", ariaLabel: "Machines by the hour" });
  tip = element("div", { className: "tip", role: "tooltip", hidden: true });
  zooms = element("span", { className: "zooms" });
  onlyLinked = element("input", { type: "checkbox" });
  shown = 0; // milliseconds across the window
  /** @type {(task: Task | undefined) => void} */
  onChoose = () => {};
  #drawn = { left: 0, right: 0, top: 0, bottom: 0 };

  /**
   * @param {HTMLElement} host
   * @param {(bar: Bar) => string[]} describe gives the lines of a bar's tooltip
   */
  constructor(host, describe) {
    this.finder = new Finder(
      "Product, machine, lot or order",
      (text) => this.sheet.chart.find(text),
      (task) => this.#showMatch(task),
    );
    const only = element("label", {}, this.onlyLinked, "Only linked rows");
    this.scroller.append(this.sheet.node);
    host.classList.add("gantt");
    host.append(element("div", { className: "tools" }, this.finder.node, this.zooms, only), this.scroller, this.tip);

    this.onlyLinked.onchange = () => this.choose(this.sheet.chosen);
    this.scroller.onscroll = () => this.#drawIfUncovered();
    this.scroller.onpointerleave = () => this.#showTip();
    this.scroller.onpointermove = (event) => {
      const bar = event.buttons ? undefined : this.barOf(event);
      this.#showTip(bar && describe(bar), event);
    };
    this.scroller.onclick = (event) => {
      const task = this.barOf(event)?.task;
      this.choose(task, false);
      this.onChoose(task);
    };
    this.scroller.addEventListener("keydown", (event) => this.#walk(event));
    this.scroller.addEventListener("wheel", (event) => this.#zoomByWheel(event), { passive: false });
    new ResizeObserver(() => this.scroller.clientWidth && this.shown && this.zoom(this.shown)).observe(this.scroller);
    addEventListener("beforeprint", () => this.sheet.draw({ ...this.#drawn, top: 0, bottom: Infinity }));
  }

  /**
   * The window stays where it is.
   * @param {Content} content
   */
  show(content) {
    const isFirst = !this.shown;
    const chart = new Chart(content);
    Object.assign(this.sheet, { chart, chosen: undefined, match: undefined, arrivals: [] });
    this.finder.refresh();
    this.sheet.found = this.finder.text ? new Set(this.finder.matches) : undefined;
    const whole = content.to - content.from;
    const zooms = [
      ...Object.entries(ZOOMS).filter(([, span]) => span < whole),
      /** @type {const} */ (["Whole plan", whole]),
    ];
    /** @param {readonly [string, number]} zoom */
    const button = ([name, span]) =>
      element("button", { type: "button", value: span, onclick: () => this.zoom(span) }, name);
    this.zooms.replaceChildren(...zooms.map(button));
    this.zoom(isFirst ? this.#openingSpan(zooms.map(([, span]) => span)) : this.shown);
    if (isFirst && chart.tasks.length) {
      const days = Math.floor((beginOf(chart.tasks[0]) - content.from) / DAY);
      this.scroller.scrollLeft = days * DAY * this.sheet.scale;
    }
  }

  /**
   * @param {number} span
   * @param {number} [x] the point of the window whose time stays; by default the chosen step's, or its left edge
   */
  zoom(span, x) {
    const { sheet, scroller } = this;
    const chosenX = sheet.chosen ? sheet.x(startOf(sheet.chosen)) - scroller.scrollLeft : 0;
    const fixed = x ?? (chosenX > NAME_WIDTH && chosenX < scroller.clientWidth ? chosenX : NAME_WIDTH);
    const time = sheet.time(scroller.scrollLeft + fixed);
    this.shown = Math.min(Math.max(span, 2 * HOUR), sheet.chart.content.to - sheet.chart.content.from);
    sheet.scale = Math.max(200, scroller.clientWidth - NAME_WIDTH) / this.shown;
    sheet.layOut(this.onlyLinked.checked);
    scroller.scrollLeft = sheet.x(time) - fixed;
    for (const button of this.zooms.querySelectorAll("button")) {
      button.ariaPressed = String(Number(button.value) === this.shown);
    }
    this.draw();
  }

  /**
   * @param {Task | undefined} task
   * @param {boolean} scrolls
   */
  choose(task, scrolls = true) {
    if (task?.lot !== this.sheet.chosen?.lot) this.sheet.arrivals = [];
    this.sheet.chosen = task;
    this.sheet.layOut(this.onlyLinked.checked);
    if (task && scrolls) this.#scrollTo(task);
    this.draw();
  }

  /** @param {Arrival[]} arrivals of the chosen lot */
  showArrivals(arrivals) {
    this.sheet.arrivals = arrivals;
    this.draw();
  }

  draw() {
    const { scrollLeft: left, scrollTop: top, clientWidth: width, clientHeight: height } = this.scroller;
    this.#drawn = {
      left: left - width / 2,
      right: left + 1.5 * width,
      top: top - height / 2,
      bottom: top + 1.5 * height,
    };
    this.sheet.draw(this.#drawn);
  }

  /** @param {Event} event */
  barOf = (event) => this.sheet.barAt.get(/** @type {Element} */ (event.target));

  #drawIfUncovered() {
    const { scrollLeft: left, scrollTop: top, clientWidth: width, clientHeight: height } = this.scroller;
    const drawn = this.#drawn;
    if (left < drawn.left || left + width > drawn.right || top < drawn.top || top + height > drawn.bottom) this.draw();
    this.#showTip();
  }

  /**
   * The longest in which a typical run is still wide enough for a label.
   * @param {number[]} spans
   */
  #openingSpan(spans) {
    const lengths = this.sheet.chart.tasks.flatMap((task) => task.runs.map((run) => run.to - run.from));
    const typical = lengths.sort((one, other) => one - other)[lengths.length >> 1] ?? Infinity;
    const most = Math.max((typical * this.scroller.clientWidth) / LABEL_WIDTH, 3 * DAY);
    return spans.findLast((span) => span <= most) ?? spans[0];
  }

  /** @param {Task | undefined} task */
  #showMatch(task) {
    Object.assign(this.sheet, { match: task, found: this.finder.text ? new Set(this.finder.matches) : undefined });
    if (task && !this.sheet.places.has(task.row)) this.onlyLinked.checked = false;
    this.sheet.layOut(this.onlyLinked.checked);
    if (task) this.#scrollTo(task);
    this.draw();
  }

  /** @param {Task} task */
  #scrollTo(task) {
    const { scroller, sheet } = this;
    const [start, end] = [sheet.x(startOf(task)), sheet.x(endOf(task))].map((x) => x - scroller.scrollLeft);
    const y = sheet.middle(task.row) - scroller.scrollTop;
    const third = NAME_WIDTH + (scroller.clientWidth - NAME_WIDTH) / 3;
    if (start < NAME_WIDTH || Math.min(end, start + 60) > scroller.clientWidth) scroller.scrollLeft += start - third;
    if (y < AXIS_HEIGHT + 15 || y > scroller.clientHeight - 15) scroller.scrollTop += y - scroller.clientHeight / 2;
  }

  /**
   * Left and right go along a machine, and up and down along a lot's steps.
   * @param {KeyboardEvent} event
   */
  #walk(event) {
    const { chart, chosen } = this.sheet;
    const by = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (event.shiftKey || !(chosen ? by : event.key === "Enter")) return;
    event.preventDefault();
    const isAlongLot = event.key === "ArrowUp" || event.key === "ArrowDown";
    const line = (chosen && (isAlongLot ? chart.byLot.get(chosen.lot) : chart.byRow.get(chosen.row))) ?? [];
    const next = chosen ? line[line.indexOf(chosen) + (by ?? 0)] : (this.sheet.match ?? chart.tasks[0]);
    if (!next) return;
    this.choose(next);
    this.onChoose(next);
  }

  /** @param {WheelEvent} event */
  #zoomByWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const factor = Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY / 300)));
    this.zoom(this.shown * factor, event.clientX - this.scroller.getBoundingClientRect().left);
  }

  /**
   * @param {string[]} [lines]
   * @param {PointerEvent} [event]
   */
  #showTip(lines, event) {
    this.tip.hidden = !lines;
    if (!lines || !event) return;
    this.tip.replaceChildren(...lines.map((line) => element("div", {}, line)));
    const left = Math.min(event.clientX + 14, innerWidth - this.tip.offsetWidth - 8);
    const fitsBelow = event.clientY + 20 + this.tip.offsetHeight < innerHeight;
    const top = fitsBelow ? event.clientY + 18 : event.clientY - 12 - this.tip.offsetHeight;
    this.tip.style.cssText = `left: ${left}px; top: ${top}px`;
  }
}
