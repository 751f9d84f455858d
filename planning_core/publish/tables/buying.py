"""What to order and when, and what to do about the orders that are already open."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from planning_core.assemble.decisions import with_accepted_news
from planning_core.assemble.purchasing import with_receipt_times
from planning_core.explain.open_orders import BRING_FORWARD, CANCEL, Advice, Supplies
from planning_core.explain.phrases import day, listed
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.reading import PublishedPlan
from planning_core.rules import cost
from planning_core.rules.later_needs import ANY_DAY, Coming, LaterNeeds, Need
from planning_core.rules.purchasing import delivery_day, order_day, single_orders
from planning_core.rules.shelf import given_batches
from planning_core.solve.result import Result
from planning_core.timetable import Arrival, Timetable

_TEXT, _NUMBER, _DATE = pl.String(), pl.Float64(), pl.Date()
_PURCHASES = {"product": _TEXT, "supplier": _TEXT, "period": pl.Int64(), "quantity": _NUMBER}
_PURCHASES |= {"order_date": _DATE, "arrival_date": _DATE, "cost": _NUMBER, "usable_date": _DATE}
_PURCHASES |= {"price_known": pl.Boolean(), "after_horizon": pl.Boolean(), "later_orders": _TEXT}
_OPEN_ORDERS = {"receipt_id": _TEXT, "product": _TEXT, "supplier": _TEXT, "quantity": _NUMBER, "arrival_date": _DATE}
_OPEN_ORDERS |= {"usable_date": _DATE, "proposal": _TEXT, "needed_by": _DATE, "explanation": _TEXT}
MOST_LATER_ORDERS_NAMED = 6


class Buying:
    def __init__(self, data: PlantData, problem: Problem, result: Result) -> None:
        self.problem, self.result, self._data = problem, result, with_receipt_times(with_accepted_news(data))
        self._products = {name: at for at, name in enumerate(problem.products.names)}
        receipts = self._data.tables["receipts"].filter(pl.col("quantity") > 0)
        self._receipts = receipts.to_dicts()
        arrivals = [part for one in result.timed.timetable.arrivals for part in self._as_ordered(one)]
        self.timetable: Timetable = replace(result.timed.timetable, arrivals=tuple(arrivals))  # a purchase each
        self._later = self._later_needs() if len(problem.offers) or self._receipts else None

    def purchases(self) -> pl.DataFrame:
        """One row a purchase: the timetable's in their order, and then those for needs after the horizon."""
        rows = [self._row(one, ()) for one in self.timetable.arrivals]
        for arrival, orders, _ in self._later.purchases if self._later and self.result.buys_for_later else ():
            rows += [self._row(part, orders) for part in self._as_ordered(arrival)]
        return pl.DataFrame(rows, schema=_PURCHASES, orient="row")

    def receipts(self) -> pl.DataFrame:
        """As `open_orders`, without the advice."""
        return pl.DataFrame(
            [self._open_order(row, None, pl.DataFrame()) for row in self._receipts], _OPEN_ORDERS, orient="row"
        )

    def open_orders(self, bought: pl.DataFrame, waited_for: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
        """Each receipt with its advice; and for each purchase, the open orders that could come in its place.

        `waited_for` has the product, and the due date, of each late line that a shortage or a receipt holds up.
        """
        by_product, advice = defaultdict(list), dict[int, Advice]()
        for at, row in enumerate(self._receipts):
            product = self._products[row["product"]]
            if row["receipt_id"] or row["supplier"] or not self.problem.routings.yields[[product]].nnz:
                by_product[product].append(at)
        purchases = bought.with_row_index().rows_by_key("product", named=True)
        waiting, given = waited_for.rows_by_key("product", named=True), given_batches(self.problem)
        for product, own in by_product.items():
            name = self.problem.products.names[product]
            stock = [one for one in given[product] if one.source == "stock"]
            fixed = [Coming(0, self.problem.last_usable_day(one), one.quantity) for one in stock]
            supplies = self._supplies(product, fixed, own, purchases.get(name, []))
            advice |= supplies.advise(self._wanted_sooner(own, waiting.get(name, [])))
        instead = [list[str]() for _ in range(bought.height)]
        for at, told in sorted(advice.items()):
            for purchase in told.purchases if told.replaces_them else ():
                row = self._receipts[at]
                instead[purchase].append(row["receipt_id"] or f"the receipt of {day(self._arrives(row))}")
        rows = [self._open_order(row, advice.get(at), bought) for at, row in enumerate(self._receipts)]
        names = pl.Series("instead_of", [", ".join(own) or None for own in instead], _TEXT)
        return pl.DataFrame(rows, schema=_OPEN_ORDERS, orient="row"), names

    def _as_ordered(self, arrival: Arrival) -> list[Arrival]:
        sizes = single_orders(self.problem, arrival.offer, arrival.quantity)
        return [arrival._replace(quantity=size) for size in sizes]

    def _row(self, arrival: Arrival, orders: tuple[str, ...]) -> tuple:
        problem, offers, (offer, usable, quantity) = self.problem, self.problem.offers, arrival
        return (
            *(problem.products.names[offers.product[offer]], offers.supplier[offer]),
            *(problem.period_of_day(usable) + 1, quantity, self._date(order_day(problem, offer, usable))),
            *(self._date(delivery_day(problem, offer, usable)), cost.purchase(problem, offer, quantity)),
            *(self._date(usable), bool(offers.is_priced[offer]), usable >= problem.day_count),
            ", ".join(list(dict.fromkeys(orders))[:MOST_LATER_ORDERS_NAMED]) or None,
        )

    def _later_needs(self) -> LaterNeeds:
        problem, last_date, wanted = self.problem, self._date(self.problem.day_count - 1), []
        orders = self._data.tables["orders"].filter(pl.col("due_date") > last_date, pl.col("quantity") > 0)
        for name, product, customer, due, quantity in orders[
            "order", "product", "customer", "due_date", "quantity"
        ].rows():
            at = self._products[product]
            min_life = max(problem.min_life_of_product.get(at, 0), problem.min_life_of_customer.get(customer, 0))
            wanted.append((at, Need(problem.day_number(due), quantity, (name,), min_life)))
        coming = [
            (self._products[row["product"]], self._coming(row)) for row in self._receipts if row["date"] > last_date
        ]
        valid = [
            range(
                problem.day_number(first) if first else ANY_DAY.start,
                problem.day_number(last) + 1 if last else ANY_DAY.stop,
            )
            for first, last in self._data.tables["routings"]["valid_from", "valid_to"].rows()
        ]
        return LaterNeeds(problem, self.timetable, wanted, coming, valid, self._data.settings.output.sap.decimals)

    def _coming(self, receipt: dict[str, Any]) -> Coming:
        problem, there = self.problem, max(0, self.problem.day_number(receipt["date"]))
        keeps_until = there + int(problem.products.life_days[self._products[receipt["product"]]])
        last_day = problem.day_number(receipt["expiry_date"]) if receipt["expiry_date"] else keeps_until
        return Coming(there, last_day, receipt["quantity"])

    def _supplies(self, product: int, stock: list[Coming], own: list[int], purchases: list[dict[str, Any]]) -> Supplies:
        problem, products, stores = self.problem, self.problem.products, self.result.timed.audit.stores
        life, used = int(products.life_days[product]), stores.consumed[product] + stores.delivered[product]
        safety = products.safety_stock[product] * (products.safety_cost[product] > products.holding_cost[product])
        strictest = int(problem.min_life[problem.lines.product == product].max(initial=0))
        days = range(problem.day_count) if safety else np.flatnonzero(used).tolist()
        needs = [Need(one, float(used[one]), (), strictest) for one in days]
        made, keeps = stores.made[product], life - int(products.wait_days[product])
        fixed = stock + [Coming(one, one + keeps, float(made[one])) for one in np.flatnonzero(made).tolist()]
        others = (
            row for at, row in enumerate(self._receipts) if at not in own and self._products[row["product"]] == product
        )
        fixed += map(self._coming, others) if problem.routings.yields[[product]].nnz else ()
        assert self._later
        usable = {row["index"]: (problem.day_number(row["usable_date"]), row["quantity"]) for row in purchases}
        return Supplies(
            needs + sorted(self._later.needs[product]),
            float(safety),
            fixed + self._later.output[product],
            {at: self._coming(self._receipts[at]) for at in own},
            {key: Coming(one, one + life, quantity) for key, (one, quantity) in usable.items()},
        )

    def _wanted_sooner(self, own: list[int], late_lines: list[dict[str, Any]]) -> dict[int, int]:
        """A late line wants the receipt that it is served from, or else the first after its due date."""
        found: dict[int, int] = {}
        for line in late_lines:
            due = max(line["due_date"], self.problem.start)
            later = [(self._receipts[at]["date"], at) for at in own if self._receipts[at]["date"] > due]
            for _, at in sorted(one for one in later if line["source_date"] in (None, one[0]))[:1]:
                found[at] = min(self.problem.day_number(due), found.get(at, self.problem.day_number(due)))
        return found

    def _open_order(self, receipt: dict[str, Any], advice: Advice | None, bought: pl.DataFrame) -> tuple:
        arrives = self._arrives(receipt)
        facts = *(receipt[name] for name in ("receipt_id", "product", "supplier", "quantity")), arrives
        facts = *facts, max(receipt["date"], self.problem.start)
        if advice is None:
            return *facts, None, None, None
        if advice.day is None:
            return *facts, CANCEL, None, "Cancel it: no order, forecast or safety stock needs it."
        needed_by = max(self.problem.start, self._date(advice.day) - (receipt["date"] - arrives))
        purchases = listed([bought["purchase_id"][at] for at in advice.purchases]) if advice.purchases else ""
        if advice.proposal != BRING_FORWARD:
            text = f"Put it back to {day(needed_by)}: nothing needs it sooner."
        elif advice.replaces_them:
            order_by = min(bought["order_date"][at] for at in advice.purchases)
            text = f"Bring it forward to {day(needed_by)}. "
            text += f"If the supplier has not confirmed that by {day(order_by)}, order {purchases}."
        elif purchases:
            text = f"Bring it forward to {day(needed_by)}, and order that much less in {purchases}. Or else cancel it."
        else:
            text = f"Bring it forward to {day(needed_by)} or sooner: orders need it by then."
        return *facts, advice.proposal, needed_by, text

    def _arrives(self, receipt: dict[str, Any]) -> date:
        return receipt.get("arrival_date", receipt["date"])

    def _date(self, number: int) -> date:
        return self.problem.start + timedelta(int(number))


def waited_for(causes: pl.DataFrame, supply_pegging: pl.DataFrame) -> pl.DataFrame:
    """product, due_date and source_date: of receipts that serve late lines after their due dates, and of shortages."""
    served = supply_pegging.filter(source="receipt").join(causes["order", "line", "due_date"], on=["order", "line"])
    short = causes.drop_nulls("short_product").select("due_date", product="short_product")
    return pl.concat([served["product", "due_date", "source_date"], short], how="diagonal")


def with_issuing(problem: Problem, bought: pl.DataFrame, before: PublishedPlan | None) -> pl.DataFrame:
    """Adds `issued`. A purchase that an open order could replace gets no requisition until it can wait no longer.

    That is when it must be ordered before the next plan, and the plan of an earlier day already gave the advice.
    """
    is_due = pl.col("order_date") < problem.start + timedelta(problem.period_days)
    advised = pl.Series(dtype=_TEXT)
    if before is not None:
        earlier = pl.concat(before.table(name) for name in ("purchases", "later_purchases") if before.has(name))
        advised = earlier.filter(pl.col("issued") | (before.plan_date < problem.start))["instead_of"]
    was_advised = pl.col("instead_of").is_in(advised.implode())
    return bought.with_columns(issued=pl.col("instead_of").is_null() | (is_due & was_advised).fill_null(False))
