// Machines by days, with each day's lots in the order they run. Only cells that have changed are drawn again.

import { byId, day, el, fill, number, span } from "./parts.js";
import { edit, say, state } from "./session.js";

const board = byId("board");
let rows, cells, on, chosen, dragged;

export const machineOf = routing => state.plan.routings[routing].machine;
export const nameOf = routing => state.plan.routings[routing].product ?? state.plan.routings[routing].name;
export const isPinned = lot => state.view.pinned.some(([r, p, size]) => size && r === lot.routing && p === lot.period);

export function lotAt(index) {
  const [routing, period, quantity, free, setup, late] = state.view.lots[index];
  return { index, routing, period, quantity, free, setup, late };
}

// The routings that make the same thing. One with no product of its own is like no other.
export const alternatives = routing =>
  [...state.plan.routings.keys()].filter(at => state.plan.routings[at].product === state.plan.routings[routing].product && (state.plan.routings[at].product !== null || at === routing));

const routingOn = (routing, machine) =>
  machineOf(routing) === machine ? routing : alternatives(routing).find(other => machineOf(other) === machine);
const lotOf = chip => lotAt(chip.parentNode.lots[chip.position]);
const chipsIn = cell => [...cell.querySelectorAll(".lot")];

export function layOut(handlers) {
  const { machines, periods } = state.plan;
  on = handlers;
  cells = machines.map((_, machine) => periods.map((_, period) => el(".cell", { machine, period })));
  rows = machines.map((name, machine) => el(".row", el(".machine", name), cells[machine]));
  fill(board, el(".row.dates", el(".machine"), periods.map(() => el(""))), rows);
}

export function draw() {
  const { periods } = state.plan;
  const { lots, hours, pinned } = state.view;
  const had = board.contains(document.activeElement);
  for (const cell of cells.flat()) Object.assign(cell, { lots: [], bans: [] });
  lots.forEach(([routing, period], index) => cells[machineOf(routing)][period].lots.push(index));
  for (const [routing, period, size] of pinned) if (!size) cells[machineOf(routing)][period].bans.push(routing);
  cells.flat().forEach(drawCell);
  const idle = periods.map((_, at) => hours.every(row => !row[at][0] && !row[at][1]));
  board.style.setProperty("--columns", `104px ${idle.map(closed => (closed ? "24px" : "116px")).join(" ")}`);
  periods.forEach((dates, at) => {
    const heading = fill(board.firstChild.children[at + 1], idle[at] ? day(dates[0]).slice(0, 2) : span(dates));
    heading.className = idle[at] ? "closed" : "";
  });
  filter();
  mark(chosen?.isConnected ? chosen : null);
  if (had && !board.contains(document.activeElement)) board.querySelector("[tabindex='0']")?.focus({ preventScroll: true });
}

function drawCell(cell) {
  const [busy, regular, staffed] = state.view.hours[cell.machine][cell.period];
  const lots = cell.lots.map(lotAt).map(({ index, ...lot }) => ({ ...lot, pinned: lot.free > 0 && isPinned(lot) }));
  const drawn = JSON.stringify([busy, regular, staffed, lots, cell.bans]);
  if (drawn === cell.drawn) return;
  cell.drawn = drawn;
  cell.className = `cell ${busy > staffed + 0.01 ? "over" : busy > regular + 0.01 ? "extra" : regular ? "" : "closed"}`;
  const load = el(".load", { title: `${number(staffed)} h with its overtime and extra shifts` }, `${+busy.toFixed(1)} of ${+regular.toFixed(1)} h`);
  load.style.setProperty("--share", `${Math.min(100, (100 * busy) / (regular || 1e-9))}%`);
  const bans = cell.bans.map(routing => el(".ban", { title: `${nameOf(routing)} is forbidden here` }, nameOf(routing)));
  fill(cell, busy > 0 && load, lots.map(chip), bans);
}

function chip(lot, position) {
  const { routing, period, quantity, free } = lot;
  const marks = { setup: lot.setup, late: lot.late, pinned: lot.pinned, released: quantity > 0 && !free };
  const kinds = Object.keys(marks).filter(name => marks[name]);
  const [size, draggable] = [quantity ? number(quantity) : "setup only", state.plan.may_edit && free > 0];
  const words = [nameOf(routing), size, state.plan.machines[machineOf(routing)], span(state.plan.periods[period]), ...kinds];
  const facts = { position, routing, draggable, tabIndex: -1, role: "button", title: words.join(", "), ariaLabel: words.join(", ") };
  const node = el([".lot", ...kinds].join("."), facts, el("span", nameOf(routing)), el("b", size), draggable && el(".grip"));
  node.style.setProperty("--hue", (state.plan.routings[routing].family * 137.5 + 200) % 360);
  return node;
}

export function filter() {
  const text = byId("find").value.trim().toLowerCase();
  const fits = state.plan.routings.map(({ name, product }) => `${name} ${product ?? ""}`.toLowerCase().includes(text));
  rows.forEach((row, machine) => {
    const whole = state.plan.machines[machine].toLowerCase().includes(text);
    row.hidden = !whole && !fits.some((fit, routing) => fit && machineOf(routing) === machine);
    for (const node of chipsIn(row)) node.classList.toggle("faded", !whole && !fits[node.routing]);
  });
}

// Tab stops at one lot only, and the arrows lead to the others.
function mark(node) {
  for (const old of board.querySelectorAll("[tabindex='0']")) {
    old.tabIndex = -1;
    old.classList.remove("chosen");
  }
  chosen = node;
  node?.classList.add("chosen");
  (node ?? board.querySelector(".lot"))?.setAttribute("tabindex", 0);
}

function choose(node, toType) {
  mark(node);
  node.focus();
  on.lot(lotOf(node), toType);
}

export function reveal(index) {
  const { routing, period } = lotAt(index);
  const cell = cells[machineOf(routing)][period];
  choose(chipsIn(cell)[cell.lots.indexOf(index)]);
}

export function revealCell(routing, period) {
  const index = state.view.lots.findLastIndex(lot => lot[0] === routing && lot[1] === period && lot[3]);
  if (index >= 0) reveal(index);
  else cells[machineOf(routing)][period].scrollIntoView({ block: "nearest", inline: "center" });
}

export const change = (lot, changes, action = "change") =>
  edit({ action, lot: lot.index, ...changes }, () => revealCell(changes.routing ?? lot.routing, changes.period ?? lot.period));

board.addEventListener("click", ({ target }) => {
  if (target.closest(".lot")) choose(target.closest(".lot"));
  else if (target.matches(".ban")) on.ban();
});
board.addEventListener("dblclick", ({ target }) => {
  if (target.matches(".cell") && state.plan.may_edit) on.add(target.machine, target.period);
});

const dropCell = ({ target }) => {
  const cell = target.closest?.(".cell");
  return dragged && cell?.parentNode.classList.contains("possible") ? cell : null;
};
const untarget = () => board.querySelector(".target")?.classList.remove("target");

board.addEventListener("dragstart", event => {
  if (state.busy || event.target.resizing || !event.target.matches?.(".lot")) return event.preventDefault();
  dragged = lotOf(event.target);
  event.dataTransfer.setData("application/x-lotplan-lot", "");
  const machines = new Set(alternatives(dragged.routing).map(machineOf));
  rows.forEach((row, machine) => row.classList.toggle("possible", machines.has(machine)));
  board.classList.add("dragging");
});
for (const name of ["dragenter", "dragover"]) {
  board.addEventListener(name, event => {
    untarget();
    if (!dropCell(event)) return;
    event.preventDefault();
    dropCell(event).classList.add("target");
  });
}
board.addEventListener("drop", event => {
  const cell = dropCell(event);
  event.preventDefault();
  if (cell && (cell.period !== dragged.period || cell.machine !== machineOf(dragged.routing))) {
    change(dragged, { routing: routingOn(dragged.routing, cell.machine), period: cell.period });
  }
});
board.addEventListener("dragend", () => {
  dragged = null;
  untarget();
  board.classList.remove("dragging");
});

const scaled = (lot, factor) => Math.max(lot.free >= 10 ? Math.round(lot.free * factor) : lot.free * factor, lot.free / 100);

board.addEventListener("pointerdown", down => {
  if (!down.target.matches(".grip") || state.busy) return;
  const [grip, node] = [down.target, down.target.parentNode];
  const [lot, label] = [lotOf(node), node.querySelector("b")];
  const size = event => scaled(lot, 1 + (event.clientX - down.clientX) / node.offsetWidth);
  node.resizing = true;
  grip.setPointerCapture(down.pointerId);
  grip.onpointermove = event => fill(label, number(size(event)));
  grip.onpointerup = grip.onpointercancel = event => {
    grip.onpointermove = grip.onpointerup = grip.onpointercancel = node.resizing = null;
    fill(label, number(lot.quantity));
    if (event.type === "pointerup" && Math.abs(event.clientX - down.clientX) > 3) change(lot, { quantity: size(event) });
  };
});

const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

function* beyond({ machine, period }, [down, right]) {
  while (cells[(machine += down)]?.[(period += right)]) if (!rows[machine].hidden) yield cells[machine][period];
}

function walk(node, arrow) {
  const next = arrow[0] ? chipsIn(node.parentNode)[node.position + arrow[0]] : null;
  const cell = [...beyond(node.parentNode, arrow)].find(other => other.lots.length);
  if (next || cell) choose(next ?? chipsIn(cell).at(arrow[0] < 0 ? -1 : 0));
}

function shift(node, arrow) {
  const lot = lotOf(node);
  const works = ({ machine, period }) => state.view.hours[machine][period][1] > 0;
  const cell = [...beyond(node.parentNode, arrow)].find(other => works(other) && routingOn(lot.routing, other.machine) !== undefined);
  if (cell) change(lot, { routing: routingOn(lot.routing, cell.machine), period: cell.period });
  else say("warning", `There is no ${arrow[0] ? "machine" : "working day"} for ${nameOf(lot.routing)} in that direction.`);
}

board.addEventListener("keydown", event => {
  const node = event.target.closest(".lot");
  if (!node || event.ctrlKey || event.metaKey || event.altKey) return;
  const [lot, arrow, key] = [lotOf(node), ARROWS[event.key], event.key.toLowerCase()];
  const edits = {
    "+": () => change(lot, { quantity: scaled(lot, 1.1) }),
    "-": () => change(lot, { quantity: scaled(lot, 0.9) }),
    p: () => change(lot, {}, isPinned(lot) ? "unpin" : "change"),
    n: () => on.add(machineOf(lot.routing), lot.period),
    delete: () => change(lot, {}, "forbid"),
  };
  if (arrow) (event.shiftKey && state.plan.may_edit ? shift : walk)(node, arrow);
  else if (key === "enter") choose(node, true);
  else if (edits[key] && state.plan.may_edit) edits[key]();
  else return;
  event.preventDefault();
});
