"""Routings of several steps, and how far released orders have come through them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

import numpy as np
import polars as pl

from planning_core.assemble.columns import positions
from planning_core.assemble.materials import bills
from planning_core.plant_data import STEP_FAMILY, PlantData
from planning_core.problem import NONE, Resources
from planning_core.steps import Need, Operation, Step, StepState

Steps = Mapping[int, tuple[Step, ...]]


def operations(data: PlantData, families: Sequence[str], tools: Sequence[str], resources: Resources) -> Steps:
    """By routing, for those that have operations."""
    table, names = data.tables["operations"], data.tables["routings"]["routing"]
    table = table.filter(pl.col("routing").is_in(names.implode())).sort("step", maintain_order=True)
    if table.is_empty():
        return {}
    table = table.with_columns(
        routing=positions(table["routing"], names),
        machine=positions(table["machine"], data.tables["machines"]["machine"]),
        family=positions(table.select(STEP_FAMILY).to_series(), families),
        tool=positions(table["tool"], tools),
        resource=positions(table["resource"], resources.names),
    )
    rows: dict[int, dict[int, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for row in table.iter_rows(named=True):
        rows[row["routing"]][row["step"]].append(row)
    taken: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    fixed: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    bill = bills(data)
    places = (
        positions(bill["routing"], names).tolist(),
        positions(bill["component"], data.tables["products"]["product"]).tolist(),
    )
    for amounts, column in ((taken, "per_unit"), (fixed, "per_lot")):
        for routing, component, step, amount in zip(*places, bill["step"], bill[column], strict=True):
            if routing in rows and amount:
                amounts[routing, step if step in rows[routing] else min(rows[routing])][component] += amount
    found = {}
    for routing, own in sorted(rows.items()):
        steps, started = [], 1.0
        for number, alternatives in reversed(own.items()):
            started /= min(row["yield_percent"] or 100.0 for row in alternatives) / 100
            ways = tuple(_operation(row, started, resources) for row in alternatives)
            inputs = tuple((component, each * started) for component, each in taken[routing, number].items())
            steps.append(Step(number, ways, inputs, started, tuple(fixed[routing, number].items())))
        found[routing] = tuple(reversed(steps))
    return found


def _operation(row: dict[str, Any], started: float, resources: Resources) -> Operation:
    machine, per_setup, per_run = row["machine"], *np.zeros((2, len(resources)))
    if machine != NONE:
        per_setup, per_run = resources.per_setup_hour[:, machine].copy(), resources.per_run_hour[:, machine].copy()
        if row["resource"] != NONE:
            per_setup[row["resource"]] += row["per_setup_hour"] or 0.0
            per_run[row["resource"]] += row["per_run_hour"] or 0.0
    needs = (Need(at, float(per_setup[at]), float(per_run[at])) for at in np.flatnonzero(per_setup + per_run).tolist())
    return Operation(
        machine=machine,
        rate=(row["rate"] or inf) / started,
        setup_hours=(row["setup_hours"] or 0.0) * (machine != NONE),
        setup_cost=(row["setup_cost"] or 0.0) * (machine != NONE),
        family=row["family"],
        tool=row["tool"] if machine != NONE else NONE,
        needs=tuple(needs),
        fixed_hours=row["fixed_hours"] or 0.0,
        fill=(row["max_fill"] or inf) / started,
        transfer=(row["transfer_quantity"] or inf) / started,
        queue_hours=row["queue_hours"] or 0.0,
        longest_wait=inf if row["max_wait_hours"] is None else row["max_wait_hours"],
    )


def progress(
    rows: Sequence[Mapping[str, Any]], steps: Sequence[Step], quantity: float, machines: Sequence[str]
) -> tuple[StepState, ...]:
    """What has passed a step has passed those before it. The order's quantity is what its last step has left."""
    given, states, done = {row["step"]: row for row in rows}, [], 0.0
    later_has_begun = False
    for step in reversed(steps):
        row = given.get(step.number, {})
        machine = machines.index(row["machine"]) if row.get("machine") in machines else None
        machine = machine if machine is not None and step.on(machine) else None
        is_running = machine is not None or row.get("hours_left") is not None
        if step is not steps[-1]:
            is_passed_over = not row and later_has_begun  # nothing is known of it, and a later step is under way
            done = quantity if is_passed_over else max(done, min(quantity, row.get("done") or 0.0))
        has_begun = is_running or done > 0 or bool(row.get("done"))
        if is_running and machine is None and step.on(NONE):
            machine = NONE
        fixed_left = row.get("hours_left")
        if fixed_left is None and has_begun and row.get("done") and all(one.rate < inf for one in step.operations):
            fixed_left = 0.0
        states.append(StepState(round(quantity - done, 9), has_begun, machine, fixed_left))
        later_has_begun |= has_begun
    return tuple(reversed(states))
