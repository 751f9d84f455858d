"""The rows of the tables of decisions that are not past, each with how it stands."""

from functools import cached_property

from planning_core.assemble.decisions import is_delayed, is_released, pinned_cell
from planning_core.assemble.reservations import standings
from planning_core.assemble.step_pins import pinned_step
from planning_core.desk.decision_files import Row
from planning_core.desk.drafts import Draft
from planning_core.desk.merging import is_past
from planning_core.desk.responses.plan import Decision
from planning_core.desk.wording import decision_words, moment
from planning_core.explain.phrases import listed, number
from planning_core.problem import Floats
from planning_core.rules.tolerances import CRUMB
from planning_core.rules.usage import quantities
from planning_core.schedule.step_pins import unkept_step_pins


def decisions_view(draft: Draft) -> dict[str, list[Decision]]:
    states = _States(draft)
    return {
        table: [
            Decision(**row, **getattr(states, table)(row, at), row=at, words=decision_words(table, row))
            for at, row in enumerate(rows)
            if not is_past(table, row, draft.solution.data.plan_date)
        ]
        for table, rows in draft.decisions.items()
    }


class _States:
    """A method for each table."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.data, self.problem = draft, draft.solution.data, draft.solution.problem
        result = draft.solution.result
        self.unkept_steps = dict(unkept_step_pins(self.problem, result.plan.lots, result.timed.timetable))
        self.standings = standings(self.data)

    @cached_property
    def made(self) -> Floats:
        return quantities(self.problem, self.draft.solution.result.plan.lots) - self.problem.firm

    def pins(self, row: Row, _: int) -> Row:
        if (cell := pinned_cell(self.problem, row)) is None:
            return {"state": "after the horizon"}
        if is_released(self.problem, row, cell):
            return {"state": "released"}
        unkept = bool(self.made[cell] < self.problem.caps[cell] * (1 - 1e-6) - CRUMB)
        state = f"only {number(self.made[cell])} fits" if unkept else "kept"
        return {"cell": cell, "place": {"routing": cell[0], "period": cell[1]}, "unkept": unkept, "state": state}

    def step_pins(self, row: Row, _: int) -> Row:
        if (pin := pinned_step(self.problem, row)) is None:
            return {"state": "done, or outside this plan"}
        lot = next((lot for (lot, _), one in self.draft.pinned_steps.items() if one == pin), None)
        if pin not in self.unkept_steps:
            return {"state": "kept", "lot": lot, "step_index": pin.step}
        hour = self.unkept_steps[pin]
        state = "it has no pinned or released lot" if hour is None else f"it starts on {moment(self.problem, hour)}"
        return {"state": state, "unkept": True, "lot": lot, "step_index": pin.step}

    def outages(self, row: Row, _: int) -> Row:
        return {"state": "in force"}

    def delays(self, row: Row, _: int) -> Row:
        is_done = self.data.tables["receipts"].filter(is_delayed(row)).is_empty()
        return {"state": "arrived, or given a new date" if is_done else "in force"}

    def reservations(self, row: Row, at: int) -> Row:
        state, lines = self.standings[at]
        if state != "arrived":
            return {"state": state}
        return {"state": state, "arrived_as": listed(list(dict.fromkeys(line["order"] for line in lines)))}
