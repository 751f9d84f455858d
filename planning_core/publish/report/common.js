// The plan's data, and what every chart and table shares.

import { DAY, grouped, showDay, toTime } from "../gantt/basics.js";

export const content = JSON.parse(document.getElementById("content").textContent);
export const plan = content.plan;
/** @type {Record<string, any[]>} */
export const data = {};
for (const [name, { columns, rows }] of Object.entries(content.tables)) {
  data[name] = rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])));
}

export const machineNames = data.machines.map((row) => row.machine);

const MACHINES_A_PAGE = 30;
/** @returns {any} */
export const byId = (id) => document.getElementById(id);

export const periodStart = (period) =>
  toTime(plan.plan_date) + Math.max(0, (period - 1) * plan.period_days - plan.days_short) * DAY;
export const periods = Array.from({ length: plan.periods }, (_, at) => at + 1);

export const showPeriod = (period) => (plan.period_days > 1 ? "from " : "") + showDay(periodStart(period));

// Plotly reads tags in its labels, so the plant's own text is escaped on the way in.
export const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export const groupBy = (rows, key) => grouped(rows, (row) => row[key]);

export function draw(id, traces, layout) {
  const shared = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2530" },
    margin: { l: 10, r: 16, t: 10, b: 10 },
    showlegend: false,
    hoverlabel: { bgcolor: "white", bordercolor: "#5b6675", font: { color: "#1d2530" }, align: "left" },
  };
  byId(id).style.height = `${layout.height}px`;
  return /** @type {any} */ (window).Plotly.react(
    id,
    traces,
    { ...shared, ...layout },
    { responsive: true, displayModeBar: false, showTips: false },
  );
}

// A row a machine, by position, because names that look like numbers or dates would change the kind of axis.
export function machineAxis(machines) {
  return {
    tickvals: machines.map((_, at) => at),
    ticktext: machines.map((name) => `${plain(shortened(name, 28))} `),
    range: [Math.max(machines.length, 1) - 0.5, -0.5],
    fixedrange: true,
    automargin: true,
    showgrid: false,
    zeroline: false,
  };
}

// Offers a long list of machines a page at a time.
export function offerPages(select, machines) {
  select.replaceChildren();
  for (let first = 0; first < machines.length; first += MACHINES_A_PAGE) {
    const last = Math.min(first + MACHINES_A_PAGE, machines.length);
    select.append(new Option(`Machines ${first + 1} to ${last} of ${machines.length}`, `${first}`));
  }
  select.append(new Option("All machines", "all"));
  select.hidden = machines.length <= MACHINES_A_PAGE;
}

export function chosenPage(select, machines) {
  return select.value === "all"
    ? machines
    : machines.slice(Number(select.value), Number(select.value) + MACHINES_A_PAGE);
}
