"""The limits that a trial may treat as lifted, to learn which of them stands in a line's way."""

from typing import Literal

# The more specific come first: more hours would also cure most of them.
Limit = Literal["material", "min_lot", "warehouse", "tool", "resource", "lots_limit", "crews", "capacity"]
Waived = frozenset[Limit]
STRICT: Waived = frozenset()
