"""First plans and searches for plants with levels, in a time that grows with their size alone."""

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.explain import explanation
from planning_core.settings.solver import Solver
from planning_core.solve import params, solve
from planning_core.solve.construct.netting import by_netting
from planning_core.solve.runs.sectors import Links
from tests.clock.planning import Planned
from tests.plants import order, plant
from tests.random_plants import WITH_MATERIALS, random_problem
from tests.test_random_plants import seeds


def gates(orders, setup_cost=0, periods=6):
    """A gate takes two bars, and a bar one bought tube. Each machine makes 80 a day."""
    names = "GATE", "BAR", "TUBE"
    return plant(
        periods,
        products=[{"product": name, "holding_cost": 0.1, "late_cost": 5} for name in names],
        machines=[{"machine": name, "hours_per_day": 8} for name in ("WELD", "SAW")],
        routings=[
            {"routing": machine, "machine": machine, "product": product, "rate": 10, "setup_cost": setup_cost}
            for machine, product in (("WELD", "GATE"), ("SAW", "BAR"))
        ],
        components=[
            {"product": "GATE", "component": "BAR", "per_unit": 2},
            {"product": "BAR", "component": "TUBE", "per_unit": 1},
        ],
        purchasing=[{"product": "TUBE", "lead_days": 0}],
        orders=orders,
    )


def netted(data):
    problem = build_problem(data)
    plan = by_netting(problem)
    assert audit(problem, plan).violations == ()
    return sorted((problem.routings.names[lot.routing], lot.period + 1, lot.quantity) for lot in plan.lots)


def test_what_a_period_cannot_hold_is_made_in_the_periods_before():
    lots = netted(gates([order("O", "GATE", 100, 6)]))
    assert lots == [("SAW", 4, 40), ("SAW", 5, 80), ("SAW", 6, 80), ("WELD", 5, 20), ("WELD", 6, 80)]


def test_a_lot_covers_later_needs_until_holding_them_costs_more_than_a_setup():
    orders = [order(f"O{day}", "GATE", 10, day) for day in (2, 3, 6)]
    assert [lot for lot in netted(gates(orders, setup_cost=3)) if lot[0] == "WELD"] == [
        ("WELD", 2, 20),
        ("WELD", 6, 10),
    ]


def test_what_cannot_be_on_time_is_made_as_soon_after_as_it_can():
    lots = netted(gates([order("O", "GATE", 80, 1)]))
    assert lots == [("SAW", 1, 80), ("SAW", 2, 80), ("WELD", 1, 40), ("WELD", 2, 40)]


def with_levels():
    problems = (random_problem(seed) for seed in (*range(WITH_MATERIALS, WITH_MATERIALS + 12), *seeds(20)[-9:]))
    return [problem for problem in problems if problem.routing_levels.any()]


def test_netted_plans_of_random_plants_break_no_rule_but_the_warehouse_limit():
    problems = with_levels()
    assert len(problems) > 5
    broken = {one.rule for problem in problems for one in audit(problem, by_netting(problem)).violations}
    assert broken <= {"warehouse"}


def test_a_plant_that_is_annealed_a_few_machines_at_a_time_stays_valid(monkeypatch):
    cuts, around = [], Links.around
    monkeypatch.setattr(params, "MOST_LEVELLED_MACHINES", 1)
    monkeypatch.setattr(params, "MOST_SECTOR_MACHINES", 1)
    monkeypatch.setattr(params, "LARGE_CELLS", 0)
    monkeypatch.setattr(params, "MOST_PROGRAM_CELLS", 0)
    monkeypatch.setattr(Links, "around", lambda self, *given: cuts.append(around(self, *given)) or cuts[-1])
    problem = build_problem(gates([order(f"O{day}", "GATE", 30, day) for day in range(3, 12, 2)], 50, periods=12))
    result = solve(problem, Solver(threads=1, iterations=3))
    assert {len(sector.machines) for sector in cuts} == {1}
    assert result.record.rejected == {}
    assert result.audit.total_cost < result.history[0].cost


def test_hours_that_there_is_no_time_to_price_get_a_warning_and_no_values(monkeypatch):
    def too_slow(*_):
        raise TimeoutError

    monkeypatch.setattr(explanation, "hour_values", too_slow)
    plan = Planned(gates([order("O", "GATE", 80, 1)]), "periods", iterations=1)
    assert plan.tables["bottlenecks"].is_empty()
    assert "too large to price its hours" in plan.messages
