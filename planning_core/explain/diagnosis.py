"""Finds what keeps lines from shipping in a period, by trying to ship them with each limit lifted in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

from planning_core.explain.materials import Lack, at_all_levels, first_missing
from planning_core.explain.repair import CENT, Repairs, improves
from planning_core.rules.limits import Limit
from planning_core.rules.tolerances import DUST
from planning_core.rules.trial import Trial


@dataclass(frozen=True)
class Diagnosis:
    cause: str
    repair: Trial | None = None  # ships the lines within every rule
    lifted: Trial | None = None  # ships them with the limits in its `waived` lifted
    lack: Lack | None = None  # if one of those is "material"


def worthwhile(trial: Trial) -> bool:
    return improves(trial) or trial.extra_cost <= CENT


def diagnose(repairs: Repairs, lines: Sequence[int], period: int) -> Diagnosis:
    found = _limit_in_the_way(repairs, lines, period)
    if found.lifted is None or "material" not in found.lifted.waived:
        return found
    least = repairs.least(lines, period, found.lifted.waived) or found.lifted
    for runs in (least.runs, found.lifted.runs):
        if lack := first_missing(repairs, runs):
            return replace(found, lack=at_all_levels(repairs, runs, lack))
    return found


def _limit_in_the_way(repairs: Repairs, lines: Sequence[int], period: int) -> Diagnosis:
    if (repair := repairs.best(lines, period)) is not None:
        if improves(repair):
            return Diagnosis("search_stopped", repair)
        if any(addition.quantity > addition.needed + DUST for addition in repair.additions) or _has_minimum(repair):
            lifted = repairs.best(lines, period, frozenset({"min_lot"}))
            if lifted is not None and improves(lifted):
                return Diagnosis("min_lot", repair, lifted)
        return Diagnosis("cheaper", repair)

    base = repairs.base
    applying = {limit for line in lines for limit in base.limits(int(base.problem.lines.product[line]))}
    limits: list[Limit] = [limit for limit in get_args(Limit) if limit in applying]
    dear = early = None
    for limit in limits:
        if (lifted := repairs.best(lines, period, frozenset({limit}))) is not None:
            if limit == "material" and _lacks_only_as_it_is_early(repairs, lifted, period):
                early = Diagnosis(limit, lifted=lifted)
                continue
            if worthwhile(lifted):
                return Diagnosis(limit, lifted=lifted)
            dear = dear or Diagnosis(limit, lifted=lifted)
    if found := dear or early:
        return found

    limits = list(get_args(Limit))
    if (lifted := repairs.best(lines, period, frozenset(limits))) is None:
        products = base.problem.lines.product[lines].tolist()
        has_source = any(base.makers(product) or product in base.problem.offers.product for product in products)
        return Diagnosis("lead_time" if has_source and len(products) == 1 else "no_routing")
    for limit in limits:  # several limits bind at once: keep only those that cannot be put back
        lifted = repairs.best(lines, period, lifted.waived - {limit}) or lifted
    return Diagnosis(next(limit for limit in limits if limit in lifted.waived), lifted=lifted)


def _lacks_only_as_it_is_early(repairs: Repairs, lifted: Trial, period: int) -> bool:
    """Whether a supplier would be in time for a lot at the due date. Then something else keeps the lot away."""
    if (
        all(added.period >= period for added in lifted.additions)
        or (lack := first_missing(repairs, lifted.runs)) is None
    ):
        return False
    return lack.period < period and bool(repairs.base.stores.offers(lack.product, period))


def _has_minimum(trial: Trial) -> bool:
    """Whether lot sizes may have kept the repair from a cheaper place, or from cutting a later lot."""
    routings = trial.problem.routings
    return any(routings.min_lot[added.routing] or routings.lot_multiple[added.routing] for added in trial.additions)
