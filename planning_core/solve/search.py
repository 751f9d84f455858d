"""What every part of one solve shares: the problem, its models, the clock and the best plan."""

import logging
import threading
import time
from collections.abc import Callable
from functools import cached_property

import numpy as np

from planning_core.audit import audit
from planning_core.audit.orders import orders_by_period
from planning_core.model import LinearProgram, Missing, Model, build_model
from planning_core.model.graph import SetupGraph
from planning_core.model.nodes import find_nodes
from planning_core.model.quantities import change_weights
from planning_core.plan import Plan
from planning_core.problem import Floats, Problem
from planning_core.rules.cost import with_materials
from planning_core.solve import params, tolerances
from planning_core.solve.clock import Clock
from planning_core.solve.evaluate.schedule import schedule_of
from planning_core.solve.evaluate.scrap import keeping_good_stock
from planning_core.solve.incumbent import Candidate, Incumbent
from planning_core.solve.record import Recorder
from planning_core.solve.result import Progress
from planning_core.support import limits

log = logging.getLogger(__name__)

# CVXPY keeps global state while it compiles.
_BUILDING = threading.Lock()


class Search:
    def __init__(self, problem: Problem, clock: Clock, progress: Callable[[Progress], None] | None = None) -> None:
        self.problem, self.clock, self.nodes = problem, clock, find_nodes(problem)
        # The model sets a machine up for a need so small that the audit overlooks it, so its bounds would be too high.
        per_unit = problem.routings.uses.data
        has_specks = bool(((per_unit > 0) & (per_unit < limits.LEAST_PER_UNIT)).any())
        self.incumbent = Incumbent(clock, progress, takes_bounds=not has_specks)
        self.recorder = Recorder()
        self.anchor: Floats | None = None  # an earlier plan's quantities, to stay close to
        self.weights = {"cost": 1.0, "discarded": 1.0, **_priority_weights(problem)}
        self.build_seconds = 0.0
        self.layered: dict[float, bool] = {}  # what `Proof.lot_sizes` has answered, by the quantity missed
        self.may_stall = self.stalled = False  # whether it may end, and has ended, for lack of gains
        self._models: dict[tuple[str, Missing], Model] = {}

    @cached_property
    def graph(self) -> SetupGraph:
        return SetupGraph(self.problem, self.nodes)

    @property
    def is_optimal(self) -> bool:
        return (
            self.anchor is None and not any(self.incumbent.best.rank.limits.values()) and self.incumbent.gap_is_closed
        )

    def has_stalled(self, cycles: float) -> bool:
        """Asked by a thread that has searched the whole plant so many times."""
        if self.may_stall and cycles >= params.CYCLES_BEFORE_STALLING:
            self.stalled |= not self.incumbent.has_gained(params.STALL_GAIN, self.clock.elapsed / params.STALL_PARTS)
        return self.stalled

    def whole_model(self, missing: Missing) -> Model:
        return self._model("whole", missing)

    def outline_model(self, missing: Missing) -> Model:
        """The model with a cheap relaxation of the setup rules."""
        return self._model("outline" if len(self.nodes) else "quantities", missing)

    def quantity_model(self, missing: Missing = Missing.UNSHIPPED, *, multiples: bool = False) -> Model:
        """The model without setup variables."""
        return self._model("multiples" if multiples else "quantities", missing)

    def run_model(self, missing: Missing) -> Model:
        """The same, with the rules on runs."""
        return self._model("runs", missing)

    def _model(self, kind: str, missing: Missing) -> Model:
        if (kind, missing) not in self._models:
            with _BUILDING:
                if (kind, missing) not in self._models:
                    started, graph = time.perf_counter(), self.graph if kind == "whole" else None
                    parts = {"multiples": kind in ("whole", "multiples"), "outline": kind == "outline"}
                    parts["runs"] = kind == "runs"
                    model = build_model(self.problem, self.nodes, graph, missing, self.anchor, **parts)
                    self._models[kind, missing] = model
                    self.build_seconds += (seconds := time.perf_counter() - started)
                    rows, columns = model.compiled.program.matrix.shape
                    log.debug("Built the %s model in %.2f s: %d rows, %d columns.", kind, seconds, rows, columns)
        return self._models[kind, missing]

    def program(self, model: Model, strictness: float = 1.0) -> LinearProgram:
        """One objective for all priorities: overflow and missed commitments get prices above any real cost."""
        stricter = {name: self.weights[name] * strictness for name in ("overflow", "missed")}
        return model.weighted({**self.weights, **stricter})

    def value(self, candidate: Candidate, strictness: float = 1.0) -> float:
        """A plan's value in that objective."""
        rank, weights = candidate.rank, self.weights
        return rank.cost + strictness * (weights["overflow"] * rank.overflow + weights["missed"] * rank.missed)

    def candidate(self, plan: Plan, objective: float | None = None) -> Candidate | None:
        """The plan as it would be published, with its audit; None if it breaks a rule.

        `objective` is its cost by the search that made it, if that has a price of its own.
        """
        plan = keeping_good_stock(self.problem, plan)
        checked = audit(self.problem, plan)
        if checked.violations:
            self.recorder.note_rejected(checked.violations[0].rule)
            log.info("A plan was rejected by the audit: %s.", checked.violations[0].message)
            return None
        cost = checked.total_cost
        if objective is not None and abs(objective - cost) > tolerances.PRICE_SHARE * cost + tolerances.PRICE_AMOUNT:
            self.recorder.note_mispriced()
            log.info("A search priced a plan at %.10g, and the audit at %.10g.", objective, cost)
        schedule, penalty = schedule_of(self.problem, self.nodes, plan), 0.0
        if self.anchor is not None and schedule.quantity is not None:
            change = change_weights(self.problem, self.anchor) * np.abs(schedule.quantity - self.anchor)
            penalty = self.weights["change"] * float(change.sum())
        if self.problem.order_aversion.any():
            penalty += float(self.problem.order_aversion @ orders_by_period(self.problem, plan.lots).sum(axis=1))
        return Candidate(plan, checked, schedule, cost if objective is None else objective, penalty)


def _priority_weights(problem: Problem) -> dict[str, float]:
    routings, machines, products, lines = problem.routings, problem.machines, problem.products, problem.lines
    hour = np.maximum(machines.overtime_cost, machines.shift_cost / np.maximum(machines.shift_hours, 1.0))
    largest_yield = (
        np.maximum(routings.yields.max(axis=0).toarray(), tolerances.LEAST_YIELD) if routings.yields.size else 1.0
    )
    offers, keeping = problem.offers, products.holding_cost * problem.day_count + products.waste_cost
    own = routings.unit_cost + hour[routings.machine] / routings.rate + routings.uses.T @ keeping
    making = np.append(with_materials(problem, own, offers.unit_cost) / largest_yield, offers.unit_cost)
    daily = products.holding_cost.max(initial=0) + products.safety_cost.max(initial=0) + lines.late_cost.max(initial=0)
    unit = making.max(initial=0) + daily * problem.day_count + lines.shortage_cost.max(initial=0)
    unit += problem.closing.price.max(initial=0) * 2 if problem.closing else 0.0
    setup = max([routings.setup_cost.max(initial=0), *(cost for _, cost in problem.changeovers.values())])
    fixed = 2 * setup + machines.shift_cost.max(initial=0)
    rounding = np.maximum(offers.min_quantity, offers.multiple) * (offers.unit_cost + keeping[offers.product])
    fixed = fixed * (problem.levels.max(initial=0) + 1) + (offers.order_cost + rounding).max(initial=0)
    usual_line = np.median(lines.quantity[lines.quantity > 0]) if lines.quantity.any() else 1.0
    missed = float(params.MISSED_MARKUP * (unit + fixed / usual_line)) or 1.0
    least_space = float(products.space[products.space > 0].min(initial=1.0))
    return {"missed": missed, "overflow": params.OVERFLOW_MARKUP * missed / least_space}
