"""Runs Great Expectations: in this process, or in one that loads it while this one does other work.

Loading it takes longer than all the rest of a small run's preparation. This module must stay cheap to import.
"""

import gc
import importlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from planning_core.support.errors import LotplanError

if TYPE_CHECKING:
    import pyarrow as pa

_ONE_AT_A_TIME = threading.Lock()  # Great Expectations keeps its context and its batch in shared state
_apart: list["subprocess.Popen[bytes]"] = []


class Check(NamedTuple):
    expectation: str  # the name of its class
    column: str
    rule: str
    limits: dict[str, Any]


def failing_rows(table: str, checks: list[Check], cells: "pa.Table") -> dict[tuple[str, str], list[int]]:
    """The positions of the rows that fail, by rule and column."""
    with _ONE_AT_A_TIME:
        for process in _apart:
            assert process.stdin and process.stdout
            # Whatever has gone wrong there, the checks are then made here, where a fault can be reported.
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump((table, checks, cells), process.stdin)
                process.stdin.flush()
                return dict(pickle.load(process.stdout))
        return _check(table, checks, cells)


@contextmanager
def loaded_apart() -> Iterator[None]:
    """Within the block, checks go to a process that starts to load Great Expectations now."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with suppress(OSError):
        _apart.append(subprocess.Popen(command, env=variables, **pipes))
    try:
        yield
    finally:
        while _apart:
            process = _apart.pop()
            process.kill()
            process.communicate()


def _serve() -> None:
    """What the other process does, until its input is closed."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    gc.set_threshold(10**6)
    # Nothing else runs here, so it can do without the parts for databases, charts and statistics: half the time.
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    for name in ("altair", "scipy.stats"):
        sys.modules[name] = _Deferred(name)
    _batches()
    while True:
        pickle.dump(_check(*pickle.load(sys.stdin.buffer)), answers)
        answers.flush()


class _Deferred(ModuleType):
    """Stands in for a module until something in it is used. importlib's LazyLoader gives way to `import` itself."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules[self.__name__] is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


@cache
def _batches() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    return (
        context.data_sources.add_pandas("plant")
        .add_dataframe_asset("table")
        .add_batch_definition_whole_dataframe("rows")
    )


def _check(table: str, checks: list[Check], cells: "pa.Table") -> dict[tuple[str, str], list[int]]:
    batch = _batches().get_batch({"dataframe": cells.to_pandas(date_as_object=False)})
    from great_expectations import ExpectationSuite, expectations

    suite = [
        getattr(expectations, check.expectation)(column=check.column, meta={"rule": check.rule}, **check.limits)
        for check in checks
    ]
    outcome = batch.validate(ExpectationSuite(table, suite), result_format="COMPLETE")
    failures = {}
    for result in (result for result in outcome.results if not result.success):
        config, places = result.expectation_config, result.result.get("unexpected_index_list")
        if not places or len(places) != result.result["unexpected_count"]:  # how its own errors show
            raise LotplanError(f"Great Expectations could not check {table}: {result.exception_info}")
        failures[config.meta["rule"], config.kwargs["column"]] = places
    return failures
