"""On plants with random mixes of rules, the audit confirms every repair, and the tables add up."""

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from planning_core.audit import audit
from planning_core.explain import explain
from planning_core.explain.diagnosis import diagnose
from planning_core.explain.repair import Repairs
from planning_core.rules.baseline import Baseline
from planning_core.rules.delivery import deliveries
from tests.explain.solving import solved
from tests.random_plants import WITH_FLOOR_RULES, WITH_MATERIALS, WITH_TERMS, random_problem

SEEDS = [*range(20), *range(WITH_MATERIALS, WITH_MATERIALS + 15), *range(WITH_FLOOR_RULES, WITH_FLOOR_RULES + 12)]
SEEDS += range(WITH_TERMS, WITH_TERMS + 6)
# The audit's rules that a repair may break when a limit is lifted.
EXCUSED = {
    "min_lot": {"min_lot", "lot_multiple", "run_size"},
    "resource": {"resource"},
    "warehouse": {"warehouse"},
    "tool": {"tool_copies", "tool_hours"},
    "lots_limit": {"max_lots"},
    "crews": {"crews"},
    "capacity": {"capacity"},
    "material": {"stock", "shelf_life", "expiry"},
}


@pytest.fixture(scope="module")
def plans():
    problems = [random_problem(seed) for seed in SEEDS]
    return [(problem, solved(problem)) for problem in problems]


def poorer(problem):
    """A valid plan with work left undone: the one for the same plant with no penalties."""
    lines = problem.lines
    free = replace(lines, late_cost=0 * lines.late_cost, committed=lines.committed & (lines.product == 0))
    plan = solved(replace(problem, lines=free)).plan
    return plan, audit(problem, plan)


def check_repairs(problem, plan, before):
    lines, repairs, checked = problem.lines, Repairs(Baseline(problem, plan, before)), 0
    for line, period in np.argwhere(before.open_quantity > 1e-3).tolist():
        fellows = np.flatnonzero(lines.group == lines.group[line]).tolist() if lines.group[line] >= 0 else [line]
        if period < lines.earliest[fellows].max():
            continue
        found = diagnose(repairs, fellows, period)
        for trial in filter(None, (found.repair, found.lifted)):
            after = audit(problem, trial.as_plan())
            broken = {violation.rule for violation in after.violations}
            assert broken <= set().union(*(EXCUSED[limit] for limit in trial.waived)), after.violations
            assert after.open_quantity[line, period] < 1e-4
            assert (after.open_quantity <= before.open_quantity + 1e-4).all()
            if "material" not in trial.waived:  # the audit would credit the holding cost of what is missing
                assert after.total_cost - before.total_cost == pytest.approx(trial.extra_cost, abs=1e-2)
            assert before.missed_committed - after.missed_committed == pytest.approx(trial.recovered, abs=1e-3)
            checked += 1
    return checked


@pytest.mark.slow
def test_the_audit_confirms_each_repair_and_its_price(plans):
    checked = sum(check_repairs(problem, result.plan, result.audit) for problem, result in plans)
    checked += sum(check_repairs(problem, *poorer(problem)) for problem, _ in plans[:6])
    assert checked > 60


@pytest.mark.slow
def test_explanations_reconcile_with_the_plan(plans):
    for problem, result in plans:
        lines, told = problem.lines, explain(problem, result)
        sent = Counter()
        for line, period, *_, quantity in result.timed.timetable.deliveries:
            sent[line, period] += quantity
        for (line, period), quantity in sent.items():
            pegged = told.pegging.filter(order=lines.order[line], line=lines.line[line], period=period + 1)
            assert pegged["quantity"].sum() == pytest.approx(quantity, abs=1e-5)
        assert all(one.source.day <= one.ship_day for one in deliveries(problem, result.timed.timetable).portions)
        used = told.pegging.drop_nulls("lot").group_by("lot", "product").agg(pl.sum("quantity"))
        for position, name, quantity in used.iter_rows():
            lot = result.plan.lots[position]
            share = problem.routings.yields[problem.products.names.index(name), lot.routing]
            assert quantity <= lot.quantity * share + 1e-3

        for row in told.progress.iter_rows(named=True):
            own = (np.array(lines.order) == row["order"]) & (
                lines.product == problem.products.names.index(row["product"])
            )
            still_open = lines.quantity.copy()
            for (line, period), quantity in sent.items():
                still_open[line] -= quantity * (period < row["period"])
            assert row["shipped"] == pytest.approx((lines.quantity - still_open)[own].sum(), abs=1e-4)
            assert row["backorder"] == pytest.approx(still_open[own & (lines.due < row["period"])].sum(), abs=1e-4)

        late = np.flatnonzero(result.audit.open_quantity[np.arange(len(lines)), lines.due] > 1e-3)
        beyond_period = told.causes.filter(
            ~pl.col("completed_period").le(pl.Series(due_periods(problem, told))).fill_null(False)
        )
        assert told.failed == ()
        assert sorted(beyond_period.select("order", "line").rows()) == sorted(
            (lines.order[i], lines.line[i]) for i in late
        )
        if result.stopped_by == "optimal":
            assert not told.causes["explanation"].str.contains("search stopped").any()


def due_periods(problem, told):
    return np.array([problem.period_of(day) + 1 for day in told.causes["due_date"]], dtype=int)
