// Dragging a step in the Gantt chart.

import { element, HOUR, showMoment } from "./gantt/basics.js";
import { beginOf, endOf, startOf } from "./gantt/chart.js";
import { AXIS_HEIGHT, NAME_WIDTH } from "./gantt/sheet.js";
import { say, state } from "./session.js";

/**
 * @import { Task } from "./gantt/chart.js"
 * @import { Gantt } from "./gantt/gantt.js"
 */

const MINUTE = HOUR / 60;
const GRID_MS = 15 * MINUTE;
const SNAP_PIXELS = 7;
const EDGE_PIXELS = 24;

/**
 * When a step's run starts if it takes another's turn (-1), or follows it (1).
 * @type {(task: Task, other: Task, side: number) => number}
 */
export function placeBeside(task, other, side) {
  const setup = task.setups.reduce((total, { from, to }) => total + to - from, 0);
  return Math.ceil(((side < 0 ? beginOf(other) : endOf(other)) + setup) / MINUTE) * MINUTE;
}

/**
 * @param {Gantt} gantt
 * @param {(task: Task) => number[] | string} targetsOf gives the rows that a step may go to, or why it must stay
 * @param {(task: Task, row: number, start: number) => unknown} drop
 */
export function allowDragging(gantt, targetsOf, drop) {
  const { scroller, sheet } = gantt;
  const ghost = element("div", { className: "ghost" });

  /** @param {PointerEvent} event */
  const pointOf = (event) => {
    const { left, top } = sheet.node.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };

  /** @type {(task: Task, row: number, time: number) => number} */
  const snapped = (task, row, time) => {
    const others = (sheet.chart.byRow.get(row) ?? []).filter((other) => other !== task);
    const edges = [
      startOf(task),
      ...others.flatMap((other) => [placeBeside(task, other, -1), placeBeside(task, other, 1)]),
    ];
    const nearest = edges.reduce((best, edge) => (Math.abs(edge - time) < Math.abs(best - time) ? edge : best));
    const start = Math.abs(nearest - time) * sheet.scale < SNAP_PIXELS ? nearest : Math.round(time / GRID_MS) * GRID_MS;
    return Math.max(start, sheet.chart.content.from);
  };

  /** @param {PointerEvent} event */
  const scrollAtEdges = ({ clientX, clientY }) => {
    const box = scroller.getBoundingClientRect();
    const across = Number(clientX > box.right - EDGE_PIXELS) - Number(clientX < box.left + NAME_WIDTH);
    const down = Number(clientY > box.bottom - EDGE_PIXELS) - Number(clientY < box.top + AXIS_HEIGHT);
    scroller.scrollBy(across * EDGE_PIXELS, down * EDGE_PIXELS);
  };

  scroller.addEventListener("pointerdown", (down) => {
    const bar = gantt.barOf(down);
    if (!bar || bar.kind === "help" || down.button || state.busy) return;
    const { task } = bar;
    const [targets, held] = [targetsOf(task), sheet.time(pointOf(down).x) - startOf(task)];
    const dragging = new AbortController();
    /** @type {{row: number, start: number} | undefined} */
    let place;

    const end = () => {
      dragging.abort();
      ghost.remove();
      if (!sheet.targets) return;
      sheet.targets = undefined;
      gantt.draw();
    };

    /** @param {PointerEvent} event */
    const follow = (event) => {
      if (!sheet.targets && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < 5) return;
      if (typeof targets === "string") {
        if (targets) say("warning", targets);
        return end();
      }
      if (!sheet.targets) {
        sheet.targets = new Set(targets);
        gantt.draw();
        scroller.append(ghost);
      }
      scrollAtEdges(event);
      const { x, y } = pointOf(event);
      const row = targets.find((one) => Math.abs(sheet.middle(one) - y) <= (sheet.places.get(one)?.height ?? -1) / 2);
      place = row === undefined ? undefined : { row, start: snapped(task, row, sheet.time(x) - held) };
      const length = task.runs.reduce((total, { from, to }) => total + to - from, 0) * sheet.scale;
      const [left, top] = place ? [sheet.x(place.start), sheet.middle(place.row)] : [x - held * sheet.scale, y];
      ghost.style.cssText = `left: ${left}px; top: ${top - 12}px; width: ${Math.max(4, length)}px`;
      ghost.classList.toggle("barred", !place);
      ghost.replaceChildren(element("span", {}, place ? showMoment(place.start) : "This row cannot do the step"));
    };

    const release = () => {
      const wasDragged = sheet.targets !== undefined;
      end();
      if (wasDragged && !place) say("warning", "That row cannot do this step, so it stays where it was.");
      else if (place && (place.row !== task.row || place.start !== startOf(task))) drop(task, place.row, place.start);
    };

    const options = { signal: dragging.signal };
    addEventListener("pointermove", follow, options);
    addEventListener("pointerup", release, options);
    addEventListener("pointercancel", end, options);
    addEventListener("keydown", (event) => event.key === "Escape" && end(), options);
  });
}
