"""A short, counted search of a few machines, which stays close to an earlier plan."""

from collections.abc import Sequence

import numpy as np

from planning_core.model.quantities import change_weights
from planning_core.plan import Lot, Plan
from planning_core.problem import Flags, Problem
from planning_core.rules.usage import quantities
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.compiling import is_compiling
from planning_core.solve.runs.cycle import Cycle
from planning_core.solve.runs.sectors import Links
from planning_core.solve.runs.state import load
from planning_core.solve.runs.template import template, why_no_template
from planning_core.solve.search import Search

ROUNDS = 2
HEAT = 0.01  # of what a run costs in setup and holding
STEADINESS = 0.1  # the share of the earlier plan's cost that it is worth to keep all its near lots


def improved_on(problem: Problem, plan: Plan, machines: Flags, earlier: Sequence[Lot], earlier_cost: float) -> Plan:
    """A valid plan with the runs of these machines searched again; the same plan if that gains nothing."""
    if why_no_template(problem) or is_compiling():
        return plan
    search = Search(problem, Clock(np.inf, ROUNDS))
    search.anchor = anchor = quantities(problem, earlier)
    kept = max(1.0, (change_weights(problem, anchor) * anchor).sum())
    search.weights["change"] = STEADINESS * max(earlier_cost, tolerances.LEAST_COST) / kept
    if not search.incumbent.offer(start := search.candidate(plan), "earlier plan") or start is None:
        return plan
    runs, random = template(search), np.random.default_rng(0)
    links = Links(problem, runs)
    links.works &= machines
    if (chain := load(problem, runs, start, random)) is None:
        return plan
    cycle = Cycle(search, runs, links, chain, ROUNDS * params.ROUND_SECONDS, HEAT)
    cycle.work(random)
    found = cycle.finish(random)
    return found.plan if found and found.beats(start) else plan
