"""Sections of a plant that share nothing, so that each can be searched by itself."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planning_core.problem import NONE, Ints
from planning_core.schedule import params
from planning_core.schedule.engine import passes
from planning_core.schedule.engine.records import Shop
from planning_core.schedule.scheduler import Scheduler


class Section(NamedTuple):
    work: Ints
    spare_slots: Ints  # for the work that its search adds
    machines: Ints
    products: Ints


def sections_of(scheduler: Scheduler, threads: int) -> list[Section]:
    """Largest first. None at all, if they would not keep the threads about equally busy."""
    shop = scheduler.shop
    alive = np.flatnonzero(shop.work["alive"])
    if not scheduler.problem.by_clock or shop.space.size or len(alive) < 2 * params.LEAST_SECTION:
        return []
    of_way, of_machine, of_product = _linked(shop)
    labels = of_way[shop.work["way"][alive]]
    groups = _gathered(np.bincount(labels, minlength=1 + max(one.max() for one in (of_way, of_machine, of_product))))
    sizes = np.bincount(groups[labels])
    if len(sizes) < max(2, threads) or sizes.max() * max(2, threads) > params.MOST_IMBALANCE * len(alive):
        return []
    free = np.flatnonzero(shop.work["way"] == NONE)
    spare = np.split(free, (sizes.cumsum() * len(free) // len(alive))[:-1])
    return [
        Section(
            alive[groups[labels] == group],
            spare[group],
            np.flatnonzero(groups[of_machine] == group),
            np.flatnonzero(groups[of_product] == group),
        )
        for group in np.argsort(-sizes, kind="stable").tolist()
    ]


def _gathered(sizes: Ints) -> Ints:
    """A group for each linked set. Small ones share a group."""
    groups, totals = np.zeros(len(sizes), dtype=np.int64), [0]
    for label in np.argsort(-sizes, kind="stable").tolist():
        if totals[-1] >= params.LEAST_SECTION and sizes.sum() - sum(totals) >= params.LEAST_SECTION:
            totals.append(0)
        groups[label] = len(totals) - 1
        totals[-1] += sizes[label]
    return groups


def _linked(shop: Shop) -> list[Ints]:
    """A label for each way, machine and product, which is the same for all that can affect each other."""
    counts = len(shop.ways), len(shop.machines) - 1, len(shop.products)
    nodes = {
        node: at for at, node in enumerate((kind, one) for kind, count in enumerate(counts) for one in range(count))
    }
    pairs = np.array([[nodes.setdefault(node, len(nodes)) for node in pair] for pair in _links(shop)]).T
    labels = connected_components(coo_array((np.ones(pairs.shape[1]), pairs), shape=(len(nodes),) * 2))[1]
    return np.split(labels, np.cumsum(counts))[:3]


WAY, MACHINE, PRODUCT, RESOURCE, TOOL, LIMIT, CREWS = range(7)


def _links(shop: Shop) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    products, limits, ways = shop.flows["product"].tolist(), shop.charges["limit"].tolist(), np.asarray(shop.ways)
    for at, way in enumerate(dict(zip(ways.dtype.names or (), row, strict=True)) for row in ways.tolist()):
        others = [(PRODUCT, one) for one in products[way["inputs"] : way["flows_end"]]]
        others += [(LIMIT, one) for one in limits[way["charges"] : way["charges_end"]]]
        if way["machine"] != NONE:
            needed = shop.amounts[:, [way["setups"], way["runs"]]].any(axis=1)
            others += [(RESOURCE, one) for one in np.flatnonzero(needed).tolist()]
            others += [(WAY, way["earlier"]), (WAY, way["alternative"]), (TOOL, way["tool"])]
            others += [(MACHINE, way["machine"])] * (not way["is_outside"])
        yield from (((WAY, at), other) for other in others if other[1] != NONE)
    days = int(shop.terms["days"][0])
    for machine in np.unique(np.flatnonzero(shop.workdays["shift_seconds"]) // days).tolist():
        yield (MACHINE, machine), (CREWS, 0)


def within(scheduler: Scheduler, section: Section, random: np.random.Generator) -> Scheduler:
    """A copy whose moves stay in the section."""
    own = scheduler.copy(random)
    own.shop = shop = own.shop._replace(
        pickable_work=np.concatenate([section.work, section.spare_slots]), pickable_products=section.products
    )
    shop.free_slots[: len(section.spare_slots)] = section.spare_slots[::-1]
    shop.tally["free_count"], shop.tally["pickable_count"] = len(section.spare_slots), len(section.work)
    return own


def joined(start: Scheduler, found: Sequence[tuple[Section, Scheduler]], random: np.random.Generator) -> Scheduler:
    """Each section as its own search left it."""
    whole = start.copy(random)
    shop, days = whole.shop, int(start.shop.terms["days"][0])
    for section, scheduler in found:
        own, slots = scheduler.shop, np.concatenate([section.work, section.spare_slots])
        shop.work[slots], shop.position[slots] = own.work[slots], own.position[slots]
        for name in ("order", "lengths"):
            getattr(shop, name)[section.machines] = getattr(own, name)[section.machines]
        workdays = (section.machines[:, None] * days + np.arange(days)).ravel()
        shop.workdays[workdays] = own.workdays[workdays]
        shop.products[section.products] = products = own.products[section.products]
        for table, first, end in (("members", "members", "members_room"), ("claims", "claims", "claims_end")):
            for span in map(slice, products[first], products[end]):
                getattr(shop, table)[span] = getattr(own, table)[span]
        shop.used[:] += own.used - start.shop.used
        shop.crews[:] += own.crews - start.shop.crews
        for name in ("cost", "bias", "harm"):
            shop.tally[name] += own.tally[name] - start.shop.tally[name]
        shop.tally["stamp"] = max(shop.tally["stamp"][0], own.tally["stamp"][0])
    free = np.flatnonzero(shop.work["way"] == NONE)
    shop.free_slots[: len(free)], shop.tally["free_count"] = free[::-1], len(free)
    shop.tally["work_count"] = shop.tally["pickable_count"] = 1 + np.flatnonzero(shop.work["alive"]).max(initial=0)
    passes.run(shop, passes.PRICE_ALL, 0, 0.0)
    return whole
