// The morning's tabs: what needs attention, what has changed, the orders, and what is pinned.

import { revealCell } from "./board.js";
import { lineItem, lineLink, statusTag } from "./details.js";
import { button, counted, day, el, fill, item, moment, more, note, number, sentence } from "./parts.js";
import { replan } from "./actions.js";
import { about, edit, say, state } from "./session.js";

const MOST_BROKEN = 8;
const MOST_UNFOLDED = 5;
const RECHECK_MS = 60000; // reading the plant's files after every edit would slow the next
let checked;

const folded = (title, rows) => rows.length > 0 && el("details", { open: rows.length <= MOST_UNFOLDED }, el("summary", `${title} (${rows.length})`), rows);

export function attention() {
  const { plan, view } = state;
  const unkept = view.decisions.pins.filter(pin => pin.unkept);
  const stillTrue = ({ topic }) => topic !== "pins" && (!view.log.length || ["findings", "loading"].includes(topic));
  const exceptions = plan.exceptions.slice(plan.held ? 1 : 0).filter(stillTrue); // a held plan's first says that it is held
  const news = [
    view.broken.slice(0, MOST_BROKEN).map(text => note("alert", `Broken rule: ${text}.`)),
    more(view.broken.length, view.broken.slice(0, MOST_BROKEN)),
    plan.held && note("warning", "Not released: SAP and the MES do not have this plan. ", plan.hold_reasons.join(" ")),
    unkept.map(pin => note("alert", `Pin not kept: ${number(pin.quantity)} of ${pin.routing}, ${day(pin.date)}; ${pin.state}.`)),
    view.log.length > 0 && view.late.length > 0 && note("warning", `${counted(view.figures.late_lines, "order line")} would be late.`),
    exceptions.map(({ level, message }) => note(level, message)),
  ].flat().filter(Boolean);
  const edited = el("");
  const key = [plan.run_id, ...view.log.filter(text => text.startsWith("Replanned"))].join();
  if (checked?.key !== key || Date.now() > checked.until) {
    checked = { key, until: Date.now() + RECHECK_MS, answer: about("edited") };
  }
  checked.answer.then(
    ({ tables }) => fill(edited, tables.map(name => note("warning", `The ${name} table has been edited since this plan was made. Replan to take that in.`))),
    error => fill(edited, note("alert", error.message)),
  );
  const file = name => el("", el("a", { href: `plan/${plan.run_id}/files/${name}` }, name));
  return [
    view.log.length > 0 && [el("h2", "Your changes, not yet saved"), view.log.map(text => item(null, text))],
    el("h2", "Needs attention"),
    news.length ? news : !view.late.length && note("good", "Every order ships on time, and no rule is broken."),
    edited,
    view.late.length > 0 && [el("h2", "Late order lines"), view.late.map(line => lineItem(line)), more(view.figures.late_lines, view.late)],
    folded("Below safety stock", view.below_safety.map(row => item(`from ${day(row.from)}`, row.product, `Down to ${number(row.lowest)}, of ${number(row.safety_stock)}`))),
    folded("Warnings about the data", plan.findings.map(text => item(null, text))),
    el("h2", "The published plan"),
    el("p.quiet", `Run ${plan.run_id}, ${moment(plan.written_at)}.`),
    plan.notes.map(text => el("p.quiet", text)),
    plan.files.map(file),
  ];
}

export async function changes() {
  const found = await about("changes");
  if (!found.since) return el("p.quiet", "No earlier plan has been released, so there is nothing to compare with.");
  return [
    el("p.quiet", `Since the release of ${moment(found.since.written_at)}, the plan of ${day(found.since.plan_date)}.`),
    el("h2", `${counted(found.lot_count, "lot")} changed`),
    found.lots.map(lotChange),
    more(found.lot_count, found.lots),
    el("h2", `${counted(found.line_count, "order line")} changed`),
    found.lines.map(line => lineChange(line)),
    more(found.line_count, found.lines),
  ];
}

export function lotChange(lot) {
  const sides = ["before", "after"].filter(side => lot[`date_${side}`]);
  const text = sides.map(side => `${number(lot[`quantity_${side}`])} on ${day(lot[`date_${side}`])}`).join(" → ");
  const routing = state.plan.routings.findIndex(({ name }) => name === lot.routing);
  const period = state.plan.periods.findIndex(([, last]) => last >= (lot.date_after ?? lot.date_before));
  const name = `${lot.product ?? lot.routing} on ${lot.machine}`;
  const title = routing < 0 || period < 0 ? name : button(name, () => revealCell(routing, period), "link");
  return item(lot.change, [title, el("", text)], lot.why);
}

export function lineChange(line, linked = true) {
  const side = line.status_after ? "after" : "before";
  const title = linked && line.status_after ? lineLink(line) : `${line.order} / ${line.line}`;
  const was = ["worse", "better"].includes(line.change) ? `was ${line.status_before}` : line.change;
  const facts = `${number(line[`quantity_${side}`])} ${line.product}, due ${day(line[`due_date_${side}`])}`;
  return item(line.status_after && statusTag(line.status_after), [title, ` · ${was}`], facts, line.explanation);
}

let sought = "";

export async function orders() {
  const list = el("");
  const search = async () => {
    const text = sought;
    const { count, lines } = await about(`lines?${new URLSearchParams({ text })}`);
    if (text === sought) fill(list, lines.map(line => lineItem(line)), more(count, lines), !count && el("p.quiet", "No order line matches."));
  };
  const oninput = ({ target }) => {
    sought = target.value;
    search().catch(error => say("alert", error.message));
  };
  await search();
  const label = "Find an order, customer or product";
  return [el("input.wide", { type: "search", value: sought, placeholder: label, ariaLabel: label, oninput }), list];
}

const DECISIONS = {
  pins: row => `${row.quantity ? number(row.quantity) : "None"} of ${row.routing}, ${day(row.date)}`,
  outages: row => `${row.machine} is down ${day(row.first_day)}${row.last_day > row.first_day ? ` to ${day(row.last_day)}` : ""}`,
  delays: row => `${row.product}${row.receipt_id ? ` (${row.receipt_id})` : ""} comes on ${day(row.arrives)}, not ${day(row.date)}`,
  reservations: row =>
    `${row.order}: ${number(row.quantity)} ${row.product} for ${day(row.due_date)}, until ${day(row.keep_until ?? row.due_date)}`,
};

export function decisions() {
  const entry = (name, row) => {
    const remove = () => (row.cell ? edit({ action: "unpin", routing: row.cell[0], period: row.cell[1] }) : replan([name, row.row]));
    const title = row.cell ? button(DECISIONS[name](row), () => revealCell(...row.cell), "link") : DECISIONS[name](row);
    const remarks = [sentence(row.state), row.customer, row.who, row.why].filter(Boolean).join(" · ");
    return item(button(row.cell ? "Remove" : "Remove and replan", remove, "editing"), title, remarks);
  };
  return [
    Object.entries(state.view.decisions).map(([name, rows]) => [
      el("h2", sentence(name)),
      rows.length ? rows.map(row => entry(name, row)) : el("p.quiet", "None."),
    ]),
    el("p.quiet", "Once saved, these hold in every run until they are done or removed."),
  ];
}
