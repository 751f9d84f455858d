"""The bills that a routing's groups of alternative components allow on one day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import polars as pl

from planning_core.validate.review import Review
from planning_core.validate.routing_bills import Line

_MOST_CHOICES = 8
_MARGIN = 1.1  # by which a fallback's surcharge exceeds what it could save


class Choice(NamedTuple):
    lines: list[Line]
    others: list[str]  # the components that it takes in place of the usual ones
    fallbacks: list[Line]  # those of its lines that have a lower priority than the usual ones
    displaced: list[Line]  # the usual lines that the fallbacks stand in for


def choices(lines: Sequence[Line]) -> Iterator[Choice]:
    """The first is the usual one, which uses nothing up and has no fallback."""
    groups: dict[str, dict[float | None, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for line in sorted(lines, key=lambda line: line.priority or 0):
        if line.alternative_group:
            groups[line.alternative_group][line.priority].append(line)
    options = []
    for ranked in (list(group.values()) for group in groups.values()):
        usual = next((option for option in ranked if not option[0].use_up), ranked[-1])
        options.append([usual, *(option for option in ranked if option is not usual)])
    common = [line for line in lines if not line.alternative_group]
    for picks in _picks([len(group) for group in options]):
        chosen = [(group[pick], group[0]) for group, pick in zip(options, picks, strict=True)]
        changed = [(option, usual) for option, usual in chosen if option is not usual]
        fallbacks = [(option, usual) for option, usual in changed if not option[0].use_up]
        yield Choice(
            common + [line for option, _ in chosen for line in option],
            [option[0].component for option, _ in changed],
            [line for option, _ in fallbacks for line in option],
            [line for _, usual in fallbacks for line in usual],
        )


def _picks(sizes: Sequence[int]) -> list[tuple[int, ...]]:
    """Every combination; if there are too many, one group at a time, and all together."""
    if prod(sizes) <= _MOST_CHOICES:
        return list(product(*map(range, sizes)))
    alone = [(0, 0), *((at, pick) for at, size in enumerate(sizes) for pick in range(1, size))]
    picks = [tuple(pick * (other == at) for other in range(len(sizes))) for at, pick in alone]
    return list(dict.fromkeys([*picks, tuple(min(1, size - 1) for size in sizes)]))


class Surcharges:
    """A fallback is priced at more than it saves in purchases and holding, so it is taken only to be on time."""

    def __init__(self, review: Review) -> None:
        products = review.good("products")
        prices = [review.good(name).select("product", "unit_cost") for name in ("purchasing", "routings")]
        prices = [*prices, products.select("product", unit_cost="value")]
        self._price = dict(pl.concat(prices).group_by("product").agg(pl.max("unit_cost")).rows())
        days = (review.horizon_end - review.data.plan_date).days
        self._holding = dict(products.select("product", pl.col("holding_cost") * days).rows())

    def of(self, choice: Choice) -> float:
        """For one unit of the routing."""
        saved = sum(line.per_unit * (self._price.get(line.component) or 0) for line in choice.displaced)
        saved += sum(line.per_unit * (self._holding.get(line.component) or 0) for line in choice.fallbacks)
        return _MARGIN * saved
