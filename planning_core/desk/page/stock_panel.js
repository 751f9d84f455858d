// One product's stock, day by day.

import { svg } from "./lit-html/lit-html.js";
import { showDetails } from "./panel.js";
import { day, html, number, quiet, table, when } from "./parts.js";
import { server } from "./server.js";
import { state } from "./session.js";

/** @import { Stock } from "responses" */

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [360, 190, 52, 10, 168];
const FLOWS = /** @type {const} */ ({
  made: "Made",
  arrives: "Arrives",
  used: "Used",
  shipped: "Ships",
  scrapped: "Scrap",
});

/** @param {string} product */
export const showStock = (product) =>
  showDetails(async () => {
    const stock = await server.stock(state.view.name, product);
    const flows = /** @type {(keyof typeof FLOWS)[]} */ (Object.keys(FLOWS)).filter((flow) =>
      stock.days.some((one) => one[flow]),
    );
    const rows = stock.days
      .filter((one) => flows.some((flow) => one[flow]))
      .map((one) => [day(one.day), ...flows.map((flow) => (one[flow] ? number(one[flow]) : "")), number(one.closing)]);
    const safety = stock.safety_stock ? ` The dashed line is its safety stock, ${number(stock.safety_stock)}.` : "";
    return html`<h2>Stock of ${product}</h2>${curve(stock)}
      ${quiet(`At each day's end. It opens at ${number(stock.opening)}.${safety}`)}
      ${rows.length ? table(["Day", ...flows.map((flow) => FLOWS[flow]), "Stock"], rows) : quiet("Nothing comes or goes in this plan.")}`;
  });

/** @param {Stock} stock */
function curve({ product, days, opening, safety_stock }) {
  const highest = Math.max(opening, safety_stock, ...days.map((one) => one.closing)) || 1;
  const unit = 10 ** Math.floor(Math.log10(highest));
  const top = unit * ([1, 2, 3, 4, 6, 8].find((count) => count * unit >= highest) ?? 10);
  /** @param {number} at */
  const x = (at) => LEFT + ((WIDTH - LEFT - 4) * at) / days.length;
  /** @param {number} quantity */
  const y = (quantity) => BOTTOM - ((BOTTOM - TOP) * Math.max(0, quantity)) / top;
  const line = `M${x(0)} ${y(opening)} ${days.map((one, at) => `V${y(one.closing)} H${x(at + 1)}`).join(" ")}`;
  const every = 7 * Math.ceil(days.length / 35);
  const marked = [...days.keys()].filter((at) => at % every === 0 && x(at) < WIDTH - 36);
  return html`<svg class="curve" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="Stock curve of ${product}">
    ${[0, top / 2, top].map((level) => svg`<path class="grid" d="M${LEFT} ${y(level)} H${WIDTH}"/><text x=${LEFT - 5} y=${y(level) + 4} text-anchor="end">${number(level)}</text>`)}
    ${marked.map((at) => svg`<path class="grid" d="M${x(at)} ${TOP} V${BOTTOM + 4}"/><text x=${x(at)} y=${HEIGHT - 6}>${day(days[at].day).slice(4)}</text>`)}
    <path class="area" d="${line} V${BOTTOM} H${LEFT} Z"/><path class="line" d=${line}/>
    ${when(safety_stock, () => svg`<path class="safety" d="M${LEFT} ${y(safety_stock)} H${WIDTH}"/>`)}
  </svg>`;
}
