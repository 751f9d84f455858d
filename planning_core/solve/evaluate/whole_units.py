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

    Lots with no hours to spare go down, and the LP gives what they leave to others. Those are then rounded so that no
    product is made later than it was. A lot is only drawn upwards, by `bonus` a unit, so that it can still give way.
    """

    def __init__(self, model: Model, solver: HighsSession, bonus: float) -> None:
        self.model, self.solver, self.bonus = model, solver, bonus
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
        self.shipping = np.concatenate([model.columns("backlog"), model.columns("ship")])
        rows = model.compiled.is_row_of(solver.program, *HOURS_ROWS)
        self.hours = solver.program.with_rows(rows)

    def rounded(self, values: Floats, bounds: tuple[Floats, Floats]) -> Floats | None:
        """`values` are the solver's last, within `bounds`. None if no way was found."""
        self.values, (self.lower, self.upper) = values, (bound.copy() for bound in bounds)
        self.most, self.is_drawn = bounds[1], np.zeros(len(values), dtype=bool)
        self.solves_left = params.MOST_UNIT_SOLVES
        deepest = self.model.problem.levels.max(initial=0)
        while (columns := self._broken()).size:
            columns = columns[self.stage[columns] == self.stage[columns].min()]
            is_lot = self.stage[columns[0]] <= deepest
            if not (self._round_lots(columns) if is_lot else self._settle(columns, ~self.is_early[columns])):
                break
        drawn = np.flatnonzero(self.is_drawn)
        self.solver.set_costs(self.solver.program.cost[drawn], drawn)
        return None if columns.size else self.values

    def _broken(self) -> Ints:
        beyond, step = self.values[self.columns] - self.odd[self.columns], self.step[self.columns]
        return self.columns[np.abs(beyond - np.rint(beyond / step) * step) > tolerances.WHOLE_UNIT]

    def _round_lots(self, columns: Ints) -> bool:
        columns = columns[np.argsort(self.model.compiled.period[columns], kind="stable")]
        before, down = self.values, self._down(columns)
        # One that was drawn upwards and is not there cannot get there.
        tight = self.is_drawn[columns] | ~self._have_room(columns) | (down + self.step[columns] > self.upper[columns])
        if not tight.any():
            return self._draw(columns, down + self._in_time(columns) * self.step[columns])
        columns, down = columns[tight], down[tight]
        if not self._settle(columns, np.zeros(len(columns), dtype=bool)):
            return False
        again = self._made_late(columns, before) & ~self.is_drawn[columns]
        return not again.any() or self._draw(columns[again], (down + self.step[columns])[again])

    def _draw(self, columns: Ints, target: Floats) -> bool:
        self.upper[columns] = np.maximum(self.lower[columns], np.minimum(target, self.most[columns]))
        self.is_drawn[columns] = True
        self.solver.set_costs(self.solver.program.cost[columns] - self.bonus, columns)
        return self._solve(columns)

    def _in_time(self, columns: Ints) -> Flags:
        """Which lots, in order of time, go up: those that the earlier ones of their product have not made up for."""
        problem, up = self.model.problem, np.ones(len(columns), dtype=bool)
        products, parts = problem.routings.product[self.routing[columns]], self.values[columns] - self._down(columns)
        surplus = np.zeros(len(problem.products))
        for at, (product, part, step) in enumerate(zip(products, parts, self.step[columns], strict=True)):
            up[at] = surplus[product] < part - tolerances.WHOLE_UNIT or problem.perishable[product]
            surplus[product] += up[at] * step - part
        return up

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

    def _made_late(self, columns: Ints, before: Floats) -> Flags:
        """Whether each lot's going down has held up shipments by more than the overtime for its last piece costs."""
        problem, routing, shipping = self.model.problem, self.routing[columns], self.shipping
        dearer = self.solver.program.cost[shipping] * (self.values - before)[shipping]
        by_product = np.bincount(self.model.compiled.product[shipping], dearer, len(problem.products))
        rise = np.where(
            problem.routing_levels[routing] > 0, dearer.sum(), by_product[problem.routings.product[routing]]
        )
        hours = (
            self.step[columns] - (before[columns] - self.odd[columns]) % self.step[columns]
        ) / problem.routings.rate[routing]
        return rise > problem.machines.overtime_cost[problem.routings.machine[routing]] * hours + tolerances.LEAST_COST

    def _settle(self, columns: Ints, up: Flags) -> bool:
        """Sends each column its way; or the other, where nothing else fits."""
        down = self._down(columns)
        if self._tighten(columns, down, up):
            return True
        if len(columns) == 1 or not self.solves_left:
            return self._tighten(columns, down, ~up)
        half = len(columns) // 2
        return self._settle(columns[:half], up[:half]) and self._settle(columns[half:], up[half:])

    def _tighten(self, columns: Ints, down: Floats, up: Flags) -> bool:
        lower, upper, target = self.lower[columns], self.upper[columns], down + up * self.step[columns]
        self.lower[columns] = np.where(up, np.maximum(lower, target), lower)
        self.upper[columns] = np.where(~up, np.minimum(upper, target), upper)
        if self._solve(columns):
            return True
        self.lower[columns], self.upper[columns] = lower, upper
        self._pass_on(columns)
        return False

    def _solve(self, columns: Ints) -> bool:
        if (self.lower[columns] > self.upper[columns]).any() or not self.solves_left:
            return False
        self.solves_left -= 1
        self._pass_on(columns)
        found = self.solver.solve_lp(interruptible=False).values
        self.values = self.values if found is None else found
        return found is not None

    def _pass_on(self, columns: Ints) -> None:
        self.solver.set_bounds(self.lower[columns], self.upper[columns], columns)
