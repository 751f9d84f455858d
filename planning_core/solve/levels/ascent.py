"""The compiled part of the estimate: prices for the machines' hours, raised by Shor's r-algorithm."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from planning_core.compiled.jit import by_reference, fingerprint, kernel
from planning_core.problem import NONE
from planning_core.solve import params, tolerances
from planning_core.solve.tolerances import HUGE, LEAST_DRAW

NOT_COMPILED = ("__init__.py", "dive.py", "estimate.py", "moves.py", "patterns.py", "population.py", "searcher.py")

# Routings stand in order of level, the deepest first. `arc` is NONE for one that needs no setup.
ROUTING = np.dtype(
    [(name, np.uint32) for name in ("product", "machine", "first_use", "end_use")]
    + [("arc", np.int64), ("hours", np.float64), ("cost", np.float64)]
)
USE = np.dtype([("component", np.uint64), ("amount", np.float64)])


class Tables(NamedTuple):
    routings: Any
    uses: Any
    holding: Any  # [period, product] from the period before
    line_product: Any
    line_quantity: Any
    line_cost: Any  # [line, period + 1] of a unit shipped then, or never
    arc_machine: Any
    arc_hours: Any
    arc_cost: Any
    regular: Any  # [period, machine]
    overtime: Any
    overtime_cost: Any  # [machine]
    # The rest is overwritten.
    room: Any  # [period, machine]
    value: Any  # [period, product] of a unit in stock
    made_by: Any  # [period, product] NONE where it is cheaper kept from the period before
    shipped: Any
    wanted: Any  # [product]
    vectors: Any  # [name, period x machine]
    metric: Any


POINT, PRICE, SLOPE, LAST, DIRECTION, STRETCH, IMAGE, VECTORS = range(8)


@kernel
def _forward(tables: Tables, pattern: Any) -> float:
    """What the lines cost when every unit takes its cheapest way, and hours are unlimited at their prices."""
    periods, machines = tables.room.shape
    routings, uses, price = tables.routings, tables.uses, tables.vectors[PRICE]
    for period in range(periods):
        value, made_by, holding = tables.value[period], tables.made_by[period], tables.holding[period]
        before = tables.value[max(0, period - 1)]
        for product in range(len(value)):
            value[product] = before[product] + holding[product] if period else HUGE
        for product in range(len(value)):
            made_by[product] = NONE
        hourly, is_set_up = price[period * machines :], pattern[:, period]
        for number in range(len(routings)):
            routing = routings[np.uint64(number)]
            if routing.arc == NONE or is_set_up[np.uint64(routing.arc)]:
                product, cost = routing.product, routing.cost + routing.hours * hourly[routing.machine]
                for at in range(np.uint64(routing.first_use), np.uint64(routing.end_use)):
                    cost += uses[at].amount * value[uses[at].component]
                if cost < value[product]:
                    value[product], made_by[product] = cost, number
    total = 0.0
    for line in range(len(tables.line_product)):
        product, costs = tables.line_product[line], tables.line_cost[line]
        least, when = costs[periods], NONE
        for period in range(periods):
            cost = tables.value[period, product] + costs[period]
            least, when = min(cost, least), period if cost < least else when
        total += least * tables.line_quantity[line]
        if when != NONE:
            tables.shipped[when, product] += tables.line_quantity[line]
    return total


@kernel
def _backward(tables: Tables) -> float:
    """Sets the slopes to the hours that those ways take beyond what there is, and returns what the hours there earn."""
    periods, machines = tables.room.shape
    routings, uses, wanted, earned = tables.routings, tables.uses, tables.wanted, 0.0
    price, slope = tables.vectors[PRICE], tables.vectors[SLOPE]
    for product in range(len(wanted)):
        wanted[product] = 0.0
    for period in range(periods - 1, -1, -1):
        for machine in range(machines):
            at = period * machines + machine
            margin = price[at] - tables.overtime_cost[machine]
            extra = tables.overtime[period, machine] if margin > 0 else 0.0
            slope[at] = -tables.room[period, machine] - extra
            earned += price[at] * tables.room[period, machine] + margin * extra
        shipped, made_by = tables.shipped[period], tables.made_by[period]
        for product in range(len(wanted)):
            wanted[product] += shipped[product]
            shipped[product] = 0.0
        for number in range(len(routings) - 1, -1, -1):
            routing = routings[np.uint64(number)]
            quantity = wanted[routing.product]
            if quantity > 0 and made_by[routing.product] == number:
                wanted[routing.product] = 0.0
                slope[np.uint64(period * machines + routing.machine)] += quantity * routing.hours
                for at in range(np.uint64(routing.first_use), np.uint64(routing.end_use)):
                    wanted[uses[at].component] += quantity * uses[at].amount
    return earned


@kernel
def _turn(tables: Tables, is_first: bool) -> float:
    """Shrinks the metric along the change of slope, and sets the next direction. Returns that one's length.

    One pass over the metric applies the last turn's shrinking, and multiplies the slope by it.
    """
    vectors = tables.vectors
    slope, last, direction, stretch, image = (
        vectors[SLOPE],
        vectors[LAST],
        vectors[DIRECTION],
        vectors[STRETCH],
        vectors[IMAGE],
    )
    for at in range(len(slope)):
        image[at] = 0.0
        stretch[at] = 0.0 if is_first else stretch[at]
    for row in range(len(slope)):
        entries, shrinking, factor = tables.metric[row], stretch[row], slope[row]
        for column in range(len(slope)):
            entries[column] -= shrinking * stretch[column]
            image[column] += factor * entries[column]
    squared = along = length = 0.0
    for at in range(0 if is_first else len(slope)):
        stretch[at] = image[at] - direction[at]
        squared += stretch[at] * (slope[at] - last[at])
        along += stretch[at] * slope[at]
    scale = math.sqrt((1 - params.DILATION**-2) / squared) if squared > 0 else 0.0
    for at in range(len(slope)):
        stretch[at] *= scale
        direction[at], last[at] = image[at] - stretch[at] * along * scale, slope[at]
        length += direction[at] * slope[at]
    return math.sqrt(length) if length > 0 else 0.0


@kernel
def _book_setups(tables: Tables, pattern: Any) -> float:
    periods, machines = tables.room.shape
    cost = 0.0
    for period in range(periods):
        for machine in range(machines):
            tables.room[period, machine] = tables.regular[period, machine]
        for arc in range(len(pattern)):
            if pattern[arc, period]:
                machine, cost = tables.arc_machine[arc], cost + tables.arc_cost[arc]
                tables.room[period, machine] -= tables.arc_hours[arc]
                if tables.room[period, machine] + tables.overtime[period, machine] < 0:
                    return math.inf
    return cost


@kernel
def _start_metric(tables: Tables, prices: Any) -> None:
    """A dearer machine's prices take longer steps."""
    machines, total = tables.room.shape[1], LEAST_DRAW
    for at in range(len(prices)):
        total += prices[at]
    for row in range(len(prices)):
        own, entries = 0.0, tables.metric[row]
        for at in range(row % machines, len(prices), machines):
            own += prices[at]
        for column in range(len(prices)):
            entries[column] = 0.0
        entries[row] = params.LEAST_METRIC + own * machines / total


def _entry_point(sources: int) -> Callable[..., float]:
    def ascend(arrays: Tables, pattern: Any, prices: Any, limit: float, steps: int, step: float) -> float:
        """The highest bound met, with its `prices`. It stops once that is above `limit`."""
        tables = by_reference(arrays)
        vectors, best, straight = tables.vectors, -float(sources), 0  # any negative number is a bound
        point, price, slope, direction = vectors[POINT], vectors[PRICE], vectors[SLOPE], vectors[DIRECTION]
        setups = _book_setups(tables, pattern)
        if setups > limit or setups == math.inf:
            return math.inf
        length = 1.0
        for at in range(len(point)):
            point[at] = prices[at]
        for done in range(steps):
            # Prices are the point's absolute values, which keeps them from going below zero.
            for at in range(len(point)):
                price[at] = abs(point[at])
            bound = setups + _forward(tables, pattern) - _backward(tables)
            if bound > best:
                best = bound
                for at in range(len(point)):
                    prices[at] = price[at]
            if best > limit:
                break
            ahead = 0.0
            for at in range(len(point)):
                slope[at] = slope[at] if point[at] >= 0 else -slope[at]
                ahead += slope[at] * direction[at]
            if not done:
                _start_metric(tables, prices)
            if not done or ahead <= 0:
                length, straight = _turn(tables, not done), 0
                if length == 0:
                    break
            straight += 1
            step *= params.STEP_GROWTH if straight > params.STEPS_BEFORE_GROWTH else 1.0
            for at in range(len(point)):
                point[at] += step / length * direction[at]
        return best

    return kernel(ascend, cache=True)


SOURCES = fingerprint(Path(__file__).parent, NOT_COMPILED, (params, tolerances))
ascend = _entry_point(SOURCES)
