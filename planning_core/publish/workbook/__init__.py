"""The planner's workbook."""

from pathlib import Path

from planning_core.publish.spreadsheet import new_workbook
from planning_core.publish.summary import Summary
from planning_core.publish.tables import Tables
from planning_core.publish.workbook.accounts import write_costs, write_solver, write_totals
from planning_core.publish.workbook.calendars import calendars, write_calendar
from planning_core.publish.workbook.dispatch import write_dispatch
from planning_core.publish.workbook.front import Front
from planning_core.publish.workbook.lists import listings, write_listing
from planning_core.publish.workbook.style import Book

CONTENTS = {
    "Late orders": "Each late or missed line, and why",
    "Released": "Released orders that slip, or should move or be cancelled",
    "Shortages": "Components for want of which orders are late",
    "Purchases": "What to order and when, and the orders that count on it",
    "Schedule": "Every lot by machine, with its times",
    "Operations": "Each lot's way through the shop, step by step",
    "Planned orders": "Each run as SAP and the MES get it",
    "Dispatch": "The next days' work, to print a page a machine",
    "Production": "Quantity made, by product and period",
    "Orders": "How each order line is fulfilled",
    "Forecasts": "How much of each forecast is covered",
    "Order progress": "Running totals by order, product and period",
    "Pegging": "Which stock, receipt or lot serves each line",
    "Supply pegging": "Each line down to its purchases, receipts and stock",
    "Consumption": "Each lot's components, and where they come from",
    "Expiry": "What expires or is scrapped, and its cost",
    "Backorders": "Overdue quantity, by product and period",
    "Stock": "Closing stock, marked where below safety stock",
    "In process": "Quantity on its way through the shop, by product and period",
    "Machines": "Each machine's hours and setups over the horizon",
    "Load": "Heat map of machines and periods",
    "Capacity": "Hours, overtime, shifts and slack by machine and period",
    "Bottlenecks": "What one more hour is worth, best first",
    "Tools": "Tool occupation by period",
    "Resources": "Heat map of setters, operators and what else machines share",
    "Resource hours": "Their hours by period, and how long machines wait for them",
    "Setups": "Every changeover, with its hours and cost",
    "Scrap": "Quantity scrapped, by product and period",
    "Costs": "Each part of the cost by period",
    "Totals": "The whole plant's hours, stock and backorders",
    "Changes": "Lots that differ from the last plan",
    "Solver": "How the plan was found, and how good it is",
    "Findings": "What the data checks found, and rows set aside",
}
MATERIAL_SHEETS = ("Shortages", "Purchases", "Supply pegging", "Consumption", "Expiry")
STEP_SHEETS = ("Operations", "In process")
RESOURCE_SHEETS = ("Resources", "Resource hours")


def write_workbook(path: Path, tables: Tables, summary: Summary, dispatch_days: int) -> None:
    lists, grids = listings(tables, summary), calendars(tables)
    unused = MATERIAL_SHEETS * (not summary["has_materials"]) + RESOURCE_SHEETS * (not summary["has_resources"])
    if not summary["campaigns"] and tables["planned_orders"].height == tables["lots"]["load_id"].count():
        unused += ("Planned orders",)  # they are the lots
    unused += STEP_SHEETS * tables["operations"].is_empty()
    contents = {name: text for name, text in CONTENTS.items() if name not in unused}
    others = {"Costs": write_costs, "Totals": write_totals, "Solver": write_solver}
    with new_workbook(path) as workbook:
        workbook.set_properties({"title": f"Production plan of {summary['plan_date']}", "author": "Lotplan"})
        workbook.set_tab_ratio(85)
        book = Book(workbook, summary)
        Front(book, "Summary", tables).write(contents)
        for name in contents:
            if name in lists:
                write_listing(book, name, lists[name])
            elif name in grids:
                write_calendar(book, name, grids[name])
            elif name in others:
                others[name](book, name, tables)
            else:
                write_dispatch(book, name, tables, dispatch_days)
