"""Everything that explains one plan."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from planning_core.explain import bottlenecks, causes, pegging, released
from planning_core.problem import Floats, Problem
from planning_core.rules.delivery import Deliveries, deliveries
from planning_core.solve import hour_values
from planning_core.solve.result import Result

log = logging.getLogger(__name__)
TIME_SHARE, LEAST_SECONDS = 0.5, 10.0  # of the time that planning took, for pricing hours and for trying repairs


@dataclass(frozen=True, eq=False)
class Explanation:
    """Tables with names instead of positions, and periods counted from 1."""

    pegging: pl.DataFrame  # a row per shipment and source; `lot` is a position in the plan's lots
    progress: pl.DataFrame  # running totals per order and product
    causes: pl.DataFrame  # a row per late or missed line, worst first
    bottlenecks: pl.DataFrame  # a row per machine and period in which an hour is worth something
    released: pl.DataFrame  # a row per released order
    resource_values: Floats  # [resource, period] what one more hour would save
    failed: tuple[str, ...]  # the tables that are empty because working them out failed
    is_unpriced: bool = False  # there was no time to price the hours, so no bottleneck is listed


def explain(problem: Problem, result: Result, served: Deliveries | None = None) -> Explanation:
    """Never raises: an audited plan is worth publishing even if it cannot be explained."""
    plan, failed, served = result.plan, [], served or deliveries(problem, result.timed.timetable)

    def attempt(name: str, columns: pl.Schema, work: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        try:
            return work()
        except Exception:
            log.exception("The table %s could not be worked out.", name)
            failed.append(name)
            return pl.DataFrame(schema=columns)

    seconds, basis = max(LEAST_SECONDS, TIME_SHARE * result.seconds), result.sizing if problem.by_clock else result
    with ThreadPoolExecutor(1) as pool:
        pricing = pool.submit(hour_values, problem, basis.plan, seconds) if basis else None
        pegged = attempt("pegging", pegging.PEGGING, lambda: pegging.peg(problem, plan, served))
        late = attempt("causes", causes.COLUMNS, lambda: causes.late_causes(problem, result, served, seconds))
    resource_values = np.zeros_like(problem.resource_hours)
    is_unpriced = pricing is not None and isinstance(pricing.exception(), TimeoutError)

    def ranked() -> pl.DataFrame:
        if basis is None or pricing is None or is_unpriced:
            return pl.DataFrame(schema=bottlenecks.COLUMNS)
        of_machines, rates = pricing.result()
        resource_values[:] = bottlenecks.resource_values(problem, basis, late, rates)
        return bottlenecks.rank_bottlenecks(problem, result, of_machines)

    return Explanation(
        pegging=pegged,
        progress=attempt("progress", pegging.PROGRESS, lambda: pegging.order_progress(problem, pegged)),
        causes=late,
        bottlenecks=attempt("bottlenecks", bottlenecks.COLUMNS, ranked),
        released=attempt("released", released.COLUMNS, lambda: released.released_orders(problem, result)),
        resource_values=resource_values,
        failed=tuple(failed),
        is_unpriced=is_unpriced,
    )
