// What to order, advice on open orders, shortages and expiry.

import { lackItem } from "./items.js";
import { button, byId, day, html, more, number, quiet, render, table, when } from "./parts.js";
import { forLatestDraft, server } from "./server.js";
import { state } from "./session.js";
import { showStock } from "./stock_panel.js";

/** @import { Delivery, Materials } from "responses" */

const ROWS = 100;
const materialsOf = forLatestDraft(server.materials);
let sought = "";

/** @param {string} name */
const product = (name) => button(name, () => showStock(name), "link");

/**
 * @template {object} Row
 * @param {string} title
 * @param {string} none what to say if there are no rows
 * @param {Row[]} rows
 * @param {Record<string, (row: Row) => unknown>} columns
 */
function list(title, none, rows, columns) {
  const found = rows.filter((row) => Object.values(row).join(" ").toLowerCase().includes(sought.trim().toLowerCase()));
  const cells = found.slice(0, ROWS).map((row) => Object.values(columns).map((cell) => cell(row)));
  const count = found.length < rows.length ? `${number(found.length)} of ${number(rows.length)}` : number(rows.length);
  return html`<section aria-label=${title}><h2>${title} (${count})</h2>
    ${rows.length ? when(found.length, () => table(Object.keys(columns), cells, "list")) : quiet(none)}${more(found.length, ROWS)}
  </section>`;
}

/** @type {Record<string, (row: Delivery) => unknown>} */
const WHAT = {
  Product: (row) => product(row.product),
  Quantity: (row) => number(row.quantity),
  Supplier: (row) => row.supplier,
  Number: (row) => row.number ?? (row.order_date ? "new" : ""),
};

/** @param {Materials} materials */
function content({ today, later, open_orders, shortages, expiry }) {
  /** @type {Record<string, (row: Delivery) => unknown>} */
  const rest = {
    Arrives: (row) => day(row.arrival_date),
    "For orders": (row) => html`${row.orders}${when(row.advice, () => html`<div class="advice">${row.advice}</div>`)}`,
  };
  const { lacks } = state.view;
  return [
    list("To order today", "Nothing has to be ordered today.", today, { ...WHAT, ...rest }),
    when(lacks.length, () => html`<h2>Lots that your changes leave short (${lacks.length})</h2>${lacks.map(lackItem)}`),
    list("Shortages", "No order line is late for want of a component.", shortages, {
      Product: (row) => product(row.product),
      "Short by": (row) => (row.short_quantity === null ? "" : number(row.short_quantity)),
      "First needed": (row) => day(row.first_needed),
      Orders: (row) => html`${row.orders}<div class="quiet">${row.explanation}</div>`,
    }),
    list("Open orders", "No delivery is expected.", open_orders, { ...WHAT, ...rest }),
    list("Expiry", "Nothing expires unused.", expiry, {
      Product: (row) => product(row.product),
      Quantity: (row) => number(row.quantity),
      "Last day": (row) => day(row.last_day),
      "Waste cost": (row) => number(row.cost),
    }),
    list("To order later", "Nothing.", later, {
      ...WHAT,
      "Order on": (row) => row.order_date && day(row.order_date),
      ...rest,
    }),
  ];
}

/** @param {Event} event */
const typed = (event) => /** @type {HTMLInputElement} */ (event.target).value;

/** @param {unknown} lists */
function draw(lists) {
  /** @param {Event} event */
  const search = (event) => {
    sought = typed(event);
    drawMaterials();
  };
  /** @param {Event} event */
  const stock = (event) => state.plan.products.includes(typed(event)) && showStock(typed(event));
  const [searchLabel, stockLabel] = ["Product, supplier or number", "Show a product's stock"];
  render(
    html`<div class="tools">
      <input type="search" placeholder=${searchLabel} aria-label=${searchLabel} @input=${search}>
      <input type="search" list="product-names" placeholder=${stockLabel} aria-label=${stockLabel} @input=${stock}>
    </div><div class="lists">${lists}</div>`,
    byId("materials"),
  );
}

/** @type {string | undefined} */
let drawn;

export async function drawMaterials() {
  const draft = state.view.name;
  if (drawn !== draft) draw(quiet("Working out the materials…"));
  const materials = await materialsOf(draft);
  if (draft !== state.view.name) return;
  drawn = draft;
  draw(content(materials));
}
