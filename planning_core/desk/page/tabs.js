// The tabs of what has changed, of the orders, and of what is pinned.

import { replan } from "./actions.js";
import { lineChange, lineItem, lotChange } from "./items.js";
import { chooseIn, editNow, sendStep } from "./lots.js";
import { button, capital, counted, day, html, item, moment, more, quiet, render, titled, when } from "./parts.js";
import { messageOf, server } from "./server.js";
import { atOnce, choose, say, state } from "./session.js";

/** @import { Decision } from "responses" */

export async function changes() {
  const { since, lots, lot_count, lines, line_count } = await server.changes(state.view.name);
  if (!since) return quiet("No earlier plan has been released, so there is nothing to compare with.");
  return html`${quiet(`Since the release of ${moment(since.written_at)}, the plan of ${day(since.plan_date)}.`)}
    <h2>${counted(lot_count, "lot")} changed</h2>${lots.map(lotChange)}${more(lot_count, lots.length)}
    <h2>${counted(line_count, "order line")} changed</h2>${lines.map((line) => lineChange(line, true))}${more(line_count, lines.length)}`;
}

let sought = "";

export async function orders() {
  const list = document.createElement("div");
  const search = async () => {
    const text = sought;
    const { count, lines } = await server.lines(state.view.name, text);
    const found = count
      ? [lines.map((line) => lineItem(line)), more(count, lines.length)]
      : quiet("No order line matches.");
    if (text === sought) render(found, list);
  };
  /** @param {Event} event */
  const typed = (event) => {
    sought = /** @type {HTMLInputElement} */ (event.target).value;
    search().catch((error) => say("alert", messageOf(error)));
  };
  await search();
  const label = "Find an order, customer or product";
  return html`<input class="wide" type="search" value=${sought} placeholder=${label} aria-label=${label} @input=${typed}>${list}`;
}

/** @type {(table: string, row: Decision) => unknown} */
function decision(table, { words, state: standing, who, why, place, lot, step_index, row, arrived_as }) {
  let [title, remove] = [
    /** @type {unknown} */ (capital(words)),
    button("Remove and replan", () => replan([table, row])),
  ];
  if (place) {
    title = button(capital(words), () => chooseIn(place), "link");
    remove = button("Remove", () => editNow({ action: "unpin", ...place }));
  } else if (lot !== null && step_index !== null) {
    title = button(capital(words), () => choose({ lot, step: step_index }), "link");
    remove = button("Remove", () => atOnce(() => sendStep({ action: "unpin", lot, step: step_index })));
  }
  const remarks = [capital(standing) + (arrived_as ? ` as order ${arrived_as}` : ""), who, why]
    .filter(Boolean)
    .join(" · ");
  return item(
    when(state.plan.may_edit, () => remove),
    title,
    remarks,
  );
}

export function decisions() {
  const tables = Object.entries(state.view.decisions).map(
    ([table, rows]) =>
      html`<h2>${titled(table)}</h2>${rows.length ? rows.map((row) => decision(table, row)) : quiet("None.")}`,
  );
  return [tables, quiet("Once saved, these hold in every run until they are done or removed.")];
}
