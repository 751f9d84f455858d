"""Divides a plant by its real links, so that threads can anneal different machines of one plan."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from planning_core.problem import NONE, Flags, Ints, Problem
from planning_core.solve import params
from planning_core.solve.runs import records
from planning_core.solve.runs.template import Template


class Sector(NamedTuple):
    """A few machines, with every product and shared limit that their runs bear on."""

    machines: Ints
    products: Ints
    limits: Ints


class Links:
    def __init__(self, problem: Problem, template: Template) -> None:
        routings, plant, count = problem.routings, template.plant, len(problem.routings)
        on_machine = sparse.csr_array(
            (np.ones(count), (routings.machine, np.arange(count))), (len(problem.machines), count)
        )
        can_lack = sparse.diags_array((template.products["priced_until"] > 0) * 1.0)
        self._products = sparse.csr_array(on_machine @ (routings.yields + can_lack @ routings.takes).T)
        self._neighbours = sparse.csr_array(self._products @ self._products.T)
        self._part = connected_components(self._neighbours)[1]
        # A turn on all the linked machines of a very large plant would outlast the time limit.
        self.is_cut_through_levels = plant.levels > 0 and np.bincount(self._part).max() > params.MOST_LEVELLED_MACHINES
        self._has_levels = plant.levels > 0 and not self.is_cut_through_levels
        self._limits = np.zeros((len(problem.machines), len(template.limits) + 1), dtype=bool)
        self._limits[:, [records.WAREHOUSE, records.CREWS]] = True
        loads = plant.routings["end_load"] - plant.routings["first_load"]
        self._limits[np.repeat(routings.machine, loads), plant.loads["of"]] = True
        self._limits[routings.machine, plant.routings["tool_row"]] = True
        self.works: Flags = template.machines["end_routing"] > template.machines["first_routing"]
        self._sectors: dict[tuple[int, ...], Sector] = {}

    @property
    def divides(self) -> bool:
        """Whether threads had better share one plan than each have its own."""
        sizes = np.bincount(self._part, self.works)
        is_cut = not self._has_levels and sizes.sum() > params.MOST_UNDIVIDED_MACHINES
        return bool(is_cut or sizes.max() <= params.MOST_LINKED_SHARE * sizes.sum())

    def around(self, machine: int, taken: Flags, random: np.random.Generator) -> Sector | None:
        """The machine and its closest neighbours, leaving out any that bears on a `taken` product."""
        is_free = self.works & (self._products @ taken == 0)
        if not is_free[machine]:
            return None
        # A component's price runs away unless its makers and all its users answer to it at once.
        if self._has_levels:
            return self._sector(np.flatnonzero(self.works & (self._part == self._part[machine])).tolist())
        chosen, pull, links = [machine], np.zeros(len(is_free)), self._neighbours
        while len(chosen) < params.MOST_SECTOR_MACHINES:
            span = slice(*links.indptr[chosen[-1] : chosen[-1] + 2])
            pull[links.indices[span]] += links.data[span] * is_free[links.indices[span]]
            pull[chosen] = 0
            if not pull.any():
                break
            chosen.append(int(np.argmax(pull * random.random(len(pull)))))
        return self._sector(chosen)

    def _sector(self, chosen: list[int]) -> Sector:
        if (key := tuple(sorted(chosen))) not in self._sectors:
            machines = np.array(key)
            limits = np.flatnonzero(self._limits[machines, :NONE].any(axis=0))
            self._sectors[key] = Sector(machines, np.unique(self._products[machines].indices), limits)
        return self._sectors[key]
