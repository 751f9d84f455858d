// Machines by days, with each day's lots in the order they run.

import { colourOf, grouped } from "./gantt/basics.js";
import { Finder } from "./gantt/finder.js";
import { addLot } from "./lot_panel.js";
import { editNow, lotAt, machineOf, nameOf, placeOf, routingOn } from "./lots.js";
import { byId, day, html, number, render, span, when } from "./parts.js";
import { choose, state } from "./session.js";

/** @import { Cell, Lack, Load } from "responses" */

export const board = byId("board");
/** @type {number | undefined} */
let dragged;
/** @type {{lot: number, quantity: number} | undefined} */
let stretched;
/** @type {number | undefined} */
let match;

export const finder = new Finder("Find a product or machine", find, (lot) => {
  match = lot;
  drawBoard();
  board.querySelector(".match")?.scrollIntoView({ block: "center", inline: "center" });
});

/** @param {string} text */
function find(text) {
  const { routings, machines } = state.plan;
  const fits = routings.map(({ name, product, machine }) =>
    `${name} ${product ?? ""} ${machines[machine]}`.toLowerCase().includes(text),
  );
  const found = [...state.view.board.lots.keys()].filter((index) => fits[lotAt(index).routing]);
  return found.sort((one, other) => lotAt(one).period - lotAt(other).period);
}

/** @param {Cell} cell */
export const slotOf = ({ routing, period }) => machineOf(routing) * state.plan.dates.length + period;
export const lotsBySlot = () => grouped(state.view.board.lots.keys(), (index) => slotOf(lotAt(index)));

export function drawBoard() {
  const { machines, dates } = state.plan;
  const { loads, bans } = state.view.board;
  const [lots, banned, lacking] = [lotsBySlot(), grouped(bans, slotOf), grouped(state.view.lacks, slotOf)];
  const found = finder.text ? new Set(finder.matches) : undefined;
  const used = new Set([...state.view.board.lots, ...bans].map((one) => one.period));
  const idle = dates.map((_, at) => !used.has(at) && loads.every((row) => !row[at].busy && !row[at].regular));
  const chosenSlot = state.chosen.cell && slotOf(state.chosen.cell);

  /** @type {(machine: number, load: Load, period: number) => unknown} */
  const cell = (machine, load, period) => {
    const slot = machine * dates.length + period;
    const { busy, regular, staffed } = load;
    const tone = busy > staffed + 0.01 ? "over" : busy > regular + 0.01 ? "extra" : regular ? "" : "closed";
    return html`<div class="cell ${tone} ${slot === chosenSlot ? "chosen" : ""}" tabindex="-1" data-machine=${machine} data-period=${period}
      >${when(busy > 0, () => loadBar(load))}${lots.get(slot)?.map((index) => chip(index, found))}${lacking.get(slot)?.map(gap)}${banned.get(slot)?.map(ban)}</div>`;
  };
  /** @type {(name: string, machine: number) => unknown} */
  const row = (name, machine) => {
    const isBarred = dragged !== undefined && routingOn(lotAt(dragged).routing, machine) === undefined;
    return html`<div class="row ${isBarred ? "barred" : ""}"><div class="machine">${name}</div>${loads[machine].map((load, period) => cell(machine, load, period))}</div>`;
  };
  const headings = dates.map((one, at) =>
    idle[at] ? html`<div class="closed">${day(one.first).slice(0, 2)}</div>` : html`<div>${span(one)}</div>`,
  );

  const hadFocus = board.contains(document.activeElement);
  board.style.setProperty("--columns", `104px ${idle.map((closed) => (closed ? "24px" : "116px")).join(" ")}`);
  render(html`<div class="row dates"><div class="machine"></div>${headings}</div>${machines.map(row)}`, board);
  if (hadFocus) /** @type {HTMLElement} */ (board.querySelector(".chosen") ?? board).focus({ preventScroll: true });
}

export const revealChosen = () =>
  board.querySelector(".chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });

/** @param {Load} load */
const loadBar = ({ busy, regular, staffed }) =>
  html`<div class="load" title="${number(staffed)} h with its overtime and extra shifts"
    .style=${`--share: ${Math.min(100, (100 * busy) / (regular || 1e-9))}%`}>${+busy.toFixed(1)} of ${+regular.toFixed(1)} h</div>`;

/** @param {Cell} cell */
const ban = ({ routing }) =>
  html`<div class="ban" title="${nameOf(routing)} is forbidden here">${nameOf(routing)}</div>`;

/** @param {Lack} lack */
const gap = ({ routing, wanted, possible }) =>
  html`<div class="gap" title="${nameOf(routing)} cannot be made in full: see Attention"><span>${nameOf(routing)}</span>${number(wanted - possible)} short</div>`;

/**
 * Tab stops at one lot only, and the arrows lead to the others.
 * @param {number} index
 * @param {Set<number>} [found]
 */
function chip(index, found) {
  const lot = lotAt(index);
  const marks = { setup: lot.setup, late: lot.late, pinned: lot.pinned, released: lot.quantity > 0 && !lot.unreleased };
  const looks = {
    chosen: index === state.chosen.lot,
    match: found && index === match,
    faded: found && !found.has(index),
  };
  const [kinds, others] = [marks, looks].map((flags) =>
    Object.entries(flags).flatMap(([name, isOn]) => (isOn ? [name] : [])),
  );
  const size = lot.quantity ? number(stretched?.lot === index ? stretched.quantity : lot.quantity) : "setup only";
  const words = [nameOf(lot.routing), size, placeOf(lot), ...kinds].join(", ");
  const isMovable = state.plan.may_edit && lot.unreleased > 0;
  return html`<div class="lot ${[...kinds, ...others].join(" ")}" role="button" data-lot=${index} title=${words} aria-label=${words}
    tabindex=${index === (state.chosen.lot ?? 0) ? 0 : -1} draggable=${isMovable}
    .style=${`--colour: ${colourOf(state.plan.routings[lot.routing].family)}`}
    ><span>${nameOf(lot.routing)}</span><b>${size}</b>${when(isMovable, () => html`<div class="grip"></div>`)}</div>`;
}

/** @type {(event: Event, selector: string) => HTMLElement | null} */
const around = (event, selector) => (event.target instanceof Element ? event.target.closest(selector) : null);
/** @param {Event} event */
const lotOf = (event) => (around(event, ".lot") ? Number(around(event, ".lot")?.dataset.lot) : undefined);

board.addEventListener("focusin", (event) => {
  const lot = lotOf(event);
  if (lot !== undefined && lot !== state.chosen.lot && around(event, ":focus-visible")) choose({ lot });
});
board.addEventListener("click", (event) => {
  if (lotOf(event) !== undefined && !state.busy) choose({ lot: lotOf(event) });
});
board.addEventListener("dblclick", (event) => {
  const cell = around(event, ".cell");
  if (cell && cell === event.target && state.plan.may_edit)
    addLot(Number(cell.dataset.machine), Number(cell.dataset.period));
});

/** @param {Event} event */
const dropCell = (event) => (dragged === undefined ? null : around(event, ".row:not(.barred) .cell"));
const untarget = () => board.querySelector(".target")?.classList.remove("target");

board.addEventListener("dragstart", (event) => {
  if (state.busy || stretched || lotOf(event) === undefined) return event.preventDefault();
  dragged = lotOf(event);
  event.dataTransfer?.setData("application/x-lotplan-lot", "");
  drawBoard();
});
for (const name of ["dragenter", "dragover"]) {
  board.addEventListener(name, (event) => {
    untarget();
    dropCell(event)?.classList.add("target");
    if (dropCell(event)) event.preventDefault();
  });
}
board.addEventListener("drop", (event) => {
  event.preventDefault();
  const cell = dropCell(event);
  if (!cell || dragged === undefined) return;
  const lot = lotAt(dragged);
  const [routing, period] = [routingOn(lot.routing, Number(cell.dataset.machine)), Number(cell.dataset.period)];
  if (routing !== lot.routing || period !== lot.period) editNow({ action: "change", lot: dragged, routing, period });
  dragged = undefined;
});
board.addEventListener("dragend", () => {
  dragged = undefined;
  untarget();
  drawBoard();
});

board.addEventListener("pointerdown", (down) => {
  const [grip, lot] = [around(down, ".grip"), lotOf(down)];
  if (!grip || lot === undefined || state.busy) return;
  const { unreleased, quantity } = lotAt(lot);
  /** @param {PointerEvent} event */
  const size = (event) => {
    const exact =
      unreleased * Math.max(0.01, 1 + (event.clientX - down.clientX) / (grip.parentElement?.offsetWidth ?? 1));
    return exact >= 10 ? Math.round(exact) : exact;
  };
  stretched = { lot, quantity };
  grip.setPointerCapture(down.pointerId);
  grip.onpointermove = (event) => {
    stretched = { lot, quantity: quantity - unreleased + size(event) };
    drawBoard();
  };
  grip.onlostpointercapture = () => {
    Object.assign(grip, { onpointermove: null, onpointerup: null });
    stretched = undefined;
    drawBoard();
  };
  grip.onpointerup = (event) => {
    if (Math.abs(event.clientX - down.clientX) > 3) editNow({ action: "change", lot, quantity: size(event) });
  };
});
