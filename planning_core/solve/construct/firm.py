"""A plan that holds all firm lots, or the reasons why there is none."""

from dataclasses import replace

import numpy as np

from planning_core.errors import Finding, InputRefused
from planning_core.model import Missing
from planning_core.problem import Floats, Problem
from planning_core.solve.bounds.proof import whole_model_fits
from planning_core.solve.clock import Clock
from planning_core.solve.construct.greedy import firm_layout
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.incumbent import Candidate
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.mip.walks import schedule_from
from planning_core.solve.search import Search


def plan_for_firm_lots(search: Search) -> Candidate:
    """Raises InputRefused if the firm lots cannot fit."""
    problem, layout = search.problem, firm_layout(search.problem)
    if candidate := search.candidate(layout.plan()):
        return candidate
    # The simple order failed, but another order, a setup made ahead or another use of the crews may work.
    if whole_model_fits(search) and not (_run_hours(problem) > search.nodes.most_hours + 1e-6).any():
        model = search.whole_model(Missing.ANY)
        outcome = Subproblem(model, model.weighted({}), search.clock).solve(np.inf)
        if outcome.values is not None and (candidate := Pricer(search).price(schedule_from(model, outcome.values))):
            return candidate
    raise InputRefused(_findings(search, problem.firm - layout.made))


def firm_lot_findings(problem: Problem, seconds: float = 20.0) -> list[Finding]:
    """Why the firm lots do not fit; empty if they do."""
    try:
        plan_for_firm_lots(Search(problem, Clock(seconds)))
    except InputRefused as refusal:
        return list(refusal.findings)
    return []


def _run_hours(problem: Problem) -> Floats:
    hours = np.zeros_like(problem.regular_hours)
    np.add.at(hours, problem.routings.machine, problem.firm / problem.routings.rate[:, None])
    return hours


def _findings(search: Search, short: Floats) -> list[Finding]:
    problem, routings, findings = search.problem, search.problem.routings, []
    running, available = _run_hours(problem), search.nodes.most_hours
    unplaced = np.argwhere(short > 1e-6)
    unplaced = unplaced if len(unplaced) else np.argwhere(problem.firm > 0)
    for machine, period in sorted({(int(routings.machine[routing]), int(period)) for routing, period in unplaced}):
        names = ", ".join(
            routings.names[r] for r in np.flatnonzero((routings.machine == machine) & (problem.firm[:, period] > 0))
        )
        when = f"on {problem.first_day(period)}"
        if problem.period_days > 1:
            when = f"from {problem.first_day(period)} to {problem.last_day(period)}"
        hours = f"{running[machine, period]:.4g} h of the {available[machine, period]:.4g} h it can work"
        reason = f"They run for {hours}"
        if running[machine, period] <= available[machine, period]:
            reason += ", and their setups, minimum lots, tools, crews or the limit on lots leave no way to place them"
        if search.clock.stopped:
            reason += " that was found in the time allowed"
        finding = Finding(
            "error", "firm_lots_fit", "", "Move or reduce one of them, or add hours in the calendar.", "firm_lots"
        )
        message = f"The firm lots ({names}) do not fit on machine {problem.machines.names[machine]} {when}. {reason}."
        findings.append(replace(finding, message=message, column="quantity"))
    return findings
