"use strict";
// The plan's data, and what every chart and table shares.

const content = JSON.parse(document.getElementById("content").textContent);
const plan = content.plan;
const data = {};
for (const [name, { columns, rows }] of Object.entries(content.tables)) {
  data[name] = rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])));
}

const machineNames = data.machines.map((row) => row.machine);

const HOUR = 3600000;
const DAY = 24 * HOUR;
const MACHINES_A_PAGE = 30;
const byId = (id) => document.getElementById(id);

// Times are on the plant's clock. Treating them as UTC keeps the reader's zone and daylight saving out of it.
const toTime = (text) => Date.parse(text.length > 10 ? `${text}Z` : `${text}T00:00:00Z`);
const toText = (time) => new Date(time).toISOString().slice(0, 23);
const periodStart = (period) => toTime(plan.plan_date) + Math.max(0, (period - 1) * plan.period_days - plan.days_short) * DAY;
const periods = Array.from({ length: plan.periods }, (_, at) => at + 1);

function showDay(time) {
  const [weekday, day, month] = new Date(time).toUTCString().split(/,? /);
  return `${weekday} ${Number(day)} ${month}`;
}
const showMoment = (text) => `${showDay(toTime(text))} ${text.slice(11, 16)}`;
const showPeriod = (period) => (plan.period_days > 1 ? "from " : "") + showDay(periodStart(period));

function showNumber(value) {
  const size = Math.abs(value);
  return value.toLocaleString("en-US", { maximumFractionDigits: size >= 1000 ? 0 : size >= 0.1 ? 2 : 4 });
}

// Plotly reads tags in its labels, so the plant's own text is escaped on the way in.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function groupBy(rows, key) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(row[key])) groups.set(row[key], []);
    groups.get(row[key]).push(row);
  }
  return groups;
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function draw(id, traces, layout) {
  const shared = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2530" },
    margin: { l: 10, r: 16, t: 10, b: 10 },
    showlegend: false,
    hoverlabel: { bgcolor: "white", bordercolor: "#5b6675", font: { color: "#1d2530" }, align: "left" },
  };
  byId(id).style.height = `${layout.height}px`;
  return Plotly.react(id, traces, { ...shared, ...layout }, { responsive: true, displayModeBar: false, showTips: false });
}

// A row a machine, by position, because names that look like numbers or dates would change the kind of axis.
function machineAxis(machines) {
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
function offerPages(select, machines) {
  select.replaceChildren();
  for (let first = 0; first < machines.length; first += MACHINES_A_PAGE) {
    const last = Math.min(first + MACHINES_A_PAGE, machines.length);
    select.append(new Option(`Machines ${first + 1} to ${last} of ${machines.length}`, first));
  }
  select.append(new Option("All machines", "all"));
  select.hidden = machines.length <= MACHINES_A_PAGE;
}

function chosenPage(select, machines) {
  return select.value === "all" ? machines : machines.slice(Number(select.value), Number(select.value) + MACHINES_A_PAGE);
}
