"""Where the scheduler starts from, beside the lots as they were sized."""

from dataclasses import replace

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.plan import Lot, Shipment
from planning_core.schedule.dividing import divided_by_due_dates
from planning_core.schedule.timing import best_start
from planning_core.solve import Result
from planning_core.solve.construct.greedy import from_demand
from tests.clock.test_steps import shop, step
from tests.plants import order, plant


def cut(least):
    """One lot of 100 for four lines, of which 10 are in stock. Both steps together take under a day."""
    due = {8: 30, 10: 20, 15: 25, 22: 35}
    orders = [order(f"O{day}", "A", quantity, day) for day, quantity in due.items()]
    stock = [{"product": "A", "quantity": 10}]
    problem = build_problem(
        shop(step(10, "SAW", 50), step(20, "MILL", 50), days=28, lot=least, orders=orders, stock=stock)
    )
    shipments = tuple(Shipment(line, day - 1, quantity) for line, (day, quantity) in enumerate(due.items()))
    plan = replace(from_demand(problem), lots=(Lot(0, 0, 0, 100, True),), shipments=shipments)
    return [(lot.period + 1, lot.quantity) for lot in divided_by_due_dates(problem, plan).lots]


def test_a_lot_with_steps_is_cut_by_the_days_on_which_its_goods_are_due():
    assert cut(least=0) == [(6, 40), (13, 25), (20, 35)]


def test_no_part_of_it_is_less_than_the_minimum_lot():
    assert cut(least=45) == [(6, 45), (13, 55)]


def test_work_that_the_last_week_cannot_hold_by_the_clock_starts_a_week_ahead():
    """Cutting and welding each fill a week, and welding takes all its parts as it starts."""
    data = plant(
        periods=3,
        period_days=7,
        rules={"objective": "clock"},
        products=[{"product": name, "holding_cost": 0.01, "late_cost": 1} for name in ("GATE", "BAR")],
        machines=[{"machine": name, "hours_per_day": 8} for name in ("WELD", "SAW")],
        routings=[
            {"routing": "WELD", "machine": "WELD", "product": "GATE", "rate": 10},
            {"routing": "SAW", "machine": "SAW", "product": "BAR", "rate": 10},
        ],
        components=[{"product": "GATE", "component": "BAR", "per_unit": 1}],
        orders=[order("O", "GATE", 560, 21)],
    )
    problem = build_problem(data)
    lots = tuple(sorted(Lot(int(problem.routings.machine[at]), 2, at, 560, True) for at in range(2)))
    plan = replace(from_demand(problem), lots=lots, shipments=(Shipment(0, 2, 560),))
    sized = Result(plan, audit(problem, plan), 0.0, None, 0.0, "finished")
    assert sized.audit.missed_committed == 0
    assert best_start(problem, sized, 0, 1.0).standing.harm == 0
