"""Finds the best quantities for a schedule, and with them a whole plan."""

from dataclasses import replace

import numpy as np

from planning_core.model import Missing, Model
from planning_core.model.materials import lumpy_offers
from planning_core.model.quantities import scrapped_products
from planning_core.problem import NONE, Flags, Floats
from planning_core.solve import params, tolerances
from planning_core.solve.evaluate.buying import in_orders, with_loose_orders
from planning_core.solve.evaluate.extraction import extract_plan
from planning_core.solve.evaluate.multiples import dive
from planning_core.solve.evaluate.run_choices import likely_runs
from planning_core.solve.evaluate.schedule import (
    Schedule,
    bounds_for,
    multiples_in,
    orders_in,
    places_in,
    read_order_counts,
    read_orders,
    read_runs,
    with_multiples,
)
from planning_core.solve.evaluate.scrap import keeping_good_stock
from planning_core.solve.evaluate.whole_units import UnitRounding
from planning_core.solve.incumbent import Candidate
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.mip.neighbourhoods import outside_core
from planning_core.solve.search import Search

MOST_RECOUNTS = 4


class Pricer:
    """Keeps its LPs hot between schedules, so each thread needs its own."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._solvers: dict[Model, HighsSession] = {}
        self._roundings: dict[Model, UnitRounding] = {}
        self._recounted: Floats | None = None  # the orders of a plan that its LP had counted otherwise

    def offer(self, schedule: Schedule, source: str) -> bool:
        return self.search.incumbent.offer(self.price(schedule), source)

    def price(self, schedule: Schedule) -> Candidate | None:
        if not self.search.problem.routings.per_order.nnz:
            return self._sized(schedule)
        if schedule.orders is None and (values := self._whole_values(schedule)) is not None:
            schedule = replace(schedule, orders=read_order_counts(self.search.quantity_model(multiples=True), values))
        # The model only estimates how many orders the lots are, so they are counted, and it is solved with those.
        for _ in range(MOST_RECOUNTS):
            self._recounted = None
            if (found := self._sized(schedule)) or self._recounted is None:
                return found
            schedule = replace(schedule, orders=self._recounted, bought=None)
        return None

    def _sized(self, schedule: Schedule) -> Candidate | None:
        problem = self.search.problem
        lacks_multiples = problem.lot_multiple.any() and schedule.quantity is None
        if problem.has_run_sizes.any() and (schedule.runs is None or lacks_multiples):
            schedule = replace(schedule, quantity=None, bought=None, runs=None)
            if (values := self._whole_runs(schedule)) is None:
                return None
            model = self._model(Missing.UNSHIPPED)
            quantity = with_multiples(problem, values[model.grid("quantity")], values[model.grid("multiples")])
            schedule = replace(schedule, quantity=quantity, runs=read_runs(model, values))
        elif lacks_multiples:
            schedule = replace(schedule, bought=None)
            schedule = replace(schedule, quantity=self._whole_multiples(schedule))
        if schedule.bought is not None or not len(lumpy_offers(problem)):
            return self._priced(schedule)
        model = self._model(Missing.UNSHIPPED)
        if (values := self._in_whole_units(model, schedule, self._solve(model, schedule))) is None:
            return None
        for gather in (True, False):
            bought = in_orders(problem, values[model.grid("bought")], gather=gather)
            if candidate := self._priced(replace(schedule, bought=bought)):
                return candidate
        orders = self._whole_orders(schedule)  # rounding up has overfilled the warehouse
        return None if orders is None else self._priced(replace(schedule, bought=orders))

    def _priced(self, schedule: Schedule, tries: int = params.SCRAP_TRIES) -> Candidate | None:
        model = self._model(Missing.UNSHIPPED)
        values = self._solve(model, schedule)
        if values is not None and model.measure("missed", values) <= tolerances.LIMIT_AMOUNT:
            values = self._in_whole_units(model, schedule, values)
        if values is None or model.measure("missed", values) > tolerances.LIMIT_AMOUNT:
            # Only now is it worth the larger LP in which what is missed can still ship later.
            larger = self._model(Missing.ANY)
            if (later := self._in_whole_units(larger, schedule, self._solve(larger, schedule))) is not None:
                model, values = larger, later
            elif values is not None:
                values = self._in_whole_units(model, schedule, self._solve(model, schedule))
        if values is None:
            return None
        plan, cost = extract_plan(model, schedule, values)
        orders = orders_in(model.problem, plan)
        if orders is not None and not np.allclose(np.maximum(0.0, orders), values[model.grid("orders")]):
            self._recounted = orders
            return None
        if (kept := keeping_good_stock(model.problem, plan)) is plan or not tries:
            return self.search.candidate(plan, cost)
        # The LP has scrapped old goods that would have been used first. It gets another try without that saving.
        again = self._priced(replace(schedule, most_scrap=kept.scrapped), tries - 1)
        first = self.search.candidate(kept)
        return first if again is None or (first and first.beats(again)) else again

    def values(self, schedule: Schedule) -> Floats | None:
        """The optimum of the quantity model under a schedule; None if there is none."""
        return self._solve(self.search.quantity_model(), schedule)

    def _model(self, missing: Missing) -> Model:
        search = self.search
        return search.run_model(missing) if search.problem.has_run_sizes.any() else search.quantity_model(missing)

    def _solve(self, model: Model, schedule: Schedule) -> Floats | None:
        lower, upper = _pinned(model, schedule)
        if (lower > upper).any():
            return None
        solver = self._solver(model)
        solver.set_bounds(lower, upper)
        return solver.solve_lp(interruptible=False).values

    def _in_whole_units(self, model: Model, schedule: Schedule, values: Floats | None) -> Floats | None:
        """For the values that the model's solver has just given."""
        if values is None or not model.problem.products.whole.any():
            return values
        if model not in self._roundings:
            self._roundings[model] = UnitRounding(model, self._solver(model), self.search.weights["missed"])
        return self._roundings[model].rounded(values, _pinned(model, schedule))

    def unpromising(self, schedule: Schedule) -> Flags:
        """[routing, period] see `outside_core`."""
        model = self.search.quantity_model()
        columns = model.grid("quantity")
        if (model.nodes.of_routing != NONE).all() or (values := self.values(schedule)) is None:
            return np.zeros(columns.shape, dtype=bool)
        return outside_core(model, self._solver(model).reduced_costs()[columns], values[columns])

    def _solver(self, model: Model) -> HighsSession:
        if model not in self._solvers:
            program = self.search.program(model, params.PRICING_STRICTNESS).relaxed()
            self._solvers[model] = HighsSession(
                program, self.search.clock, primal_feasibility_tolerance=tolerances.PRICING_FEASIBLE
            )
        return self._solvers[model]

    def _whole_runs(self, schedule: Schedule) -> Floats | None:
        """Values with runs of valid size: as the LP suggests, rounded by a dive and improved by a short MIP."""
        search, model = self.search, self._model(Missing.UNSHIPPED)
        if (loose := self.values(schedule)) is None:
            return None
        plain, solver = search.quantity_model(), self._solver(model)
        places, quantity = places_in(search.problem, search.nodes, schedule), loose[plain.grid("quantity")]
        thrifty, eager = (
            likely_runs(search.problem, search.nodes, places, quantity, thrifty=so) for so in (True, False)
        )
        ways = [thrifty] if np.array_equal(thrifty["again"], eager["again"]) else [thrifty, eager]
        found = [values for runs in ways if (values := self._dive(model, replace(schedule, runs=runs))) is not None]
        start = min(found, key=solver.program.cost.__matmul__, default=None)
        if start is not None:
            floor = self._solver(plain).program.cost @ loose
            if solver.program.cost @ start - floor <= params.MULTIPLES_GAP * abs(floor + solver.program.offset):
                return start
        lower, upper = bounds_for(model, schedule)
        if start is not None and self._outlasts_its_rounds(upper[model.grid("quantity")[search.problem.has_run_sizes]]):
            return start
        program = replace(search.program(model, params.PRICING_STRICTNESS), lower=lower, upper=upper)
        seconds = search.clock.budget / params.MULTIPLES_PARTS
        better = HighsSession(program, search.clock).solve_mip(seconds, start, gap=params.MULTIPLES_GAP).values
        return start if better is None else better

    def _dive(self, model: Model, schedule: Schedule) -> Floats | None:
        """The LP's values once the schedule's runs are whole multiples."""
        if (values := self._solve(model, schedule)) is None:
            return None
        columns = np.vstack(
            [model.grid(name) for name in ("ending_multiples", "inner_multiples", "multiples")]
        ).T.ravel()
        solver, ones, missed = self._solver(model), np.ones(len(columns)), model.compiled.measures["missed"][0]
        counts = dive(solver, bounds_for(model, schedule), columns, ones, 0 * ones, values, missed)
        solver.set_bounds(counts, counts, columns)
        return solver.solve_lp(interruptible=False).values

    def _whole_multiples(self, schedule: Schedule) -> Floats | None:
        """[routing, period] quantities that are whole multiples, by a dive and then a short MIP."""
        search, step = self.search, self.search.problem.lot_multiple
        if (values := self.values(schedule)) is None:
            return None
        model, stepped = search.quantity_model(), step > 0
        quantity, columns = values[model.grid("quantity")], model.grid("quantity")[stepped]
        in_order, steps = columns.T.ravel(), np.tile(step[stepped], model.problem.periods)
        missed, odd = model.compiled.measures["missed"][0], model.problem.odd_part[stepped].T.ravel()
        solver, bounds = self._solver(model), bounds_for(model, schedule)
        whole = dive(solver, bounds, in_order, steps, odd, values, missed)
        was_whole = np.allclose(whole, values[in_order], rtol=0, atol=tolerances.SAME_QUANTITY)
        quantity[stepped] = whole.reshape(columns.T.shape).T
        if was_whole:
            return quantity
        model = search.quantity_model(multiples=True)
        lower, upper = bounds_for(model, schedule)
        if self._outlasts_its_rounds(upper[model.grid("quantity")[stepped]]):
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

    def _outlasts_its_rounds(self, largest_lots: Floats) -> bool:
        """Counted in rounds, nothing cuts a MIP's first node short, and with many lots that alone takes seconds."""
        clock, lots = self.search.clock, int(np.count_nonzero(largest_lots))
        return clock.counts_rounds and lots > params.COUNTED_MULTIPLES * max(1.0, clock.budget)

    def _whole_orders(self, schedule: Schedule) -> Floats | None:
        values = self._whole_values(schedule)
        return None if values is None else read_orders(self.search.quantity_model(multiples=True), values)

    def _whole_values(self, schedule: Schedule) -> Floats | None:
        """By a short MIP."""
        search, model = self.search, self.search.quantity_model(multiples=True)
        lower, upper = bounds_for(model, schedule)
        program = replace(search.program(model, params.PRICING_STRICTNESS), lower=lower, upper=upper)
        seconds = search.clock.budget / params.MULTIPLES_PARTS
        return HighsSession(program, search.clock).solve_mip(seconds, gap=params.MULTIPLES_GAP).values


def _pinned(model: Model, schedule: Schedule) -> tuple[Floats, Floats]:
    """The schedule's bounds, with its whole multiples, orders and purchase orders fixed and its scrap limited."""
    lower, upper = bounds_for(model, schedule)
    for name, rows, values in (
        ("quantity", model.problem.lot_multiple > 0, schedule.quantity),
        ("bought", lumpy_offers(model.problem), schedule.bought),
    ):
        if values is not None:
            lower[model.grid(name)[rows]] = upper[model.grid(name)[rows]] = values[rows]
    if schedule.orders is not None:
        lower[model.grid("orders")] = upper[model.grid("orders")] = np.maximum(0.0, schedule.orders)
        upper[model.grid("quantity")[model.problem.routings.counts_orders][schedule.orders == NONE]] = 0.0
    if schedule.most_scrap is not None:
        scrapped = scrapped_products(model.problem)
        kept = ~model.problem.products.may_scrap[scrapped]
        upper[model.grid("scrap")[kept]] = schedule.most_scrap[scrapped[kept]]
    if schedule.bought is not None and (problem := model.problem).products.whole.any():
        # Lots have yet to be rounded, and what they consume with them.
        offer, period = np.nonzero((schedule.bought > 0) & (problem.offers.multiple == 0)[:, None])
        columns = model.grid("bought")[offer, period]
        most = problem.offers.max_quantity[offer]
        orders = np.maximum(1.0, np.ceil(schedule.bought[offer, period] / most - 1e-7))
        lower[columns], upper[columns] = orders * problem.offers.min_quantity[offer], orders * most
    return lower, upper
