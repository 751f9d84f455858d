"""What `whatif` and `promise` share: load the current plan, search with progress shown, print the answer."""

import argparse
from collections.abc import Callable
from typing import TypeVar

from planning_core.cli.options import solver_overrides
from planning_core.cli.terminal import watching
from planning_core.pipeline import with_solver
from planning_core.questions.current import Current
from planning_core.questions.figures import Answer
from planning_core.questions.paired import Report
from planning_core.questions.text import print_answer
from planning_core.schedule import warm_up
from planning_core.settings.solver import Solver
from planning_core.store import PlanStore

Question = TypeVar("Question")


def ask(
    arguments: argparse.Namespace,
    answer: Callable[[Current, Question, Solver, Report], Answer],
    question: Question,
    as_text: Callable[[Answer], str],
) -> None:
    with watching() as watcher:
        watcher.show("Loading the current plan")
        current = Current.of(PlanStore.of(arguments.plant, arguments.out))
        solver = with_solver(current.data, solver_overrides(arguments)).settings.solver
        warm_up()
        found = answer(current, question, solver, watcher.show)
    print_answer(found, None if arguments.json else as_text)
