"""Finds the best quantities for a schedule, and with them a whole plan."""

from dataclasses import replace

import numpy as np

from planning_core.model import Missing, Model
from planning_core.model.materials import lumpy_offers
from planning_core.problem import NONE, Flags, Floats
from planning_core.solve import params, tolerances
from planning_core.solve.evaluate.buying import in_orders, with_loose_orders
from planning_core.solve.evaluate.extraction import extract_plan
from planning_core.solve.evaluate.multiples import dive
from planning_core.solve.evaluate.schedule import Schedule, bounds_for, multiples_in, read_orders, with_multiples
from planning_core.solve.incumbent import Candidate
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.mip.neighbourhoods import outside_core
from planning_core.solve.search import Search


class Pricer:
    """Keeps its LPs hot between schedules, so each thread needs its own."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._solvers: dict[Missing, HighsSession] = {}

    def offer(self, schedule: Schedule, source: str) -> bool:
        return self.search.incumbent.offer(self.price(schedule), source)

    def price(self, schedule: Schedule) -> Candidate | None:
        if self.search.problem.routings.lot_multiple.any() and schedule.quantity is None:
            schedule = replace(schedule, bought=None)
            schedule = replace(schedule, quantity=self._whole_multiples(schedule))
        if schedule.bought is not None or not len(lumpy_offers(self.search.problem)):
            return self._priced(schedule)
        if (values := self.values(schedule)) is None:
            return None
        problem, wanted = self.search.problem, values[self.search.quantity_model().grid("bought")]
        for gather in (True, False):
            if candidate := self._priced(replace(schedule, bought=in_orders(problem, wanted, gather=gather))):
                return candidate
        bought = self._whole_orders(schedule)  # rounding up has overfilled the warehouse
        return None if bought is None else self._priced(replace(schedule, bought=bought))

    def _priced(self, schedule: Schedule) -> Candidate | None:
        model, values = self.search.quantity_model(), self.values(schedule)
        if values is None or model.measure("missed", values) > tolerances.LIMIT_AMOUNT:
            # Only now is it worth the larger LP in which what is missed can still ship later.
            later = self.values(schedule, Missing.ANY)
            if later is not None:
                model, values = self.search.quantity_model(Missing.ANY), later
        return None if values is None else self.search.candidate(*extract_plan(model, schedule, values))

    def values(self, schedule: Schedule, missing: Missing = Missing.UNSHIPPED) -> Floats | None:
        """The optimum of the quantity model under a schedule; None if there is none."""
        model = self.search.quantity_model(missing)
        lower, upper = _pinned(model, schedule)
        if (lower > upper).any():
            return None
        solver = self.solver(missing)
        solver.set_bounds(lower, upper)
        return solver.solve_lp(interruptible=False).values

    def unpromising(self, schedule: Schedule) -> Flags:
        """[routing, period] see `outside_core`."""
        model = self.search.quantity_model()
        columns = model.grid("quantity")
        if (model.nodes.of_routing != NONE).all() or (values := self.values(schedule)) is None:
            return np.zeros(columns.shape, dtype=bool)
        return outside_core(model, self.solver(Missing.UNSHIPPED).reduced_costs()[columns], values[columns])

    def solver(self, missing: Missing) -> HighsSession:
        if missing not in self._solvers:
            program = self.search.program(self.search.quantity_model(missing), params.PRICING_STRICTNESS).relaxed()
            self._solvers[missing] = HighsSession(
                program, self.search.clock, primal_feasibility_tolerance=tolerances.PRICING_FEASIBLE
            )
        return self._solvers[missing]

    def _whole_multiples(self, schedule: Schedule) -> Floats | None:
        """[routing, period] quantities that are whole multiples, by a dive and then a short MIP."""
        search, step = self.search, self.search.problem.routings.lot_multiple
        if (values := self.values(schedule)) is None:
            return None
        model, stepped = search.quantity_model(), step > 0
        quantity, columns = values[model.grid("quantity")], model.grid("quantity")[stepped]
        in_order, steps = columns.T.ravel(), np.tile(step[stepped], model.problem.periods)
        missed, odd = model.compiled.measures["missed"][0], model.problem.odd_part[stepped].T.ravel()
        solver, bounds = self.solver(Missing.UNSHIPPED), bounds_for(model, schedule)
        whole = dive(solver, bounds, in_order, steps, odd, values, missed)
        was_whole = np.allclose(whole, values[in_order], rtol=0, atol=tolerances.SAME_QUANTITY)
        quantity[stepped] = whole.reshape(columns.T.shape).T
        if was_whole:
            return quantity
        model = search.quantity_model(multiples=True)
        lower, upper = bounds_for(model, schedule)
        # Counted in rounds, nothing cuts a MIP's first node short, and with many lots that alone takes seconds.
        lots = (upper[model.grid("quantity")[stepped]] > 0).sum()
        if search.clock.counts_rounds and lots > params.COUNTED_MULTIPLES * max(1.0, search.clock.budget):
            return quantity
        start = lower.copy()
        start[model.grid("multiples")] = multiples_in(model.problem, quantity)
        program = with_loose_orders(model, search.program(model, params.PRICING_STRICTNESS))
        solver = HighsSession(replace(program, lower=lower, upper=upper), search.clock)
        if (
            better := solver.solve_mip(
                search.clock.budget / params.MULTIPLES_PARTS, start, gap=params.MULTIPLES_GAP
            ).values
        ) is not None:
            return with_multiples(model.problem, quantity, better[model.grid("multiples")])
        return quantity

    def _whole_orders(self, schedule: Schedule) -> Floats | None:
        search, model = self.search, self.search.quantity_model(multiples=True)
        lower, upper = bounds_for(model, schedule)
        program = replace(search.program(model, params.PRICING_STRICTNESS), lower=lower, upper=upper)
        seconds = search.clock.budget / params.MULTIPLES_PARTS
        values = HighsSession(program, search.clock).solve_mip(seconds, gap=params.MULTIPLES_GAP).values
        return None if values is None else read_orders(model, values)


def _pinned(model: Model, schedule: Schedule) -> tuple[Floats, Floats]:
    """The schedule's bounds, with its whole multiples and purchase orders fixed."""
    lower, upper = bounds_for(model, schedule)
    for name, rows, values in (
        ("quantity", model.problem.routings.lot_multiple > 0, schedule.quantity),
        ("bought", lumpy_offers(model.problem), schedule.bought),
    ):
        if values is not None:
            lower[model.grid(name)[rows]] = upper[model.grid(name)[rows]] = values[rows]
    return lower, upper
