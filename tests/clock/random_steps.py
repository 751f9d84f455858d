"""Gives most routings of a random plant several steps. Odd seeds also get what no referee knows."""

import random

from planning_core.schema import frame
from tests.clock.planning import with_tables


def with_steps(data, seed):
    draw, is_odd = random.Random(f"steps {seed}"), seed % 2
    rows = {name: data.tables[name].to_dicts() for name in ("routings", "components", "machine_state", "firm_lots")}
    rows |= {"operations": [], "step_progress": []}
    machines, resources = data.tables["machines"]["machine"].to_list(), data.tables["resources"]["resource"].to_list()
    for routing in (row for row in rows["routings"] if row["product"] and draw.random() < 0.8):
        name, count = routing["routing"], draw.randint(1, 4)
        own = [{"routing": name, "step": 10, "machine": routing["machine"], "rate": 8}]
        for step in range(20, 10 * count + 1, 10):
            places = [None] if draw.random() < 0.2 else draw.sample(machines, draw.randint(1, len(machines)))
            own += [{"routing": name, "step": step, "machine": place} for place in places]
        for row in own:
            row |= _terms(draw, row["machine"], row.get("rate"), resources if is_odd else None)
        rows["operations"] += own
        routing |= {"machine": None, "rate": None, "tool": None, "family": None}
        for row in (row for row in rows["components"] if row["routing"] == name):
            row["step"] = draw.choice([None, 10 * count])
        for row in (row for row in rows["machine_state"] if row["routing"] == name):
            row["step"] = 10
        for number, row in enumerate(row for row in rows["firm_lots"] if row["routing"] == name):
            row["lot_id"] = f"{name}-{number}"
            if is_odd:
                begun = draw.choice(own)
                terms = {"done": draw.choice([0, 1, row["quantity"]]), "machine": draw.choice([None, begun["machine"]])}
                rows["step_progress"].append({"lot_id": row["lot_id"], "step": begun["step"], **terms})
    return with_tables(data, **{name: frame(name, table) for name, table in rows.items()})


def _terms(draw, machine, rate, resources):
    terms = {"rate": rate or draw.choice([None, 6, 15, 40]), "queue_hours": draw.choice([0, 0, 1.5, 20])}
    terms["fixed_hours"] = draw.choice([0, 0, 0.5]) if terms["rate"] else draw.choice([1, 3])
    terms["transfer_quantity"] = draw.choice([None, None, 0.5, 4])
    if machine:
        terms |= draw.choice([{}, {"setup_hours": 1, "setup_cost": 12}, {"setup_hours": 0.5, "family": "F1"}])
        terms["tool"] = draw.choice([None, None, None, "T1"])
    if resources is not None:
        terms |= draw.choice(
            [{}, {}, {"max_fill": 8}, {"yield_percent": 80}, {"max_wait_hours": terms["queue_hours"] + 30}]
        )
        terms |= {"resource": draw.choice([None, *resources]), "per_run_hour": 0.5}
    return terms
