"""Re-optimises a part of the best plan with the whole model, holding the rest of its setups fixed."""

from dataclasses import replace
from typing import Any

import numpy as np

from planning_core.model import LinearProgram, Missing, Model
from planning_core.model.campaigns import RUN_CHOICES
from planning_core.problem import NONE, Flags, Floats
from planning_core.solve.evaluate.buying import with_loose_orders
from planning_core.solve.evaluate.pricing import Pricer
from planning_core.solve.mip.subproblem import Subproblem
from planning_core.solve.mip.walks import schedule_from, values_of
from planning_core.solve.search import Search

# Sub-searches are short, so HiGHS should spend them in the tree rather than on restarts.
WINDOW_OPTIONS: dict[str, Any] = {"mip_allow_restart": False, "mip_detect_symmetry": False, "mip_pscost_minreliable": 2}
# With a good start in hand, HiGHS's own sub-searches make a window of setups three times slower and no better.
NO_SUB_SEARCHES: dict[str, Any] = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


def fix_outside(
    model: Model, program: LinearProgram, values: Floats, window: Flags, *, quantities: bool = False
) -> LinearProgram:
    """Holds the integer decisions outside `window`, [node, period], at `values`; with `quantities`, those too.

    On a machine and period that the window touches, the lots already there may be reordered or dropped.
    """
    problem, nodes, graph, compiled = model.problem, model.nodes, model.graph, model.compiled
    assert graph is not None
    cells = np.zeros((len(problem.machines) + 1, problem.periods + 1), dtype=bool)
    np.logical_or.at(cells[:, :-1], nodes.machine, window[: len(nodes)])
    unruled = np.flatnonzero([not len(members) for members in nodes.of_machine])
    cells[unruled, :-1] = cells[NONE, :-1] = window.any(axis=0) if len(window) else True
    cells[NONE, -1] = True
    outside = ~cells[compiled.machine, compiled.period]
    fixed, arcs = np.zeros(len(values), dtype=bool), model.grid("arc")
    for name in ("arc", "shifts", "ship_whole", *(("quantity", "multiples") if quantities else ())):
        fixed[model.columns(name)] = outside[model.columns(name)]
    untouched = (cells.sum(axis=1) == 0)[compiled.machine]
    for name in ("end", "holds", "flow", "kept", "waiting", "comes_in", "through", "again"):
        fixed[model.columns(name)] = untouched[model.columns(name)]
    if len(nodes):
        in_use = np.zeros_like(window)
        np.logical_or.at(in_use, graph.after[graph.is_lot], values[arcs[graph.is_lot]] > 0.5)
        usable = window | (in_use & (graph.head != NONE).any())
        fixed[arcs[graph.is_new_lot]] |= ~usable[graph.after[graph.is_new_lot]]
    return replace(program, lower=np.where(fixed, values, program.lower), upper=np.where(fixed, values, program.upper))


def improve_window(
    search: Search,
    pricer: Pricer,
    window: Flags,
    seconds: float,
    source: str,
    *,
    quantities: bool = False,
    core: bool = False,
    orders: Flags | None = None,
    gap: float = 0.0,
) -> tuple[bool, bool]:
    """Returns whether the best plan improved, and whether the window was solved to the end.

    With `core`, routings that the LP shows to be far from paying are left out. With `orders`, only those
    ship-complete groups may move.
    """
    best = search.incumbent.best
    model = search.whole_model(Missing.UNSHIPPED if best.rank.missed else Missing.NEVER)
    start = values_of(model, best.schedule)
    program = fix_outside(model, with_loose_orders(model, search.program(model)), start, window, quantities=quantities)
    if core:
        program.upper[model.grid("quantity")[pricer.unpromising(best.schedule)]] = 0
    if orders is not None:
        held = model.columns("ship_whole")[~orders[model.demand.whole.owner]]
        program.lower[held] = program.upper[held] = start[held]
    focus = np.zeros(len(start), dtype=bool)
    for name in ("arc", "shifts", "ship_whole", "multiples", "ordered", "packs", *RUN_CHOICES):
        focus[model.columns(name)] = True
    problem = Subproblem(model, program, search.clock, focus=focus)
    outcome = problem.solve(seconds, start, gap=gap, **WINDOW_OPTIONS, **(NO_SUB_SEARCHES if len(search.nodes) else {}))
    if outcome.values is None:
        return False, outcome.proven
    values = np.where(problem.free, outcome.values, start)
    if (np.abs(values - start)[program.integer] < 0.5).all():
        return False, outcome.proven
    return pricer.offer(schedule_from(model, values), source), outcome.proven
