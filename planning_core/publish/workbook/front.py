"""The Summary sheet: exceptions first, then the main figures, charts and a guide to the other sheets."""

from collections.abc import Mapping
from math import ceil
from typing import Any

from planning_core.publish import overview
from planning_core.publish.tables import Tables
from planning_core.publish.wording import amount
from planning_core.publish.workbook.accounts import TOTALS
from planning_core.publish.workbook.style import (
    ALERT,
    BLUE,
    GOOD,
    GREY,
    NAVY,
    ORANGE,
    PALE,
    RULE,
    WARNING,
    Book,
    day_axis,
    value_axis,
)

COLUMNS, COLUMN_PIXELS, ROW_PIXELS = 10, 100, 20
LINE_CHARACTERS = 15  # that fit in one column
MOST_LATE_LINES, MOST_BOTTLENECKS = 5, 3
_SHEET_OF_TOPIC = {
    "causes": "Late orders",
    "findings": "Findings",
    "inventory": "Stock",
    "released": "Released",
    "forecasts": "Forecasts",
    "shortages": "Shortages",
    "schedule": "Schedule",
    "expiry": "Expiry",
    "purchases": "Purchases",
}


class Front:
    def __init__(self, book: Book, name: str, tables: Tables) -> None:
        self.book, self.name, self.tables, self.summary = book, name, tables, book.summary
        self.sheet, self.row = book.sheet(name), 0

    def write(self, contents: Mapping[str, str]) -> None:
        self.sheet.set_portrait()
        self.sheet.set_column_pixels(0, COLUMNS - 1, COLUMN_PIXELS)
        self._line(f"Production plan: {self.summary['plant']}", height=32, bold=True, font_size=20, font_color=NAVY)
        self._line(overview.horizon(self.summary), font_color=GREY)
        self._exceptions()
        self._figures()
        self._late_lines()
        self._costs()
        self._trends()
        self._bottlenecks()
        self._remarks()
        self._contents(contents)

    def _span(self, first: int, last: int, value: Any, **look: Any) -> None:
        style = self.book.format(**({"valign": "vcenter", "text_wrap": True} | look))
        if last > first:
            self.sheet.merge_range(self.row, first, self.row, last, "", style)
        self.sheet.write(self.row, first, value, style)

    def _next(self, text: str = "", columns: int = COLUMNS, height: float = 0) -> None:
        """Ends a row, high enough for its text: spreadsheets do not fit merged cells by themselves."""
        self.sheet.set_row(self.row, height or 15 * max(1, ceil(len(text) / (LINE_CHARACTERS * columns))) + 3)
        self.row += 1

    def _line(self, text: str, height: float = 0, **look: Any) -> None:
        self._span(0, COLUMNS - 1, text, **look)
        self._next(text, height=height)

    def _heading(self, text: str) -> None:
        self._line(text, 30, bold=True, font_size=13, font_color=NAVY, valign="bottom", bottom=2, bottom_color=NAVY)

    def _link(self, first: int, last: int, sheet: str, **look: Any) -> None:
        look = {"valign": "vcenter", "underline": 1, "font_color": BLUE} | look
        self._span(first, last, "", **look)
        self.sheet.write_url(self.row, first, f"internal:'{sheet}'!A1", self.book.format(**look), sheet)

    def _exceptions(self) -> None:
        self._heading("Needs attention")
        for found in self.summary["exceptions"]:
            look = (ALERT if found["level"] == "alert" else WARNING) | {"bottom": 1, "bottom_color": "white"}
            sheet = _SHEET_OF_TOPIC.get(found["topic"])
            self._span(0, COLUMNS - 2 if sheet else COLUMNS - 1, found["message"], bold=True, indent=1, **look)
            if sheet:
                self._link(COLUMNS - 1, COLUMNS - 1, sheet, **look)
            self._next(found["message"], COLUMNS - 2)
        if not self.summary["exceptions"]:
            self._line(f"Nothing. {overview.all_clear(self.summary)}", 18, bold=True, indent=1, **GOOD)

    def _figures(self) -> None:
        self._next(height=12)
        figures = overview.key_figures(self.summary)
        tile = {"bg_color": PALE, "align": "center", "left": 5, "left_color": "white"}
        for place, figure in enumerate(figures):
            self._span(2 * place, 2 * place + 1, figure.label, font_color=GREY, **tile)
        self._next(height=20)
        for place, (_, value, kind, _) in enumerate(figures):
            big = {"bold": True, "font_size": 16, "font_color": NAVY, "shrink": True, "text_wrap": False}
            style = "0.0%" if kind == "share" else "#,##0"
            self._span(2 * place, 2 * place + 1, "-" if value is None else value, num_format=style, **big, **tile)
        self._next(height=28)
        for place, figure in enumerate(figures):
            self._span(2 * place, 2 * place + 1, figure.detail, font_size=9, font_color=GREY, valign="top", **tile)
        self._next(height=26)

    def _late_lines(self) -> None:
        causes = self.tables["causes"]
        if causes.is_empty():
            return
        worst = f"The worst {MOST_LATE_LINES} of {causes.height:,} late order lines"
        self._heading(worst if causes.height > MOST_LATE_LINES else "Late order lines")
        rule = {"bottom": 1, "bottom_color": RULE}
        for line in causes.head(MOST_LATE_LINES).iter_rows(named=True):
            who = f"{line['order']} / {line['line']}" + (f", {line['customer']}" if line["customer"] else "")
            what = (
                f"{amount(line['late_quantity'])} of {line['product']}, due {overview.long_date(str(line['due_date']))}"
            )
            self._span(0, 2, f"{who}\n{what}", bold=True, **rule)
            self._span(3, COLUMNS - 1, line["explanation"], **rule)
            left = sum(ceil(len(text) / (3 * LINE_CHARACTERS - 5)) for text in (who, what))
            self._next(height=15 * max(left, ceil(len(line["explanation"]) / (7 * LINE_CHARACTERS))) + 4)

    def _costs(self) -> None:
        self._heading("Cost")
        total, top, rule = self.summary["total_cost"], self.row, {"bottom": 1, "bottom_color": RULE}
        style = "#,##0" if total >= 1000 else "#,##0.00"
        rows = [(label, self.summary["costs"][part]) for part, label in overview.cost_labels(self.summary).items()]
        for label, cost in [*rows, ("Total", total)]:
            look = rule | {"bold": label == "Total", "font_color": "black" if cost else GREY}
            self._span(0, 1, label, **look)
            self._span(2, 3, cost, num_format=style, **look)
            self._span(4, 4, cost / total if total else 0, num_format="0.0%", **look)
            self._next()
        chart = self.book.chart("", (5 * COLUMN_PIXELS - 20, 24 * (len(rows) + 1) - 8), type="bar")
        cells = {key: [self.name, top, at, top + len(rows) - 1, at] for key, at in (("categories", 0), ("values", 4))}
        chart.add_series(cells | {"fill": {"color": BLUE}, "gap": 40})
        chart.set_title({"none": True})
        chart.set_y_axis({"reverse": True, "num_font": {"size": 8}, "line": {"color": RULE}})
        chart.set_x_axis(value_axis("0%") | {"label_position": "high", "min": 0, "max": 1})
        self.sheet.insert_chart(top, 5, chart, {"x_offset": 16, "y_offset": 6})

    def _trends(self) -> None:
        self._heading("Load and stock")
        rows, periods = 14, self.summary["periods"]
        for place, (title, kind, series) in enumerate(
            (
                ("Machine hours", "column", {"Run hours": BLUE, "Setup hours": ORANGE, "Slack hours": RULE}),
                ("Stock and backorders, all products", "line", {"Stock": BLUE, "Backorders": ALERT["font_color"]}),
            )
        ):
            stacking = {"subtype": "stacked"} if kind == "column" else {}
            chart = self.book.chart(title, (5 * COLUMN_PIXELS - 6, rows * ROW_PIXELS - 8), True, type=kind, **stacking)
            for name, colour in series.items():
                at = TOTALS.index(name)
                paint = {"fill": {"color": colour}, "gap": 30} if stacking else {"line": {"color": colour, "width": 2}}
                cells = {"categories": ["Totals", 1, 0, periods, 0], "values": ["Totals", 1, at, periods, at]}
                chart.add_series({"name": name} | cells | paint)
            chart.set_x_axis(day_axis())
            chart.set_y_axis(value_axis())
            self.sheet.insert_chart(self.row, 5 * place, chart, {"y_offset": 6, "x_offset": 2})
        for _ in range(rows):
            self._next(height=15)

    def _bottlenecks(self) -> None:
        if self.tables["bottlenecks"].height:
            self._heading("Bottlenecks")
        for row in self.tables["bottlenecks"].head(MOST_BOTTLENECKS).iter_rows(named=True):
            when = "on" if self.summary["period_days"] == 1 else "in the period from"
            day = overview.long_date(str(row["period_start"]))
            self._line(f"One more hour of {row['machine']} {when} {day} would save {amount(row['hour_value'])}.")

    def _remarks(self) -> None:
        self._heading("Notes")
        for remark in overview.remarks(self.summary, self.tables):
            self._line(remark)

    def _contents(self, contents: Mapping[str, str]) -> None:
        self._heading("In this workbook")
        entries, half = list(contents.items()), ceil(len(contents) / 2)
        for index in range(half):
            for first, (sheet, about) in zip((0, 5), entries[index::half], strict=False):
                self._link(first, first, sheet, font_size=10)
                self._span(first + 1, first + 4, about, font_color=GREY, font_size=10)
            self._next(height=15)
