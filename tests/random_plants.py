"""Seeded small plants, each with its own random mix of the planning rules."""

import itertools
import random
from dataclasses import replace
from functools import cache

import numpy as np

from planning_core.assemble import build_problem
from planning_core.schema import frame
from planning_core.solve import place
from planning_core.validate import with_released_bills
from tests.plants import day, plant

# Each rule is switched on for this share of the plants, so that rules meet in every combination.
RULE_SHARES = {
    "no_carryover": 0.3,
    "changeovers": 0.5,
    "families": 0.35,
    "tools": 0.35,
    "min_lots": 0.4,
    "multiples": 0.3,
    "max_lots": 0.3,
    "calendar": 0.3,
    "overtime": 0.4,
    "shifts": 0.35,
    "coproducts": 0.3,
    "scrap": 0.3,
    "safety": 0.3,
    "warehouse": 0.3,
    "stock": 0.5,
    "state": 0.5,
    "firm": 0.25,
    "receipts": 0.3,
    "deadlines": 0.5,
    "shortage": 0.4,
    "early": 0.35,
    "complete": 0.3,
    "overload": 0.25,
}
# (machines, routings, periods) small enough to enumerate every lot sequence.
TINY_SHAPES = ((1, 2, 2), (1, 2, 3), (1, 3, 2), (1, 3, 2), (1, 4, 1), (2, 2, 3), (2, 3, 2), (2, 4, 1))


MATERIAL_SHARES = {"components": 0.8, "purchasing": 0.6, "waits": 0.35, "shelf_life": 0.45}
WITH_MATERIALS = 1000  # seeds from here on mix in the rules on materials
FLOOR_SHARES = {"campaigns": 0.7, "resources": 0.45, "whole": 0.5, "long": 0.5}
WITH_FLOOR_RULES = 2000  # and from here on campaigns, resources and whole units; every third keeps its materials
TERM_SHARES = {"breaks": 0.5, "largest": 0.5, "receipt": 0.5, "quota": 0.5, "dates": 0.4, "blank": 0.3, "min_life": 0.6}
WITH_TERMS = 3000  # and from here on materials with suppliers' and customers' terms, which no referee knows
WITH_LOT_QUANTITIES = 4000  # and from here on with components that each order takes once; odd ones have floor rules


def random_plant(seed, tiny=False):
    """Clean plant data. Now and then its firm lots cannot fit, or its opening stock overfills the warehouse."""
    draw = _Draw(seed, tiny)
    data = draw.plant()
    if seed >= WITH_LOT_QUANTITIES:
        data = draw.with_terms(draw.with_materials(data))
        return draw.with_lot_quantities(draw.with_floor_rules(data) if seed % 2 else data)
    if seed >= WITH_TERMS:
        return draw.with_terms(draw.with_materials(data))
    if WITH_MATERIALS <= seed < WITH_FLOOR_RULES or (seed >= WITH_FLOOR_RULES and seed % 3 == 0):
        data = draw.with_materials(data)
    return draw.with_floor_rules(data) if seed >= WITH_FLOOR_RULES else data


def random_problem(seed, tiny=False):
    """With its released orders placed."""
    return place(build_problem(random_plant(seed, tiny)), 20).problem


@cache
def suited_to_runs(seed):
    """A random problem, without the three things that the search for runs cannot represent."""
    drawn = build_problem(random_plant(seed))
    products = replace(drawn.products, wait=np.minimum(drawn.products.wait, drawn.products.life))
    lines = drawn.lines.take(np.flatnonzero(~(drawn.perishable & drawn.is_component)[drawn.lines.product]))
    return place(replace(drawn, setup_carryover=True, products=products, lines=lines), 20).problem


class _Draw:
    def __init__(self, seed, tiny):
        self.random = random.Random(f"{seed}-{tiny}")
        self.on = {rule for rule, share in RULE_SHARES.items() if self.random.random() < share}
        between = self.random.randint
        shape = self.pick(*TINY_SHAPES) if tiny else (between(1, 3), between(3, 8), between(2, 5))
        machines, self.routing_count, self.periods = shape
        self.machine_names = [f"M{index}" for index in range(machines)]
        self.product_names = list("ABCDE"[: between(2, min(self.routing_count, 3 if tiny else 5))])
        self.order_count = between(2, 4) if tiny else between(2, 9)
        self.period_days = self.pick(1, 1, 1, 2, 3)
        self.days = self.periods * self.period_days

    def pick(self, *values):
        return self.random.choice(values)

    def maybe(self, rule, *values, share=0.6):
        """One of the values for some rows of a plant that uses the rule, else a blank."""
        return self.pick(*values) if rule in self.on and self.random.random() < share else None

    def some(self, rule, items, share=0.6):
        return [item for item in items if self.maybe(rule, True, share=share)]

    def date(self):
        """Mostly inside the horizon, sometimes before or after it."""
        return day(self.pick(-1, self.days + 1) if self.random.random() < 0.1 else self.random.randint(1, self.days))

    def plant(self):
        routings = self.routings()
        return plant(
            self.periods,
            self.period_days,
            self.rules(),
            products=[self.product(name) for name in self.product_names],
            machines=[self.machine(name) for name in self.machine_names],
            routings=routings,
            changeovers=self.changeovers(routings),
            coproducts=self.coproducts(routings),
            tools=[
                {"tool": tool, "copies": self.pick(1, 1, 2), "hours_per_day": self.pick(3, 6, 24)}
                for tool in self.some("tools", sorted({row["tool"] for row in routings} - {None}), 0.8)
            ],
            calendar=self.calendar(),
            orders=[line for index in range(self.order_count) for line in self.order(f"O{index}")],
            stock=[
                {"product": name, "quantity": self.pick(3, 8, 12.5, 30)}
                for name in self.some("stock", self.product_names * 2, 0.35)
            ],
            machine_state=[
                {"machine": name, "routing": self.pick(*(r["routing"] for r in routings if r["machine"] == name))}
                for name in self.some("state", self.machine_names, 0.8)
            ],
            firm_lots=[
                {"routing": self.pick(*routings)["routing"], "date": self.date(), "quantity": self.pick(2, 7, 16)}
                for _ in self.some("firm", range(2), 0.75)
            ],
            receipts=[
                {"product": name, "date": self.date(), "quantity": self.pick(4, 10, 25)}
                for name in self.some("receipts", self.product_names)
            ],
        )

    def with_materials(self, data):
        """Components follow all that a routing makes in the alphabet, so there is no cycle. Z is only bought."""
        self.on = {rule for rule, share in MATERIAL_SHARES.items() if self.random.random() < share}
        tables = {name: data.tables[name].to_dicts() for name in ("products", "stock", "receipts")}
        tables["products"].append({**self.product("Z"), "late_cost": 0})
        tables["stock"] += [{"product": "Z", "quantity": self.pick(0, 10, 40)}]
        names = [row["product"] for row in tables["products"]]
        for row in tables["products"]:
            row["wait_days"] = self.maybe("waits", 1, 1, 2, share=0.4)
            row["shelf_life_days"] = self.maybe("shelf_life", 0, 1, 1, 2, 4)
            row["waste_cost"] = self.maybe("shelf_life", 0.5, 3, 12)
        perishes = {row["product"] for row in tables["products"] if row["shelf_life_days"] is not None}
        for row in tables["stock"] + tables["receipts"]:
            row["expiry_date"] = self.maybe("shelf_life", self.date()) if row["product"] in perishes else None
        makes = (
            data.tables["routings"].select("routing", "product").rows()
            + data.tables["coproducts"].select("routing", "product").rows()
        )
        for row in tables["products"]:  # no referee knows that what is only bought waits too
            row["wait_days"] = row["wait_days"] if row["product"] in {product for _, product in makes} else None
        tables["components"] = [
            {"routing": routing, "component": name, "per_unit": self.pick(0.5, 1, 1, 2)}
            for routing in data.tables["routings"]["routing"]
            for name in self.some("components", names, 0.5)
            if all(name > product for own, product in makes if own == routing and product)
        ]
        tables["purchasing"] = [
            {
                "product": name,
                "supplier": supplier,
                "lead_days": self.pick(0, 0, 1, 2),
                "unit_cost": self.pick(0, 1, 4),
                "order_cost": self.pick(0, 0, 10),
                "min_quantity": self.pick(0, 0, 15),
                "multiple": self.pick(None, None, 6),
            }
            for name, supplier in self.some("purchasing", [("Z", None), ("Z", "S2"), (self.pick(*names[:-1]), "S1")])
        ]
        return replace(data, tables={**data.tables, **{name: frame(name, rows) for name, rows in tables.items()}})

    def with_terms(self, data):
        self.on = {rule for rule, share in TERM_SHARES.items() if self.random.random() < share}
        tables = {name: data.tables[name].to_dicts() for name in ("products", "purchasing", "orders", "receipts")}
        for row in list(tables["purchasing"]):
            row["max_quantity"] = self.maybe("largest", 18, 24)
            row["receipt_days"] = self.maybe("receipt", 1, 2)
            row["in_working_days"] = self.maybe("receipt", True)
            row["weekly_capacity"] = self.maybe("quota", 10, 20, 45, share=0.8)
            row |= self.maybe("dates", {"valid_from": self.date()}, {"valid_to": self.date()}) or {}
            if self.maybe("breaks", True, share=0.8):
                lower = {"min_quantity": 18, "unit_cost": row["unit_cost"] / 2}
                tables["purchasing"].append(row | lower)
            row["unit_cost"] = None if self.maybe("blank", True) else row["unit_cost"]
            tables["receipts"] += [
                {"product": row["product"], "supplier": row["supplier"], "date": self.date(), "quantity": size}
                for size in self.pick((), (), (8,), (15, 30))
            ]
        for number, row in enumerate(tables["receipts"]):
            row["receipt_id"] = f"PO{number}"
        for row in tables["products"]:
            row["shelf_life_days"] = self.maybe("min_life", 3, 5, 8, share=0.4) or row["shelf_life_days"]
            row["min_life_days"] = self.maybe("min_life", 1, 2, share=0.3)
        for row in tables["orders"]:
            row["customer"] = self.maybe("min_life", "STRICT", "EASY")
        tables["customers"] = [{"customer": "STRICT", "min_life_days": self.pick(1, 2, 3)}, {"customer": "EASY"}]
        return replace(data, tables={**data.tables, **{name: frame(name, rows) for name, rows in tables.items()}})

    def with_lot_quantities(self, data):
        tables = {name: data.tables[name].to_dicts() for name in ("components", "routings")}
        tables["components"].append({"routing": "R0", "component": "Z", "per_unit": 0, "per_lot": 4})
        for row in tables["components"][:-1]:
            row |= self.pick({}, {"per_lot": 3}, {"per_unit": 0, "per_lot": 5})
        for row in tables["routings"]:
            row["max_lot"] = self.pick(None, None, 2 * (row["min_lot"] or 6))
        frames = {name: frame(name, rows) for name, rows in tables.items()}
        return with_released_bills(replace(data, tables={**data.tables, **frames}))

    def with_floor_rules(self, data):
        self.on = {rule for rule, share in FLOOR_SHARES.items() if self.random.random() < share}
        tables = {name: data.tables[name].to_dicts() for name in ("products", "routings", "changeovers")}
        for row in tables["products"]:
            row["whole_units"] = self.maybe("whole", True, share=0.8)
        settings = data.settings
        if "campaigns" in self.on:
            rules = settings.rules.model_copy(update={"campaigns": True, "setup_carryover": True})
            settings = settings.model_copy(update={"rules": rules})
            longer = self.maybe("long", 3, 4) or 1
            for row in tables["routings"]:
                row["setup_hours"] *= longer
                row["min_lot"] = self.maybe("long", 10, 30, 50) or row["min_lot"]
                row["lot_multiple"] = self.maybe("long", 6, 25, share=0.3) or row["lot_multiple"]
            for row in tables["changeovers"]:
                row["hours"] *= longer
        tables["resources"] = [
            {"resource": name, "count": self.pick(1, 1, 2), "hours_per_day": self.pick(2, 3, 5)}
            for name in self.some("resources", ["SETTERS", "OPERATORS"], 0.7)
        ]
        tables["resource_use"] = [
            {
                "resource": row["resource"],
                "machine": machine,
                "per_setup_hour": self.pick(0, 1, 1),
                "per_run_hour": self.pick(0, 0.5, 1) * (row["resource"] == "OPERATORS"),
            }
            for row in tables["resources"]
            for machine in self.some("resources", self.machine_names, 0.85)
        ]
        frames = {name: frame(name, rows) for name, rows in tables.items()}
        return replace(data, settings=settings, tables={**data.tables, **frames})

    def rules(self):
        rules = {
            "setup_carryover": "no_carryover" not in self.on,
            "working_days": self.maybe("calendar", ("mon", "wed", "thu", "fri"), ("tue", "wed", "sat")),
            "extra_crews": self.maybe("shifts", 1, 1, 2, share=0.85),
            "warehouse_capacity": self.maybe("warehouse", 0, 15, 30, 30, 60, share=1),
            "max_lots_per_period": self.maybe("max_lots", 1, 2, 2, 3, share=1),
        }
        return {key: value for key, value in rules.items() if value is not None}

    def product(self, name):
        return {
            "product": name,
            "holding_cost": self.pick(0, 0.2, 1, 1, 3),
            "late_cost": self.pick(0, 2, 5, 9, 20),
            "safety_stock": self.maybe("safety", 5, 15, share=0.8),
            "safety_cost": self.maybe("safety", 0.5, 4, 10, share=0.9),
            "space": self.maybe("warehouse", 0, 0.5, 2, share=0.4),
            "may_scrap": self.maybe("scrap", True),
        }

    def machine(self, name):
        return {
            "machine": name,
            "hours_per_day": self.pick(4, 6, 8),
            "overtime_hours": self.maybe("overtime", 1, 2, 3, share=0.85),
            "overtime_cost": self.maybe("overtime", 2, 10, 40, share=0.9),
            "shift_hours": self.maybe("shifts", 2, 4, 8, share=0.85),
            "shift_cost": self.maybe("shifts", 5, 30, 90, share=0.9),
        }

    def routings(self):
        rows, setups = [], {}
        for index in range(self.routing_count):
            machine = self.machine_names[index % len(self.machine_names)]
            product = self.product_names[index] if index < len(self.product_names) else self.pick(*self.product_names)
            row = {
                "routing": f"R{index}",
                "machine": machine,
                "product": None if self.maybe("coproducts", True, share=0.25) else product,
                "rate": self.pick(3, 5, 8, 10),
                "unit_cost": self.pick(0, 0, 0.5, 1, 3),
                "min_lot": self.maybe("min_lots", 4, 10, 18),
                "lot_multiple": self.maybe("multiples", 1, 2.5, 4, 7),
                "tool": self.maybe("tools", "T1", "T1", "T2", share=0.8),
                "family": self.maybe("families", "F1", "F1", "F2", share=0.8),
            }
            drawn = {"setup_hours": self.pick(0, 0.5, 1, 2, 3), "setup_cost": self.pick(0, 5, 15, 40)}
            rows.append(row | setups.setdefault((machine, _family(row)), drawn))
        return rows

    def changeovers(self, routings):
        """Drawn with no regard for the triangle inequality, from a family to itself too."""
        rows = []
        for machine in self.machine_names:
            families = sorted({_family(row) for row in routings if row["machine"] == machine})
            for before, after in itertools.product(families, repeat=2):
                if self.maybe("changeovers", True, share=0.3 if before == after else 0.8):
                    terms = {"hours": self.pick(0, 0.25, 1, 3), "cost": self.pick(0, 1, 3, 20, 70)}
                    rows.append({"machine": machine, "from_family": before, "to_family": after, **terms})
        return rows

    def coproducts(self, routings):
        rows = []
        for row in routings:
            others = [name for name in self.product_names if name != row["product"]]
            for name in self.some("coproducts", others, 0.4) or ([] if row["product"] else others[:2]):
                rows.append({"routing": row["routing"], "product": name, "per_unit": self.pick(0.25, 0.5, 1, 2)})
        return rows

    def calendar(self):
        return [
            {
                "date": day(number),
                "machine": machine,
                "hours": self.pick(None, 0, 0, 3, 10) if machine is None else self.pick(0, 3, 10),
                "extra_crews": self.pick(None, 0, 2) if machine is None else None,
            }
            for number, machine in self.some(
                "calendar", itertools.product(range(1, self.days + 1), [None, *self.machine_names]), 0.2
            )
        ]

    def order(self, name):
        complete, scale = self.maybe("complete", True), self.period_days * (3 if "overload" in self.on else 1)
        due = self.date()
        return [
            {
                "order": name,
                "line": str(line),
                "product": self.pick(*self.product_names),
                "quantity": 0 if self.random.random() < 0.03 else self.pick(3, 6, 10, 12.5, 17, 24) * scale,
                "due_date": due if self.random.random() < 0.7 else self.date(),
                "late_cost": self.pick(None, None, None, 0, 1, 30),
                "max_late_days": self.maybe("deadlines", 0, 0, 1, 2),
                "shortage_cost": self.maybe("shortage", 0, 2, 8, 50, share=0.7),
                "earliest_date": self.maybe("early", day(1), day(1), self.date()),
                "ship_complete": complete,
            }
            for line in range(1, self.pick(1, 1, 2) + 1)
        ]


def _family(routing):
    return routing["family"] or routing["tool"] or routing["product"] or routing["routing"]
