// Causes of lateness, the load heat map, resources, stock curves and the cost split.

import { DAY, element, showDay, showNumber, toText } from "../gantt/basics.js";
import {
  byId,
  chosenPage,
  content,
  data,
  draw,
  groupBy,
  machineAxis,
  machineNames,
  offerPages,
  periodStart,
  periods,
  plain,
  plan,
  showPeriod,
} from "./common.js";

const sum = (values) => values.reduce((total, value) => total + (value ?? 0), 0);

// `rows` are [label, value], drawn largest first with their share of the whole.
function rankedBars(id, rows, colour, unit = (_value) => "") {
  const ranked = rows.toSorted((a, b) => b[1] - a[1]);
  const values = ranked.map(([, value]) => value);
  const share = (value) => (value / sum(values) < 0.001 ? "under 0.1" : ((100 * value) / sum(values)).toFixed(1));
  draw(
    id,
    [
      {
        type: "bar",
        orientation: "h",
        x: values,
        y: values.map((_, at) => at),
        marker: { color: colour },
        hoverinfo: "skip",
        text: values.map((value) => `${showNumber(value)}${unit(value)} (${share(value)}%)`),
        textposition: "outside",
        cliponaxis: false,
      },
    ],
    {
      height: 20 + 30 * ranked.length,
      margin: { l: 10, r: 170, t: 10, b: 10 },
      xaxis: { visible: false, fixedrange: true, range: [0, values[0]] },
      yaxis: { ...machineAxis(ranked.map(([label]) => label)), ticktext: ranked.map(([label]) => `${label} `) },
    },
  );
}

function periodAxis(id) {
  const ticks = periods.filter((period) => (period - 1) % Math.ceil((plan.periods * 95) / byId(id).clientWidth) === 0);
  return {
    tickvals: ticks,
    ticktext: ticks.map((period) => showDay(periodStart(period))),
    ticks: "",
    tickangle: 0,
    automargin: true,
    fixedrange: true,
    showgrid: false,
    zeroline: false,
  };
}

function drawHeatMap() {
  const machines = chosenPage(byId("load-page"), machineNames);
  const byMachine = groupBy(data.capacity, "machine");
  const cells = (value) => machines.map((name) => byMachine.get(name).map(value));
  const roomy = byId("heat-map").clientWidth / plan.periods > 52;
  const mark = (row) => (row.extra_shifts ? "+" : row.overtime_hours ? "•" : "");
  const percent = (row) => (row.utilisation === null ? "closed" : `${Math.round(100 * row.utilisation)}%`);
  draw(
    "heat-map",
    [
      {
        type: "heatmap",
        x: periods,
        y: machines.map((_, at) => at),
        z: cells((row) => row.utilisation),
        zmin: 0,
        zmax: 1,
        xgap: 1,
        ygap: 1,
        colorscale: [
          [0, "#f3f6fa"],
          [0.7, "#9cc3e6"],
          [0.9, "#fbe6c2"],
          [1, "#f3b27a"],
        ],
        colorbar: {
          tickformat: ".0%",
          thickness: 10,
          outlinewidth: 0,
          lenmode: "pixels",
          len: 110,
          y: 1,
          yanchor: "top",
          dtick: 0.5,
        },
        text: cells((row) => (roomy ? `${percent(row)} ${mark(row)}` : mark(row))),
        texttemplate: "%{text}",
        textfont: { size: 11, color: "#1d2530" },
        hoverinfo: "text",
        hovertext: cells((row) =>
          [
            `<b>${plain(row.machine)}</b>, ${showPeriod(row.period)}: ${percent(row)}`,
            `${showNumber(row.run_hours)} h running and ${showNumber(row.setup_hours)} h of setups, of ${showNumber(row.available_hours)} h`,
            `Overtime: ${showNumber(row.overtime_hours)} h. Extra shifts: ${row.extra_shifts}.`,
          ].join("<br>"),
        ),
      },
    ],
    {
      height: Math.max(140, 44 + (machines.length > 12 ? 19 : 32) * machines.length),
      yaxis: { ...machineAxis(machines), ticks: "" },
      xaxis: { ...periodAxis("heat-map"), side: "top" },
    },
  );
}

function resourceLoad() {
  const [byResource, select] = [groupBy(data.resources, "resource"), byId("resource-choice")];
  const names = [...byResource.keys()];
  select.append(
    ...names.map((name, at) => new Option(`${name} (${showNumber(byResource.get(name)[0].count)})`, `${at}`)),
  );
  select.onchange = () => {
    const rows = byResource.get(names[select.value]);
    const trace = (name, key, more) => ({
      name,
      x: periods,
      y: rows.map((row) => row[key]),
      hoverinfo: "text",
      hovertext: rows.map((row) => `${showPeriod(row.period)}: ${showNumber(row[key])} h ${name.toLowerCase()}`),
      ...more,
    });
    draw(
      "resource-chart",
      [
        trace("Used", "used_hours", { type: "bar", marker: { color: "#3b7dbf" } }),
        trace("Waited for by machines", "hours_waited", { type: "bar", marker: { color: "#e0846e" } }),
        trace("Available", "available_hours", {
          mode: plan.periods > 1 ? "lines" : "markers",
          line: { shape: "hvh", color: "#5b6675", dash: "dash", width: 1.5 },
        }),
      ],
      {
        height: 240,
        showlegend: true,
        legend: { orientation: "h", y: 1, yanchor: "bottom" },
        xaxis: periodAxis("resource-chart"),
        yaxis: {
          title: { text: "Hours", standoff: 12 },
          rangemode: "tozero",
          fixedrange: true,
          automargin: true,
          gridcolor: "#e6ebf2",
        },
      },
    );
  };
  select.onchange();
}

function stockCurves() {
  const [byProduct, byPeriod] = [groupBy(data.stock, "product"), groupBy(data.stock, "period")];
  const ends = periods.map((period) => toText(periodStart(period + 1) - DAY));
  const curve = (name, y, line = {}) => ({
    name: plain(name),
    type: "scatter",
    mode: plan.periods > 20 || line.dash ? "lines" : "lines+markers",
    x: ends,
    y,
    line,
    hovertext: y.map((value) => `${plain(name)}: ${showNumber(value)}`),
    hoverinfo: "x+text",
  });
  const red = { color: "#c0392b" };
  const level = (name, value) =>
    curve(
      name,
      periods.map(() => value),
      { color: "#5b6675", dash: "dash", width: 1.5 },
    );
  const total = (key) => periods.map((period) => sum((byPeriod.get(period) ?? []).map((row) => row[key])));
  const closing = (rows) => rows.map((row) => row.closing);
  const backorders = (values) => (sum(values) > 0 ? [curve("Backorders", values, red)] : []);

  /** @type {[string, () => object[]][]} */
  const choices = [
    ["All products together", () => [curve("Stock", total("closing")), ...backorders(total("backorder"))]],
  ];
  const largest = [...byProduct].sort((a, b) => sum(closing(b[1])) - sum(closing(a[1]))).slice(0, 8);
  choices.push(["Products with most stock", () => largest.map(([name, rows]) => curve(name, closing(rows)))]);
  if (plan.warehouse_capacity !== null) {
    choices.push([
      "Warehouse space",
      () => [curve("Space used", total("space")), level("Limit", plan.warehouse_capacity)],
    ]);
  }
  for (const [name, rows] of byProduct) {
    choices.push([
      name,
      () => [
        curve("Stock", closing(rows)),
        ...backorders(rows.map((row) => row.backorder ?? 0)),
        ...(rows[0].safety_stock > 0 ? [level("Safety stock", rows[0].safety_stock)] : []),
      ],
    ]);
  }
  const select = byId("stock-choice");
  select.append(...choices.map(([name], at) => new Option(name, `${at}`)));
  select.onchange = () =>
    draw("stock-chart", choices[select.value][1](), {
      height: 320,
      showlegend: true,
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      hovermode: "x unified",
      colorway: ["#3b7dbf", "#e8963c", "#4ba37b", "#7e57c2", "#b5651d", "#d36ba6", "#2aa5b5", "#8a94a3"],
      xaxis: {
        type: "date",
        tickformat: "%a %-d %b",
        automargin: true,
        gridcolor: "#eef3f9",
        tick0: ends[0],
        dtick: Math.ceil(plan.periods / 12) * plan.period_days * DAY,
      },
      yaxis: {
        title: { text: "At each period's end", standoff: 12 },
        rangemode: "tozero",
        tickformat: ",~f",
        automargin: true,
        gridcolor: "#e6ebf2",
      },
    });
  select.onchange();
}

if (data.late.length) {
  const counts = [...groupBy(data.late, "cause")].map(([cause, rows]) => [cause, rows.length]);
  rankedBars("cause-chart", counts, "#e0846e", (count) => (count === 1 ? " line" : " lines"));
}
if (content.costs.length) rankedBars("cost-chart", content.costs, "#3b7dbf");
else byId("cost-chart").append(element("p", { className: "hint" }, "This plan costs nothing."));

offerPages(byId("load-page"), machineNames);
byId("load-page").onchange = drawHeatMap;
drawHeatMap();
if (data.resources.length) resourceLoad();
stockCurves();
document.body.dataset.ready = "true";
