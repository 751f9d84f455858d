// The keys of the day board.

import { board, lotsBySlot, slotOf } from "./board.js";
import { addLot, typeQuantity } from "./lot_panel.js";
import { editChosen, lotAt, machineOf, nameOf, routingOn } from "./lots.js";
import { choose, inTurn, say, state } from "./session.js";

/** @import { Cell, Edit, Lot } from "responses" */

/** @type {Record<string, [number, number]>} down and right */
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

/** @type {Record<string, (lot: Lot) => Edit>} */
const EDITS = {
  "+": () => ({ action: "change", nudge: 1 }),
  "-": () => ({ action: "change", nudge: -1 }),
  p: (lot) => ({ action: lot.pinned ? "unpin" : "change" }),
  delete: () => ({ action: "forbid" }),
};

const chosenCell = () => (state.chosen.lot === undefined ? state.chosen.cell : lotAt(state.chosen.lot));

/**
 * The machines and periods from a cell to the board's edge.
 * @param {Cell} cell
 * @param {[number, number]} arrow
 */
function beyond({ routing, period }, [down, right]) {
  const found = [];
  for (let far = 1; state.view.board.loads[machineOf(routing) + far * down]?.[period + far * right]; far++) {
    found.push({ machine: machineOf(routing) + far * down, period: period + far * right });
  }
  return found;
}

/** @param {[number, number]} arrow */
function walk(arrow) {
  const [cell, lots] = [chosenCell(), lotsBySlot()];
  if (!cell) return state.view.board.lots.length && choose({ lot: 0 });
  const own = lots.get(slotOf(cell)) ?? [];
  const beside = state.chosen.lot === undefined ? own[0] : own[own.indexOf(state.chosen.lot) + arrow[0]];
  const further = beyond(cell, arrow).map(({ machine, period }) =>
    lots.get(machine * state.plan.dates.length + period),
  );
  const lot = (arrow[0] ? beside : undefined) ?? further.find(Boolean)?.at(arrow[0] < 0 ? -1 : 0);
  if (lot !== undefined) choose({ lot });
}

/**
 * @param {Lot} lot
 * @param {[number, number]} arrow
 * @returns {Edit | undefined}
 */
function shifted(lot, arrow) {
  for (const { machine, period } of beyond(lot, arrow)) {
    const routing = routingOn(lot.routing, machine);
    if (routing !== undefined && state.view.board.loads[machine][period].regular)
      return { action: "change", routing, period };
  }
  say("warning", `There is no ${arrow[0] ? "machine" : "working day"} for ${nameOf(lot.routing)} in that direction.`);
}

board.tabIndex = -1;
board.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const [arrow, key, cell] = [ARROWS[event.key], event.key.toLowerCase(), chosenCell()];
  const mayEdit = state.plan.may_edit;
  if (arrow && event.shiftKey && mayEdit) editChosen((lot) => shifted(lot, arrow));
  else if (arrow && state.busy && !state.job) inTurn(async () => walk(arrow));
  else if (arrow) walk(arrow);
  else if (key === "enter") typeQuantity();
  else if (key === "n" && mayEdit) addLot(cell ? machineOf(cell.routing) : 0, cell?.period ?? 0);
  else if (Object.hasOwn(EDITS, key) && mayEdit) editChosen(EDITS[key]);
  else return;
  event.preventDefault();
});
