"""Has the inner loops compiled by another process, so that a first run on a small plant need not wait for them."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from planning_core.solve import params
from planning_core.solve.choice import SEARCHES
from planning_core.solve.runs import trials as run_trials

_COMMAND = "from planning_core.solve import warm_up; warm_up()"
_left_to_another = False


def _marker(state: str) -> Path:
    """Beside Numba's cache, and named for all that it depends on."""
    entry: Any = run_trials.run
    versions = (
        *(row.kind.sources for row in SEARCHES if row.kind.sources),
        numba.__version__,
        sys.implementation.cache_tag,
    )
    return Path(entry.stats.cache_path, "-".join(map(str, versions)) + f".{state}")


def note_compiled() -> None:
    with suppress(OSError):
        _marker("compiled").touch()


def is_compiled() -> bool:
    return _marker("compiled").exists()


def is_compiling() -> bool:
    return _left_to_another and not is_compiled()


def compile_elsewhere() -> bool:
    """False if that is not needed or not possible. The process outlives this one, and ends when it has compiled."""
    global _left_to_another
    begun = _marker("compiling")
    try:
        if is_compiled():
            return False
        if begun.exists():
            # One that has taken so long has failed, and this run compiles for itself.
            _left_to_another = time.time() - begun.stat().st_mtime < params.MOST_COMPILING_SECONDS
            return _left_to_another
        begun.touch()
        quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        subprocess.Popen([sys.executable, "-c", _COMMAND], env=variables, start_new_session=True, **quiet)
    except OSError:
        return False
    _left_to_another = True
    return True
