"""A published plan, loaded back with the problem that it solved."""

from dataclasses import dataclass, replace

import numpy as np

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.errors import LotplanError
from planning_core.pipeline import planned_data
from planning_core.plan import Lot
from planning_core.plant_data import PlantData
from planning_core.problem import Problem
from planning_core.publish.reading import PublishedPlan
from planning_core.questions.refusal import refusal
from planning_core.rolling import EarlierPlan
from planning_core.rolling.frozen import freeze, frozen_lots
from planning_core.solve import firm_lot_findings
from planning_core.solve.result import Result
from planning_core.store import PlanStore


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
        published, data = PublishedPlan(folder), planned_data(folder)
        problem = build_problem(data)
        plan, summary = published.decisions(problem), published.summary
        if (checked := audit(problem, plan)).violations:
            raise LotplanError(
                f"The plan in {folder} does not match its snapshot ({checked.violations[0].message}). "
                "Publish a new plan with `lotplan run`."
            )
        result = Result(plan, checked, checked.total_cost, summary["lower_bound"], 0.0, summary["stopped_by"])
        return cls(summary["run_id"], data, problem, result, EarlierPlan.read(folder))

    def heading(self) -> dict[str, str]:
        return {"plant": self.data.name, "plan_date": str(self.data.plan_date), "run_id": self.run_id}

    def keeping_released_work(self, problem: Problem) -> Problem:
        """A changed problem with the firm lots, and then the frozen zone's lots, as far as they still fit."""

        def fits(trial: Problem) -> bool:
            return not firm_lot_findings(trial)

        if not fits(problem):
            firm = [
                Lot(int(problem.routings.machine[routing]), period, routing, problem.firm[routing, period], True)
                for routing, period in np.argwhere(problem.firm).tolist()
            ]
            problem = freeze(replace(problem, firm=np.zeros_like(problem.firm)), firm, fits)
        return freeze(problem, frozen_lots(problem, self.dated, self.data.settings.operations.frozen_days), fits)
