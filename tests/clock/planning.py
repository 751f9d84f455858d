"""Plans a plant repeatably under either objective, and writes its tables."""

import json
from dataclasses import replace
from datetime import datetime, time

from planning_core.pipeline.release import audited
from planning_core.pipeline.solver_options import with_solver
from planning_core.publish.folder import SUMMARY, write_table
from planning_core.publish.reading import PublishedPlan
from planning_core.publish.summary import summarise
from planning_core.publish.tables import build_tables
from planning_core.questions.current import Current
from planning_core.rolling import EarlierPlan, replan
from tests.plants import day


class Planned:
    def __init__(self, data, objective="clock", iterations=3, seed=0):
        options = {"objective": objective, "threads": 1, "iterations": iterations, "seed": seed}
        self.solution = audited(replan(with_solver(data, options), None))
        self.data, self.problem, self.result = self.solution.data, self.solution.problem, self.solution.result
        self.timetable, self.timed = self.result.timed
        self.tables = build_tables(self.data, self.problem, self.result, None)[0]
        self.summary = summarise(self.data, self.problem, self.result, self.tables, self.solution.notes)
        self.messages = " ".join(found["message"] for found in self.summary["exceptions"])

    def rows(self, table, columns):
        return self.tables[table].select(columns.split()).rows()

    def written(self, folder):
        """The tables alone, without the seconds that the workbook and the report take."""
        for name, table in self.tables.items():
            write_table(folder, name, table)
        (folder / SUMMARY).write_text(json.dumps(self.summary))
        return PublishedPlan(folder)


def with_tables(data, **tables):
    return replace(data, tables={**data.tables, **tables})


def at(number, hour, minute=0):
    return datetime.combine(day(number), time(hour, minute))


def asked(plan):
    return Current("run", plan.data, plan.problem, plan.result, EarlierPlan.of(plan.problem, plan.result))
