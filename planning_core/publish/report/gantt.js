// The Gantt chart. Only the chosen machines and days are drawn, which keeps large plants quick.

const RUN_COLOURS = [
  "#8dbbe8", "#9bd3a8", "#f4b183", "#c3aee6", "#7fd1d1", "#f2a7c3", "#cbd67e", "#c9ad93", "#a3adf0", "#6fbf9b",
  "#e8cf9a", "#b9dcf2", "#dba0dc", "#b5bfa1", "#6aa5cf", "#f6c9c0", "#b7e8cf", "#d59a8a",
];
const HOUR_COLOURS = { regular: "#e6ebf2", overtime: "#ffc933", extra_shift: "#e0605a" };

const lotsById = new Map(data.lots.map((lot) => [lot.lot_id, lot]));
const colourKeys = [...new Set(data.lots.map((lot) => lot.colour))].sort();
const colourOf = new Map(colourKeys.map((key, at) => [key, RUN_COLOURS[at % RUN_COLOURS.length]]));
const timed = (row) => ({ ...row, from: toTime(row.start), to: toTime(row.end) });
const OUTSIDE = "(outside)"; // the row of the steps that have no machine
const stepsByLot = groupBy(data.steps, "lot_id");
// A setup under way has no lot.
const bars = data.bars.map((bar) => ({ ...timed(bar), machine: bar.machine ?? OUTSIDE, lot: lotsById.get(bar.lot_id) ?? bar }));
const rowNames = bars.some((bar) => bar.machine === OUTSIDE) ? [...machineNames, OUTSIDE] : machineNames;
const workingHours = data.hours.map(timed);
const firstMoment = toTime(`${plan.plan_date}T${plan.day_start}:00`);
const horizonDays = plan.periods * plan.period_days - plan.days_short;
const view = { from: firstMoment, days: 0, machines: [], wanted: () => true };

function wayThroughTheShop(steps, own) {
  return steps.map((one) => {
    const text = `${one.step} ${plain(one.machine ?? OUTSIDE)}: ${showMoment(one.start)} to ${showMoment(one.end)}`;
    return one === own ? `<b>${text}</b>` : text;
  }).join("<br>");
}

function describe({ lot, step, activity, order_id, order_quantity }) {
  if (lot.lot_id === null) return `<b>Changeover</b> to ${plain(lot.routing)}, begun before this plan`;
  const steps = stepsByLot.get(lot.lot_id);
  const own = steps?.find((one) => one.step === step) ?? lot;
  const wanted = step === lot.waits_at_step ? [lot.waits_for, lot.queues_for].filter(Boolean).map(plain).join(" and ") : "";
  const waits = wanted && `Waits ${lot.hours_waited ? `${showNumber(lot.hours_waited)} h ` : ""}for ${wanted}`;
  if (activity === "setup") {
    const change = (own.from_family === null ? "" : `from ${plain(own.from_family)} `) + `to ${plain(own.family)}`;
    return `<b>Changeover</b> ${change}<br>${showMoment(own.setup_start)}, ${showNumber(own.setup_hours)} h${waits && `<br>${waits}`}`;
  }
  const others = lot.orders > lot.serves?.length ? ` and ${lot.orders - lot.serves.length} more` : "";
  return [
    `<b>${plain(lot.product ?? lot.routing)}</b>: ${showNumber(lot.quantity)}`,
    `Lot ${plain(lot.lot_id)}${lot.firm ? " (firm)" : ""}, routing ${plain(lot.routing)}`,
    steps && `Step ${step}: ${showNumber(own.started_quantity)}${own.hours_queued ? `, ${showNumber(own.hours_queued)} h after the step before` : ""}`,
    !steps && Math.abs(order_quantity - lot.quantity) > 0.001 && `Order ${plain(order_id)}: ${showNumber(order_quantity)} in all`,
    own.tool && `Tool ${plain(own.tool)}`,
    steps ? wayThroughTheShop(steps, own) : `${showMoment(lot.start)} to ${showMoment(lot.end)}`,
    waits,
    lot.days_slipped > 0 && `Ends ${lot.days_slipped} ${lot.days_slipped > 1 ? "days" : "day"} after its period`,
    lot.serves && `For ${plain(lot.serves.join(", "))}${others}`,
  ].filter(Boolean).join("<br>");
}

// Ticks fall on the starts of production days, and on hours between them where there is room.
function timeTicks() {
  const least = (view.days * 24 * 100) / byId("gantt").clientWidth;
  const hours = [0.25, 1, 2, 4, 8, 24, 48].find((step) => step >= least) ?? 168 * Math.ceil(least / 168);
  return { tick0: toText(firstMoment), dtick: hours * HOUR, tickformat: hours < 24 ? "%H:%M<br>%a %-d %b" : "%a %-d %b" };
}

// Any number of lots can be outside at once, so they share the row's height.
function sideBySide(outside) {
  const ends = [];
  for (const bar of outside.sort((a, b) => a.from - b.from)) {
    const free = ends.findIndex((end) => end <= bar.from);
    bar.lane = free < 0 ? ends.length : free;
    ends[bar.lane] = bar.to;
  }
  for (const bar of outside) bar.lanes = ends.length;
}

function drawGantt() {
  const machines = chosenPage(byId("gantt-page"), view.machines);
  const rowOf = new Map(machines.map((name, at) => [name, at]));
  const [from, to] = [view.from, view.from + view.days * DAY];
  const visible = (rows) => rows.filter((row) => rowOf.has(row.machine) && row.to >= from && row.from < to);
  const length = (row) => Math.min(row.to, to) - Math.max(row.from, from);
  const pixels = (row) => (length(row) / (to - from)) * (byId("gantt").clientWidth - 90);
  const trace = (name, rows, width, more) => ({
    name, type: "bar", orientation: "h", width, hoverinfo: "skip",
    y: rows.map((row) => rowOf.get(row.machine)),
    base: rows.map((row) => toText(Math.max(row.from, from))),
    x: rows.map(length),
    ...more,
  });
  const label = (bar) => [bar.quantity > 0 ? `${bar.lot.colour}  ${showNumber(bar.quantity)}` : bar.lot.colour, bar.lot.colour]
    .find((text) => text.length * 7 + 4 < pixels(bar) && !(bar.lanes > 2)) ?? "";

  const hours = visible(workingHours);
  const setups = visible(bars).filter((bar) => bar.activity === "setup");
  const runs = visible(bars).filter((bar) => bar.activity === "run" && bar.lot.quantity > 0);
  sideBySide(runs.filter((bar) => bar.machine === OUTSIDE));
  const opacity = (rows) => rows.map((bar) => (view.wanted(bar) ? 1 : 0.2));
  const rowHeight = machines.length > 12 ? 24 : machines.length > 3 ? 46 : 64;
  draw("gantt", [
    trace("hours", hours, 0.86, { marker: { color: hours.map((row) => HOUR_COLOURS[row.kind]) } }),
    trace("runs", runs, runs.map((bar) => 0.64 / (bar.lanes ?? 1)), {
      offset: runs.map((bar) => 0.64 * ((bar.lane ?? 0) / (bar.lanes ?? 1) - 0.5)),
      marker: { color: runs.map((bar) => colourOf.get(bar.lot.colour)), opacity: opacity(runs), line: { color: "white", width: runs.length > 1200 ? 0 : 1 } },
      text: runs.map((bar) => plain(label(bar))), textposition: "inside", insidetextanchor: "middle", textangle: 0,
      textfont: { size: 11, color: "#1d2530" }, constraintext: "none", hoverinfo: "text", hovertext: runs.map(describe),
    }),
    trace("slipped", visible(bars).filter((bar) => bar.slipped), 0.1, { offset: 0.33, marker: { color: "#c0392b" } }),
    // A changeover of no length is still drawn as a line.
    trace("setups", setups, 0.64, {
      x: setups.map((bar) => Math.max(length(bar), (to - from) / 1500)),
      marker: { color: "#263140", opacity: opacity(setups) }, hoverinfo: "text", hovertext: setups.map(describe),
    }),
  ], {
    height: 60 + rowHeight * Math.max(1, machines.length), barmode: "overlay", hovermode: "closest",
    yaxis: machineAxis(machines),
    xaxis: {
      type: "date", range: [toText(from), toText(to)], side: "top", automargin: true, showgrid: true, gridcolor: "#d5dbe3",
      tickangle: 0, ticks: "outside", tickcolor: "#d5dbe3", ...timeTicks(),
    },
  });
  for (const button of byId("gantt-spans").children) button.ariaPressed = String(Number(button.value) === view.days);
  byId("gantt-earlier").disabled = from <= firstMoment;
  byId("gantt-later").disabled = to >= firstMoment + horizonDays * DAY;
  byId("gantt-note").textContent = !machines.length ? "Nothing matches."
    : runs.length ? "Point at a bar for its lot and orders. Drag across the chart to zoom." : "No lots run in these days.";
}

function showDays(from, days) {
  view.days = days;
  view.from = Math.max(firstMoment, Math.min(from, firstMoment + (horizonDays - days) * DAY));
  drawGantt();
}

function filterGantt() {
  const text = byId("gantt-search").value.trim().toLowerCase();
  const has = (value) => value?.toLowerCase().includes(text);
  const toolOf = ({ lot, step }) => (stepsByLot.get(lot.lot_id)?.find((one) => one.step === step) ?? lot).tool;
  view.wanted = (bar) => [bar.machine, bar.lot.product, bar.routing, toolOf(bar), bar.lot_id].some(has);
  const busy = new Set(bars.filter(view.wanted).map((bar) => bar.machine));
  view.machines = rowNames.filter((name) => has(name) || busy.has(name));
  offerPages(byId("gantt-page"), view.machines);
}

// The chart opens on the first day with work, and on the longest span in which a typical run is still wide enough for its label.
function openingDays(spans) {
  const lengths = bars.filter((bar) => bar.activity === "run" && bar.to > bar.from).map((bar) => bar.to - bar.from);
  const typical = lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? Infinity;
  const labelPixels = 4 + 7 * (colourKeys.map((key) => key.length).sort((a, b) => a - b)[colourKeys.length >> 1] ?? 0);
  const most = Math.max((typical * byId("gantt").clientWidth) / labelPixels, Math.min(7, plan.period_days + 2) * DAY);
  return spans.findLast((days) => days * DAY <= most) ?? spans[0];
}

const spanNames = new Map([[1, "1 day"], [3, "3 days"], [7, "1 week"], [28, "4 weeks"]].filter(([days]) => days < horizonDays));
spanNames.set(horizonDays, "Whole plan");
for (const [days, name] of spanNames) {
  byId("gantt-spans").append(element("button", { value: days, onclick: () => showDays(view.from, days) }, name));
}
byId("gantt-earlier").onclick = () => showDays(view.from - view.days * DAY, view.days);
byId("gantt-later").onclick = () => showDays(view.from + view.days * DAY, view.days);
byId("gantt-page").onchange = drawGantt;
byId("gantt-search").oninput = () => {
  filterGantt();
  drawGantt();
};
filterGantt();
const firstWork = bars.reduce((earliest, bar) => Math.min(earliest, bar.from), bars[0]?.from ?? firstMoment);
showDays(firstMoment + Math.floor((firstWork - firstMoment) / DAY) * DAY, openingDays([...spanNames.keys()]));
// With more products than colours, a key would mislead.
for (const key of colourKeys.length <= RUN_COLOURS.length ? colourKeys : []) {
  byId("product-key").append(element("span", {}, element("i", { style: `background: ${colourOf.get(key)}` }), key));
}
for (const kind of ["overtime", "extra_shift"]) {
  document.querySelector(`.key .${kind}`).parentElement.hidden = !data.hours.some((row) => row.kind === kind);
}
document.querySelector(".key .slipped").parentElement.hidden = !bars.some((bar) => bar.slipped);
byId("gantt").on("plotly_relayout", (change) => {
  const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (ends[0] && ends[1]) {
    const [from, to] = ends.map((text) => toTime(text.replace(" ", "T")));
    showDays(from, (to - from) / DAY);
  } else if (change["xaxis.autorange"] || change["xaxis.range"]) {
    showDays(firstMoment, horizonDays);
  }
});
