"""What a product's stock and deliveries cost in each period, by all that has been made of it by then.

That cost is convex: it falls while lines wait or safety stock is short, and then rises by the holding cost. Each period
may choose afresh which lines wait, which is a relaxation.
"""

from typing import NamedTuple

import numpy as np

from planning_core.problem import Floats, Problem
from planning_core.rules import cost


class Curves(NamedTuple):
    """[period, piece] A period's cost by the quantity made: `base` at the first corner, then pieces of rising slope."""

    corners: Floats  # where each piece starts; below the first, too much is missed
    slopes: Floats
    base: Floats  # [period]

    def at(self, made: Floats, missed_price: float) -> Floats:
        """[period, case] the cost of having made so much by each period."""
        values = np.column_stack([self.base, np.diff(self.corners) * self.slopes[:, :-1]]).cumsum(axis=1)
        between = np.array([np.interp(*row) for row in zip(made, self.corners, values, strict=True)])
        below, above = np.maximum(0.0, self.corners[:, :1] - made), np.maximum(0.0, made - self.corners[:, -1:])
        return between + missed_price * below + self.slopes[:, -1:] * above


def from_then_on(by_period: Floats) -> Floats:
    return by_period[..., ::-1].cumsum(axis=-1)[..., ::-1]


def curves_of(problem: Problem, product: int, missed: float) -> Curves:
    """For plans that miss no more than `missed`."""
    lines, when = problem.lines, np.arange(problem.periods)[:, None]
    chosen = np.flatnonzero(lines.product == product)
    quantity, deadline = lines.quantity[chosen], lines.deadline[chosen]
    one_open = np.ones((len(chosen), problem.periods))
    if_open = (cost.late(problem, one_open, chosen) + cost.shortage(problem, one_open, chosen)).T
    shippable = quantity * (when >= lines.earliest[chosen])
    forced = np.maximum(0.0, shippable - missed) * (lines.committed[chosen] & (when >= deadline))
    given = problem.products.opening[product] + problem.receipts[product].cumsum()

    kept, kept_slopes, if_empty = _stock_pieces(problem, product, given)
    widths, slopes = np.hstack([shippable - forced, kept]), np.hstack([-if_open, kept_slopes])
    order = np.argsort(slopes, axis=1, kind="stable")
    widths, slopes = np.take_along_axis(widths, order, axis=1), np.take_along_axis(slopes, order, axis=1)
    corners = np.column_stack([forced.sum(axis=1) - given, widths[:, :-1]]).cumsum(axis=1)
    return Curves(corners, slopes, (if_open * (quantity - forced)).sum(axis=1) + if_empty)


def _stock_pieces(problem: Problem, product: int, given: Floats) -> tuple[Floats, Floats, Floats]:
    """Widths and slopes of the closing stock's cost, of which the last is endless; and the cost of having none."""
    products, days = problem.products, problem.days[:, None]
    holding = cost.holding(problem, np.ones(problem.periods), product)[:, None]
    if has_other_outlets(problem, product):
        # Only the units that are made and go on to ship are counted; all others are surplus and free.
        return np.column_stack([given, given]), holding * np.array([0.0, 1.0]), np.zeros(len(days))
    wanted, price = products.safety_stock[[product]], products.safety_cost[product] * days
    if (closing := problem.closing) is not None:
        rows, is_last = closing.product == product, np.arange(len(days))[:, None] == len(days) - 1
        wanted, price = np.append(wanted, closing.quantity[rows]), np.hstack([price, closing.price[rows] * is_last])
    order = np.argsort(wanted)
    widths = np.append(np.diff(wanted[order], prepend=0.0), 0.0) * np.ones_like(holding)
    return widths, holding - from_then_on(np.pad(price[:, order], [(0, 0), (0, 1)])), price @ wanted


def has_other_outlets(problem: Problem, product: int) -> bool:
    return bool(problem.products.may_scrap[product] or problem.perishable[product] or problem.is_component[product])
