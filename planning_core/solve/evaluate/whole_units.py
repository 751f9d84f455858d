"""Rounds an LP's solution to whole pieces and shots, letting the LP make up for each step."""

from dataclasses import replace

import numpy as np

from planning_core.model import LinearProgram, Model
from planning_core.model.whole_units import odd_pieces
from planning_core.problem import Flags, Floats, Ints, round_down
from planning_core.solve import params, tolerances
from planning_core.solve.mip.highs import HighsSession

HOURS_ROWS = ("capacity", "tool_hours", "resource_hours")


def whole_columns(model: Model) -> tuple[Ints, Ints, Ints]:
    """Those of lots, of purchases and of shipments that must be whole."""
    problem, demand = model.problem, model.demand
    shipments = (
        model.grid("backlog")[problem.products.whole[demand.backlog_products]].ravel(),
        model.columns("ship")[problem.whole_lines[demand.pool_line[demand.deviations.owner]]],
    )
    purchases = model.grid("bought")[problem.products.whole[problem.offers.product]]
    return model.grid("quantity")[problem.routings.unit > 0].ravel(), purchases.ravel(), np.concatenate(shipments)


def with_whole_units(model: Model, program: LinearProgram) -> LinearProgram:
    """The whole model's program, branching on pieces and shots too."""
    integer = program.integer.copy()
    integer[np.concatenate([*whole_columns(model), model.columns("shots")])] = True
    return replace(program, integer=integer)


class UnitRounding:
    """Finished goods go first, then their components, then purchases and shipments.

    A lot with no hours to spare goes down, and other lots take what it leaves. Then each product's earliest lot goes
    up, and later ones shrink to match. Most lots are whole from the start, as their orders are.
    """

    def __init__(self, model: Model, solver: HighsSession) -> None:
        self.model, self.solver = model, solver
        problem, demand, count = model.problem, model.demand, len(model.compiled.period)
        lots, purchases, shipments = whole_columns(model)
        grid, deepest = model.grid("quantity"), problem.levels.max(initial=0)
        self.columns = np.concatenate([lots, purchases, shipments])
        self.step, self.odd = np.ones(count), np.zeros(count)
        self.stage, self.routing = np.zeros((2, count), dtype=np.int64)
        self.step[grid], self.odd[grid] = problem.routings.unit[:, None], odd_pieces(problem)
        self.stage[grid], self.routing[grid] = problem.routing_levels[:, None], np.arange(len(grid))[:, None]
        self.stage[purchases], self.stage[shipments] = deepest + 1, deepest + 2
        self.is_early = np.zeros(count, dtype=bool)  # a shipment before its usual period, which goes down
        self.is_early[model.columns("ship")] = demand.deviations.period < demand.usual.period[demand.deviations.owner]
        rows = model.compiled.is_row_of(solver.program, *HOURS_ROWS)
        self.hours = solver.program.with_rows(rows)

    def rounded(self, values: Floats, bounds: tuple[Floats, Floats]) -> Floats | None:
        """`values` are the solver's last, within `bounds`. None if no way was found."""
        self.values, (self.lower, self.upper) = values, (bound.copy() for bound in bounds)
        for turn in range(params.MOST_UNIT_TURNS):
            columns = self.columns
            odd = self.values[columns] - self.odd[columns]
            off = np.abs(odd - np.rint(odd / self.step[columns]) * self.step[columns])
            if not (columns := columns[off > tolerances.WHOLE_UNIT]).size:
                return self.values
            columns = columns[self.stage[columns] == self.stage[columns].min()]
            self.is_final = turn >= params.CAREFUL_UNIT_TURNS
            is_lot = self.stage[columns[0]] <= self.model.problem.levels.max(initial=0)
            if not (self._round_lots(columns) if is_lot else self._settle(columns, ~self.is_early[columns])):
                break
        return None

    def _round_lots(self, columns: Ints) -> bool:
        columns = columns[np.argsort(self.model.compiled.period[columns], kind="stable")]
        up, before, down = self._have_room(columns), self.values, self._down(columns)
        if not self.is_final:
            product = self.model.problem.routings.product[self.routing[columns]]
            chosen = np.flatnonzero(~up) if not up.all() else np.unique(product, return_index=True)[1]
            columns, up, down = columns[chosen], up[chosen], down[chosen]
        bounds = self.lower.copy(), self.upper.copy()
        if not self._settle(columns, up):
            return False
        # A piece that is now late, or missed, may be worth a moment of overtime.
        for at in np.flatnonzero(~up & self._worth_overtime(columns, before)).tolist():
            kept, column = (self.values, self.lower.copy(), self.upper.copy()), columns[at]
            self.lower[column], self.upper[column] = down[at] + self.step[column], bounds[1][column]
            cost = self.solver.program.cost
            if not self._solve(np.array([column])) or cost @ self.values >= cost @ kept[0]:
                self.values, self.lower, self.upper = kept
                self._pass_on(np.array([column]))
        return True

    def _down(self, columns: Ints) -> Floats:
        return self.odd[columns] + round_down(self.values[columns] - self.odd[columns], self.step[columns])

    def _have_room(self, columns: Ints) -> Flags:
        """Whether each lot can go up, after those before it, in the hours that are paid for."""
        matrix, more = self.hours.matrix, self._down(columns) + self.step[columns] - self.values[columns]
        slack, fits = self.hours.row_upper - matrix @ self.values, np.zeros(len(columns), dtype=bool)
        for at, column in enumerate(columns.tolist()):
            entries = slice(*matrix.indptr[column : column + 2])
            rows, taken = matrix.indices[entries], matrix.data[entries] * more[at]
            if (taken <= slack[rows] + tolerances.PRICING_FEASIBLE).all():
                fits[at], slack[rows] = True, slack[rows] - taken
        return fits

    def _worth_overtime(self, columns: Ints, before: Floats) -> Flags:
        problem, owner, routing = self.model.problem, self.model.compiled.product, self.routing[columns]
        rise = np.bincount(owner + 1, self.solver.program.cost * (self.values - before), len(problem.products) + 1)[1:]
        rise = rise[problem.routings.product[routing]]
        rise[problem.routing_levels[routing] > 0] = self.solver.program.cost @ (self.values - before)
        machine, hours = problem.routings.machine[routing], self.step[columns] / problem.routings.rate[routing]
        has_overtime = problem.machines.overtime_hours[machine] > 0
        return has_overtime & (rise > problem.machines.overtime_cost[machine] * hours / 2 + tolerances.LEAST_COST)

    def _settle(self, columns: Ints, up: Flags) -> bool:
        """Sends each column its way; or the other, where nothing else fits."""
        down = self._down(columns)
        if self._tighten(columns, down, up):
            return True
        if len(columns) == 1:
            return self._tighten(columns, down, ~up)
        half = len(columns) // 2
        return self._settle(columns[:half], up[:half]) and self._settle(columns[half:], up[half:])

    def _tighten(self, columns: Ints, down: Floats, up: Flags) -> bool:
        lower, upper, target = self.lower[columns], self.upper[columns], down + up * self.step[columns]
        self.lower[columns] = np.where(up | self.is_final, np.maximum(lower, target), lower)
        self.upper[columns] = np.where(~up | self.is_final, np.minimum(upper, target), upper)
        if self._solve(columns):
            return True
        self.lower[columns], self.upper[columns] = lower, upper
        self._pass_on(columns)
        return False

    def _solve(self, columns: Ints) -> bool:
        if (self.lower[columns] > self.upper[columns]).any():
            return False
        self._pass_on(columns)
        found = self.solver.solve_lp(interruptible=False).values
        self.values = self.values if found is None else found
        return found is not None

    def _pass_on(self, columns: Ints) -> None:
        self.solver.set_bounds(self.lower[columns], self.upper[columns], columns)
