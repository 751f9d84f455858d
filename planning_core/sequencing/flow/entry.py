"""The way into the flow shop's kernels."""

from collections.abc import Callable
from pathlib import Path

from planning_core.compiled.jit import by_reference, fingerprint, kernel
from planning_core.sequencing import params
from planning_core.sequencing.flow.job_order import search_job_order
from planning_core.sequencing.flow.records import Flow
from planning_core.sequencing.flow.sweeps import search_sweeps

NOT_COMPILED = ("searcher.py",)
JOB_ORDER, SWEEPS = range(2)


def _entry_point(sources: int) -> Callable[..., int]:
    def run(arrays: Flow, action: int, until: int) -> int:
        """Searches until the tally has that many steps."""
        flow = by_reference(arrays)
        if action == JOB_ORDER:
            search_job_order(flow, until)
        else:
            search_sweeps(flow, until)
        return sources

    return kernel(run, cache=True)


run = _entry_point(fingerprint(Path(__file__).parent, NOT_COMPILED, (params,)))
