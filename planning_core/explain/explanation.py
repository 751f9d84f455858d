"""Everything that explains one plan."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from planning_core.explain import bottlenecks, causes, pegging, released
from planning_core.problem import Problem
from planning_core.rules.delivery import deliveries
from planning_core.rules.timing import time_plan
from planning_core.solve.result import Result

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Explanation:
    """Tables with names instead of positions, and periods counted from 1."""

    pegging: pl.DataFrame  # a row per shipment and source; `lot` is a position in the plan's lots
    progress: pl.DataFrame  # running totals per order and product
    causes: pl.DataFrame  # a row per late or missed line, worst first
    bottlenecks: pl.DataFrame  # a row per machine and period in which an hour is worth something
    released: pl.DataFrame  # a row per released order
    failed: tuple[str, ...]  # the tables that are empty because working them out failed


def explain(problem: Problem, result: Result) -> Explanation:
    """Never raises: an audited plan is worth publishing even if it cannot be explained."""
    plan, failed = result.plan, []

    def attempt(name: str, columns: pl.Schema, work: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        try:
            return work()
        except Exception:
            log.exception("The table %s could not be worked out.", name)
            failed.append(name)
            return pl.DataFrame(schema=columns)

    timing = time_plan(problem, plan, result.audit.setup_hours)
    served = deliveries(problem, plan, timing)
    pegged = attempt("pegging", pegging.PEGGING, lambda: pegging.peg(problem, plan, served))
    return Explanation(
        pegging=pegged,
        progress=attempt("progress", pegging.PROGRESS, lambda: pegging.order_progress(problem, pegged)),
        causes=attempt("causes", causes.COLUMNS, lambda: causes.late_causes(problem, result, served)),
        bottlenecks=attempt("bottlenecks", bottlenecks.COLUMNS, lambda: bottlenecks.rank_bottlenecks(problem, result)),
        released=attempt("released", released.COLUMNS, lambda: released.released_orders(problem, result, served)),
        failed=tuple(failed),
    )
