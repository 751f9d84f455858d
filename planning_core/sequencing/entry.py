"""The way into the kernels."""

from collections.abc import Callable
from pathlib import Path

from planning_core.compiled.jit import by_reference, fingerprint, kernel
from planning_core.sequencing import params
from planning_core.sequencing.dispatch import dispatch
from planning_core.sequencing.graph import load
from planning_core.sequencing.records import Graph
from planning_core.sequencing.tabu import search_makespan
from planning_core.sequencing.tardiness import search_tardiness

NOT_COMPILED = (
    "bounds.py",
    "budget.py",
    "elites.py",
    "job_order.py",
    "params.py",
    "search.py",
    "searcher.py",
    "sweeps.py",
)
LOAD, DISPATCH, MAKESPAN, TARDINESS = range(4)


def _entry_point(sources: int) -> Callable[..., int]:
    def run(arrays: Graph, action: int, until: int) -> int:
        """A search goes on until the tally has that many steps."""
        graph = by_reference(arrays)
        if action == LOAD:
            load(graph)
        elif action == DISPATCH:
            dispatch(graph)
        elif action == MAKESPAN:
            search_makespan(graph, until)
        else:
            search_tardiness(graph, until)
        return sources

    return kernel(run, cache=True)


run = _entry_point(fingerprint(Path(__file__).parent, NOT_COMPILED, (params,)))
