"""Sequences the classic job shop: machines that are always open, no setups, and a price on each order's lateness."""

from planning_core.sequencing.search import sequenced, warm_up
from planning_core.sequencing.shop import JobShop, Sequenced

__all__ = ["JobShop", "Sequenced", "sequenced", "warm_up"]
