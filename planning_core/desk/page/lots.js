// Facts about lots and routings, and the edits of the chosen lot.

import { span } from "./parts.js";
import { server } from "./server.js";
import { advance, atOnce, choose, inTurn, say, sayLast, state } from "./session.js";

/** @import { Cell, Edit, Lot, StepEdit } from "responses" */

/** @param {number} routing */
export const machineOf = (routing) => state.plan.routings[routing].machine;
/** @param {number} routing */
export const nameOf = (routing) => state.plan.routings[routing].product ?? state.plan.routings[routing].name;
/** @param {Cell} cell */
export const placeOf = ({ routing, period }) =>
  `${state.plan.machines[machineOf(routing)]}, ${span(state.plan.dates[period])}`;
/** @param {number} index */
export const lotAt = (index) => state.view.board.lots[index];

/**
 * The routings that make the same thing. One with no product of its own is like no other.
 * @param {number} routing
 */
export function alternatives(routing) {
  const { routings } = state.plan;
  const { product } = routings[routing];
  return product === null ? [routing] : [...routings.keys()].filter((at) => routings[at].product === product);
}

/** @type {(routing: number, machine: number) => number | undefined} */
export const routingOn = (routing, machine) =>
  machineOf(routing) === machine ? routing : alternatives(routing).find((other) => machineOf(other) === machine);

/** @param {Cell} cell */
export function chooseIn({ routing, period }) {
  const lot = state.view.board.lots.findLastIndex(
    (one) => one.routing === routing && one.period === period && one.quantity,
  );
  choose(lot < 0 ? { cell: { routing, period } } : { lot });
}

/** @type {{from: string, lot: number, home: Cell, to: string, arrived: number | null} | undefined} */
let journey;

/**
 * A lot that is moved several times in a row is moved once, from where it was, so the days that it crosses stay free.
 * @param {number} lot
 * @param {Cell} target
 */
async function move(lot, target) {
  const { routing, period } = lotAt(lot);
  const goesOn = journey?.to === state.view.name && journey.arrived === lot;
  const start = goesOn && journey ? journey : { from: state.view.name, lot, home: { routing, period } };
  if (target.routing === start.home.routing && target.period === start.home.period) {
    await advance(await server.draft(start.from), { lot: start.lot });
    return sayLast("Back to: ");
  }
  const view = await server.edit(start.from, { action: "change", lot: start.lot, ...target });
  journey = { ...start, to: view.name, arrived: view.chosen };
  await advance(view, view.chosen === null ? { cell: target } : { lot: view.chosen });
  sayLast();
}

/** @param {Edit} edit */
async function send(edit) {
  const lot = typeof edit.lot === "number" ? lotAt(edit.lot) : undefined;
  const cell = { routing: edit.routing ?? lot?.routing ?? 0, period: edit.period ?? lot?.period ?? 0 };
  const isMove = lot && edit.action === "change" && (cell.routing !== lot.routing || cell.period !== lot.period);
  if (isMove && edit.quantity === undefined) return move(edit.lot ?? 0, cell);
  const view = await server.edit(state.view.name, edit);
  await advance(view, view.chosen === null ? { cell } : { lot: view.chosen });
  sayLast();
}

/** @param {Edit} edit about the draft as it is shown */
export const editNow = (edit) => atOnce(() => send(edit));

/**
 * For keys, which may be pressed faster than the server answers. Each is about the lot that is chosen by its turn.
 * @param {(lot: Lot) => Edit | undefined} make
 */
export const editChosen = (make) =>
  inTurn(async () => {
    const { lot } = state.chosen;
    if (lot === undefined)
      return say("warning", "No lot is chosen, so that key did nothing. Choose one with the arrows.");
    const edit = make(lotAt(lot));
    if (edit) await send({ ...edit, lot });
  });

/** @param {StepEdit} edit */
export async function sendStep(edit) {
  const view = await server.editStep(state.view.name, edit);
  await advance(view, view.chosen === null ? {} : { lot: view.chosen, step: edit.step });
  sayLast();
}
