// The entries of the side panel's lists, and an order line's details.

import { chooseIn, lotAt, nameOf, placeOf } from "./lots.js";
import { showDetails } from "./panel.js";
import { button, day, html, item, note, number, quiet, section, span, when } from "./parts.js";
import { server } from "./server.js";
import { choose, state } from "./session.js";

/** @import { Lack, Line, LineChange, LotChange, Supply } from "responses" */

/** @type {Record<string, string>} */
const TONES = { "on time": "good", late: "warning", missed: "alert" };

/** @param {string} status */
const statusTag = (status) => html`<span class="tag ${TONES[status]}">${status}</span>`;
/** @param {{order: string, line: string}} line */
const lineLink = ({ order, line }) => button(`${order} / ${line}`, () => showLine(order, line), "link");
/** @param {number} lot */
export const lotLink = (lot) => button(`Lot on ${placeOf(lotAt(lot))}`, () => choose({ lot }), "link");

/**
 * @param {Line} line
 * @param {string} what of it is meant
 */
export function lineItem(line, what = `${number(line.quantity)} ${line.product}`) {
  const end = line.completed_date ? `, complete ${day(line.completed_date)}` : ", not completed";
  const title = html`${lineLink(line)}${line.customer && ` · ${line.customer}`}${when(line.new, () => html`<b> · new</b>`)}`;
  return item(
    statusTag(line.status),
    title,
    `${what}, due ${day(line.due_date)}${line.status === "on time" ? "" : end}`,
  );
}

/** @param {Supply} supply */
export function supplyWords({ kind, number: id, supplier, order_date, arrival_date }) {
  const name = kind === "purchase" ? (id ? `Purchase ${id}` : "A new purchase") : id ? `Receipt ${id}` : "A receipt";
  const ordered = order_date ? `, to order on ${day(order_date)}` : "";
  return `${name}${supplier ? ` from ${supplier}` : ""}${ordered}, arriving ${day(arrival_date)}`;
}

/** @param {Supply[]} supplies */
export const supplySection = (supplies) =>
  section(
    "It rests on",
    supplies.map((supply) => item(number(supply.takes), supply.product, supplyWords(supply))),
  );

/** @param {Lack} lack */
export function lackItem(lack) {
  const missing = lack.missing.map(({ product, quantity }) => `${number(quantity)} ${product}`).join(" and ");
  const why = missing ? `It lacks ${missing}` : "Its components would not be there in time, or it finds no place";
  const outcome = lack.possible ? `only ${number(lack.possible)} can be made` : "none of it can be made";
  const title = `${number(lack.wanted)} ${nameOf(lack.routing)} on ${placeOf(lack)}`;
  return item(
    null,
    button(title, () => chooseIn(lack), "link"),
    `${why}, so ${outcome}.`,
  );
}

/** @type {(order: string, line: string) => unknown} */
const showLine = (order, line) =>
  showDetails(async () => {
    const facts = await server.line(state.view.name, order, line);
    const own = facts.sources.map(({ source, lot, source_period, quantity }) => {
      if (lot !== null) return item(number(quantity), lotLink(lot));
      const period = source_period === null ? undefined : state.plan.dates[source_period - 1];
      return item(
        number(quantity),
        source === "stock" ? "Opening stock" : `The ${source} below${period ? `, ${span(period)}` : ""}`,
      );
    });
    return html`<h2>Order ${order}, line ${line}</h2>${lineItem(facts)}
      ${section("Why", facts.cause ? [note(TONES[facts.status], facts.cause)] : [])}
      ${section("Served from", own.length ? own : [quiet("Nothing in this plan.")])}${supplySection(facts.supplies)}`;
  });

/** @param {LotChange} lot */
export function lotChange(lot) {
  /** @type {(quantity: number | null, date: string | null) => string[]} */
  const side = (quantity, date) => (date ? [`${number(quantity ?? 0)} on ${day(date)}`] : []);
  const text = [...side(lot.quantity_before, lot.date_before), ...side(lot.quantity_after, lot.date_after)].join(" → ");
  const routing = state.plan.routings.findIndex(({ name }) => name === lot.routing);
  const period = state.plan.dates.findIndex(({ last }) => last >= (lot.date_after ?? lot.date_before ?? ""));
  const name = `${lot.product ?? lot.routing} on ${lot.machine}`;
  const title = routing < 0 || period < 0 ? name : button(name, () => chooseIn({ routing, period }), "link");
  return item(lot.change, html`${title}<div>${text}</div>`, lot.why);
}

/**
 * @param {LineChange} line
 * @param {boolean} isInPlan
 */
export function lineChange(line, isInPlan) {
  const title = isInPlan && line.status_after ? lineLink(line) : `${line.order} / ${line.line}`;
  const was = ["worse", "better"].includes(line.change) ? `was ${line.status_before}` : line.change;
  const due = day(line.due_date_after ?? line.due_date_before ?? "");
  const facts = `${number(line.quantity_after ?? line.quantity_before ?? 0)} ${line.product}, due ${due}`;
  return item(line.status_after && statusTag(line.status_after), html`${title} · ${was}`, facts, line.explanation);
}
