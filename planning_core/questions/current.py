"""A published plan, loaded back with the problem that it solved."""

from dataclasses import dataclass, replace
from pathlib import Path

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.pipeline import planned_data
from planning_core.plan import Lot
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.refusal import refusal
from planning_core.rolling import EarlierPlan
from planning_core.rolling.frozen import freeze, frozen_lots, with_frozen
from planning_core.schedule import timed, with_timetable
from planning_core.solve import Placement, place
from planning_core.solve.result import Result
from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError

PLACING_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Current:
    run_id: str
    data: PlantData
    problem: Problem
    result: Result
    dated: EarlierPlan

    @classmethod
    def of(cls, store: PlanStore) -> "Current":
        """The current plan, from the snapshot it was made from; later edits to the plant's files do not count."""
        if (folder := store.current()) is None:
            raise refusal(
                f"{store.root} holds no plan of this plant.", "Publish one with `lotplan run`, or check --out."
            )
        return cls.read(folder)

    @classmethod
    def read(cls, folder: Path) -> "Current":
        published, data = PublishedPlan(folder), planned_data(folder)
        problem = published.solved(build_problem(data))
        plan, summary = published.decisions(problem), published.summary
        result = Result(
            plan,
            checked := audit(problem, plan),
            summary["total_cost"],
            summary["lower_bound"],
            0.0,
            summary["stopped_by"],
        )
        if (timetable := published.timetable(problem)) is not None:
            result = with_timetable(problem, result, timetable)
        else:  # of a plan from before timetables were audited, only the lots must hold
            result = replace(timed(problem, result), plan=plan, audit=checked)
        if faults := result.audit.violations:
            raise LotplanError(
                f"The plan in {folder} does not match its snapshot ({faults[0].message}). "
                "Publish a new plan with `lotplan run`."
            )
        return cls(summary["run_id"], data, problem, result, EarlierPlan.read(folder))

    def heading(self) -> dict[str, str]:
        return {"plant": self.data.name, "plan_date": str(self.data.plan_date), "run_id": self.run_id}

    def kept(self) -> Placement:
        """The plan's own problem, with the plan's lots in the frozen zone frozen."""
        if self.problem.by_clock:  # its lots may overrun their periods, and so are no plan to hold the work
            return self.kept_in(self.problem, PLACING_SECONDS)
        return Placement(with_frozen(self.problem, self._frozen_lots(self.problem)), self.result.plan)

    def kept_in(self, changed: Problem, seconds: float) -> Placement:
        """A changed problem with the released orders placed, and then those frozen lots that still fit."""
        like = self.result.plan.lots
        return freeze(place(changed, seconds / 2, like), self._frozen_lots(changed), seconds / 2, like)

    def _frozen_lots(self, problem: Problem) -> tuple[Lot, ...]:
        return frozen_lots(problem, self.dated, self.data.settings.operations.frozen_days)
