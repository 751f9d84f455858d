"""Plans written by hand, so that what is published can be compared with known values."""

import csv
import dataclasses

import numpy as np

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.plan import Lot, Plan, Shipment
from planning_core.publish import write_plan
from planning_core.schedule import timed
from planning_core.settings.outputs import Outputs
from planning_core.solve.result import Progress, Result
from tests.plants import day


def with_output(data, **output):
    return dataclasses.replace(data, settings=data.settings.model_copy(update={"output": Outputs(**output)}))


def on_day(data, number):
    return dataclasses.replace(data, plan_date=day(number))


def planned(data, lots=(), shipments=(), overtime=None, shifts=None, scrapped=None):
    """Lots are (routing, period, quantity[, setup]), shipments (line, period, quantity). Periods count from 1."""
    problem = build_problem(data)

    def lot(name, period, quantity, setup=True):
        routing = problem.routings.names.index(name)
        return Lot(int(problem.routings.machine[routing]), period - 1, routing, float(quantity), setup)

    def grid(values, names, kind):
        array = np.zeros((len(names), problem.periods), dtype=kind)
        for (name, period), value in (values or {}).items():
            array[names.index(name), period - 1] = value
        return array

    plan = Plan(
        lots=tuple(sorted((lot(*row) for row in lots), key=lambda lot: lot[:2])),
        shipments=tuple(Shipment(line, period - 1, float(quantity)) for line, period, quantity in shipments),
        overtime=grid(overtime, problem.machines.names, float),
        extra_shifts=grid(shifts, problem.machines.names, int),
        scrapped=grid(scrapped, problem.products.names, float),
    )
    checked = audit(problem, plan)
    assert not checked.violations
    history = (Progress(0.1, "by hand", checked.total_cost, checked.missed_committed, None),)
    return problem, timed(problem, Result(plan, checked, checked.total_cost, None, 0.1, "finished", history=history))


def publish(folder, data, *decisions, previous=None, issue_loads=True, **more):
    problem, result = planned(data, *decisions, **more)
    write_plan(folder, data, problem, result, run_id=folder.name, previous=previous, issue_loads=issue_loads)
    return folder


def read_csv(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
