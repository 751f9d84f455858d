"""One rule at a time, on plants small enough to solve by hand."""

import highspy
import pytest

from planning_core.settings.solver import Solver
from planning_core.solve import hour_values, place, solve
from tests.plants import day, order, problem


def best(*args, **tables):
    result = solve(problem(*args, **tables), Solver(threads=1, iterations=5))
    assert result.stopped_by == "optimal"
    assert result.audit.violations == ()
    assert result.lower_bound == pytest.approx(result.audit.total_cost, abs=1e-3)
    return result


def routing(product="A", machine="M", **terms):
    return {"routing": f"{machine}-{product}", "machine": machine, "product": product, "rate": 10, **terms}


def products(*names, **terms):
    return [{"product": name, "holding_cost": 1, "late_cost": 5, **terms} for name in names]


def lots(result):
    return [(lot.period + 1, lot.routing, lot.quantity, lot.setup) for lot in result.plan.lots]


@pytest.mark.parametrize(
    ("carryover", "expected", "cost"),
    [(False, [(1, 0, 30, True)], 50 + 2 * 20), (True, [(1, 0, 10, True), (3, 0, 20, False)], 50)],
)
def test_a_setup_that_carries_over_is_paid_once(carryover, expected, cost):
    orders = [order("1", "A", 10, 1, max_late_days=0), order("2", "A", 20, 3)]
    result = best(rules={"setup_carryover": carryover}, routings=[routing(setup_cost=50)], orders=orders)
    assert (lots(result), result.audit.total_cost) == (expected, cost)


def test_a_walk_passes_twice_through_a_family_that_shortens_changeovers():
    cheap = ("XW", "WB", "BW", "WC")
    changeovers = [
        {"machine": "M", "from_family": one, "to_family": other, "hours": 0, "cost": 1 if one + other in cheap else 100}
        for one in "XWBC"
        for other in "XWBC"
        if one != other
    ]
    result = best(
        1,
        products=products(*"XWBC"),
        routings=[routing(name) for name in "XWBC"],
        changeovers=changeovers,
        machine_state=[{"machine": "M", "routing": "M-X"}],
        orders=[order("1", "B", 10, 1), order("2", "C", 10, 1)],
    )
    assert ([lot.routing for lot in result.plan.lots], result.audit.total_cost) == ([1, 2, 1, 3], 4)


def test_a_lot_is_raised_to_its_minimum_and_multiple():
    result = best(1, routings=[routing(min_lot=25, lot_multiple=12)], orders=[order("1", "A", 10, 1)])
    assert (lots(result), result.audit.total_cost) == ([(1, 0, 36, True)], 26)


@pytest.mark.parametrize(("quantity", "overtime", "shifts"), [(95, 1.5, 0), (120, 0, 1)])
def test_a_day_has_overtime_or_an_extra_shift(quantity, overtime, shifts):
    extra = {"overtime_hours": 2, "overtime_cost": 10, "shift_hours": 7, "shift_cost": 100}
    machines = [{"machine": "M", "hours_per_day": 8, **extra}]
    plan = best(1, rules={"extra_crews": 1}, machines=machines, orders=[order("1", "A", quantity, 1)]).plan
    assert (plan.overtime.sum(), plan.extra_shifts.sum()) == (overtime, shifts)


def test_one_mould_serves_one_machine_a_period():
    machines = [{"machine": name, "hours_per_day": 8} for name in "MN"]
    routings = [routing(machine=name, tool="T") for name in "MN"]
    assert best(1, machines=machines, routings=routings, orders=[order("1", "A", 100, 1)]).audit.missed_committed == 20


def test_a_commitment_is_kept_at_any_price():
    orders = [order("1", "A", 0.001, 1), order("2", "A", 50, 1, shortage_cost=0)]
    assert best(1, routings=[routing(setup_cost=1e6)], orders=orders).audit.missed_committed == 0


def test_what_is_missed_still_ships_later():
    result = best(2, orders=[order("1", "A", 100, 1, max_late_days=0)])
    assert (result.audit.missed_committed, result.audit.total_cost) == (20, 20 * 5)


def test_too_much_opening_stock_overflows_as_little_as_it_can():
    stock, orders = [{"product": "A", "quantity": 100}], [order("1", "A", 30, 2), order("2", "A", 60, 3)]
    result = best(rules={"warehouse_capacity": 50}, stock=stock, orders=orders)
    assert (result.audit.overflow.tolist(), result.plan.lots) == ([50, 20, 0], ())


def test_a_day_without_orders_has_an_empty_plan():
    result = best(routings=[routing(setup_hours=1)])
    assert (result.plan.lots, result.audit.total_cost) == ((), 0)


def test_a_firm_lot_can_rely_on_a_setup_made_the_day_before():
    firm = [{"routing": "M-A", "date": day(2), "quantity": 80}]
    assert lots(best(2, routings=[routing(setup_hours=2)], firm_lots=firm)) == [(1, 0, 0, True), (2, 0, 80, False)]


@pytest.mark.parametrize("quantity", [70, 90])
def test_firm_lots_that_cannot_fit_run_on_the_next_day(quantity):
    firm = [{"routing": "M-A", "date": day(2), "quantity": quantity}]
    crowded = problem(rules={"setup_carryover": False}, routings=[routing(setup_hours=2)], firm_lots=firm)
    assert place(crowded, 5).problem.firm.tolist() == [[0, 60, quantity - 60]]


def test_an_hour_is_worth_the_lateness_it_avoids_whatever_ran_on_this_thread_before():
    highspy.Highs.resetGlobalScheduler(True)
    callers_own = highspy.Highs()
    callers_own.setOptionValue("threads", 3)
    callers_own.silent()
    callers_own.minimize(callers_own.addVariable())
    tables = {"orders": [order("1", "A", 100, 1)]}
    assert hour_values(problem(2, **tables), best(2, **tables).plan)[0].tolist() == [[10 * 5, 0]]
    highspy.Highs.resetGlobalScheduler(True)
