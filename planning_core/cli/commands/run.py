"""`lotplan run`"""

import argparse
import importlib
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from planning_core.cli import options
from planning_core.support.errors import InputRefused


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "run",
        help="load, validate, plan and publish one day",
        description="Load, validate, plan and publish one day. Ctrl-C in the search publishes the best plan so far.",
        epilog="Exit status: 0 published, even if held, 2 input refused, 1 anything else.",
    )
    options.add_plant(parser)
    options.add_date(parser)
    options.add_out(parser)
    options.add_json(parser)
    options.add_cold_start(parser)
    options.add_solver(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    from planning_core.gx import loaded_apart

    with ExitStack() as until_validated:
        if arguments.from_shell:
            until_validated.enter_context(loaded_apart())
        _run(arguments, until_validated.close)


def _load_solver() -> None:
    """While Great Expectations is still loading in its own process."""
    importlib.import_module("planning_core.rolling")
    from planning_core.solve.warming import load_if_compiled

    load_if_compiled()


def _run(arguments: argparse.Namespace, on_validated: Callable[[], None]) -> None:
    import json

    from planning_core import pipeline
    from planning_core.cli.summary import summary
    from planning_core.cli.terminal import watching

    def on_stage(stage: str) -> None:
        watcher.stage(stage)
        if stage == "validate" and arguments.from_shell:
            _load_solver()
        if stage == "solve":
            on_validated()

    run = pipeline.Run.start(arguments.plant, arguments.date or pipeline.default_date(arguments.plant), arguments.out)
    try:
        with watching(keep_best=True) as watcher:
            published = pipeline.run_all(
                run,
                options.solver_overrides(arguments),
                warm_start=not arguments.cold_start,
                progress=watcher.progress,
                interrupt=watcher.interrupt,
                on_stage=on_stage,
            )
    except InputRefused as refusal:
        page = f" The data findings are in {run.findings_page}" if run.findings_page.exists() else ""
        refusal.add_note(f"Nothing was published.{page}")
        raise
    print(
        json.dumps({"status": "published", **published.to_dict()}, indent=1) if arguments.json else summary(published)
    )
