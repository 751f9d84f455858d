// Lists that can be searched and sorted, and that show a few rows until asked for more.

import { element, showDay, showNumber, toTime } from "../gantt/basics.js";
import { byId, data, plan } from "./common.js";

const TAG_CLASSES = {
  missed: "alert",
  error: "alert",
  "set aside": "alert",
  late: "warning",
  warning: "warning",
  "no room": "alert",
  slipped: "warning",
};

function cellText(value, kind) {
  if (value === null) return kind === "completion" ? "not in this plan" : "";
  if (kind === "number") return showNumber(value);
  return kind === "date" || kind === "completion" ? showDay(toTime(value)) : String(value);
}

// Each column is [key, heading, kind].
function listTable(id, rows, allColumns, firstRows = 10) {
  const box = byId(id);
  if (!rows.length) return box.append(element("p", { className: "hint" }, box.dataset.empty ?? ""));
  const columns = allColumns.filter(([key]) => rows.some((row) => row[key] !== null && row[key] !== ""));
  const listed = rows.map((row) => ({ row, cells: columns.map(([key, , kind]) => cellText(row[key], kind)) }));
  const search = element("input", { type: "search", placeholder: "Search", ariaLabel: "Search this list" });
  const [count, more, body] = [
    element("span", { className: "hint" }),
    element("button", {}, "Show more"),
    element("tbody"),
  ];
  let limit = firstRows;

  function cell(text, at) {
    const kind = columns[at][2] ?? "";
    return element(
      "td",
      { className: kind },
      kind === "tag" ? element("span", { className: TAG_CLASSES[text] ?? "" }, text) : text,
    );
  }

  function fill() {
    const words = search.value.toLowerCase().split(/\s+/);
    const found = listed.filter(({ cells }) =>
      words.every((word) => cells.some((text) => text.toLowerCase().includes(word))),
    );
    body.replaceChildren(...found.slice(0, limit).map(({ cells }) => element("tr", {}, ...cells.map(cell))));
    count.textContent = `${Math.min(limit, found.length)} of ${showNumber(found.length)} shown`;
    more.hidden = found.length <= limit;
  }

  const headings = columns.map(([key, heading, kind]) => {
    const th = element("th", { className: kind === "number" ? kind : "", scope: "col" }, heading);
    th.onclick = () => {
      const sign = th.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.ariaSort = null;
      th.ariaSort = sign > 0 ? "ascending" : "descending";
      const order = new Intl.Collator("en", { numeric: true }).compare;
      listed.sort(
        ({ row: a }, { row: b }) => sign * (kind === "number" ? a[key] - b[key] : order(a[key] ?? "", b[key] ?? "")),
      );
      fill();
    };
    return th;
  });
  search.oninput = fill;
  more.onclick = () => {
    limit = Math.max(50, limit * 3);
    fill();
  };
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
  const short = rows.length <= firstRows;
  box.append(
    element("div", { className: "controls", hidden: short }, search),
    element("div", { className: "scroll" }, table),
    element("div", { className: "controls", hidden: short }, count, more),
  );
  fill();
}

listTable("late-table", data.late, [
  ["order", "Order"],
  ["line", "Line"],
  ["customer", "Customer"],
  ["product", "Product"],
  ["due_date", "Due", "date"],
  ["late_quantity", "Late quantity", "number"],
  ["completed_date", "Complete by", "completion"],
  ["status", "Status", "tag"],
  ["explanation", "Cause", "prose"],
]);
listTable("released-table", data.released, [
  ["lot_id", "Order"],
  ["machine", "Machine"],
  ["product", "Product"],
  ["date", "Dated", "date"],
  ["quantity", "Quantity", "number"],
  ["status", "Status", "tag"],
  ["explanation", "What happens", "prose"],
]);
listTable("shortage-table", data.shortages, [
  ["product", "Product"],
  ["first_needed", "First needed", "date"],
  ["short_quantity", "Short by", "number"],
  ["orders", "Orders"],
  ["explanation", "Why", "prose"],
]);
listTable("delivery-table", data.deliveries, [
  ["source_id", "Id"],
  ["source", "Kind"],
  ["product", "Product"],
  ["supplier", "Supplier"],
  ["quantity", "Quantity", "number"],
  ["order_date", "Order on", "date"],
  ["arrival_date", "Arrives", "date"],
  ["orders", "Orders", "prose"],
  ["advice", "Advice", "prose"],
]);
listTable("supply-table", data.supplies, [
  ["order", "Order"],
  ["line", "Line"],
  ["level", "Level", "number"],
  ["product", "Product"],
  ["quantity", "Quantity", "number"],
  ["source", "From"],
  ["source_id", "Id"],
  ["source_date", "Ready", "date"],
]);
listTable(
  "expiry-table",
  data.expiry,
  [
    ["product", "Product"],
    ["expires_on", "Last day", "date"],
    ["expired", "Quantity", "number"],
    ["waste_cost", "Waste cost", "number"],
  ],
  5,
);
listTable(
  "bottleneck-table",
  data.bottlenecks,
  [
    ["machine", "Machine"],
    ["period_start", plan.period_days > 1 ? "Period from" : "Day", "date"],
    ["hour_value", "One more hour saves", "number"],
  ],
  5,
);
listTable("change-table", data.changes, [
  ["change", "Change"],
  ["lot_id", "Lot"],
  ["machine", "Machine"],
  ["routing", "Routing"],
  ["date_before", "Was on", "date"],
  ["date_after", "Now on", "date"],
  ["quantity_before", "Quantity was", "number"],
  ["quantity_after", "Quantity now", "number"],
]);
listTable("finding-table", data.findings, [
  ["severity", "Severity", "tag"],
  ["file", "File"],
  ["row", "Row"],
  ["column", "Column"],
  ["message", "Finding", "prose"],
  ["remedy", "Remedy", "prose"],
]);
