"""On random plants of three levels with ample hours, the named shortages are what is really missing."""

import random
from collections import Counter

import pytest

from tests.materials.plants import item
from tests.mornings.planning import Morning, press
from tests.plants import order

LEVELS = (["A", "B"], ["C", "D"], ["E"], ["X", "Y", "Z"])
MADE, RAW = [name for level in LEVELS[:-1] for name in level], LEVELS[-1]


def drawn(seed):
    """The bills, the orders, and what they need of each raw material."""
    dice, bills, needs = random.Random(seed), [], Counter()
    orders = [
        order(f"S{at}", dice.choice(LEVELS[0]), dice.randrange(10, 60, 10), dice.randint(4, 5)) for at in range(4)
    ]
    for line in orders:
        needs[line["product"]] += line["quantity"]
    for at, level in enumerate(LEVELS[:-1]):
        for name in level:
            for part in sorted({dice.choice(LEVELS[at + 1]), dice.choice(RAW)}):
                bills.append({"product": name, "component": part, "per_unit": dice.choice([1, 2, 3])})
                needs[part] += needs[name] * bills[-1]["per_unit"]
    return bills, orders, {name: needs[name] for name in RAW if needs[name]}


def planned(bills, orders, in_stock, objective):
    return Morning(
        press(
            5,
            rules={"objective": objective},
            products=[item(name, late_cost=50) for name in MADE + RAW],
            machines=[{"machine": name, "hours_per_day": 8} for name in MADE],
            routings=[{"routing": f"R-{name}", "machine": name, "product": name, "rate": 5000} for name in MADE],
            components=bills,
            stock=[{"product": name, "quantity": quantity} for name, quantity in in_stock.items()],
            orders=orders,
        )
    )


def shortages(plan):
    found = Counter()
    for name, quantity in plan.rows("causes", "short_product short_quantity"):
        found[name] += quantity
    return found


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 31])
def test_shortages_add_up_to_what_is_missing_and_supplying_them_helps(seed):
    bills, orders, needs = drawn(seed)
    dice, objective = random.Random(seed), ("periods", "clock")[seed % 2]
    scarce = dice.choice(sorted(needs))
    missing = round(needs[scarce] * dice.choice([0.1, 0.4, 0.8]))
    in_stock = Counter(needs) - Counter({scarce: missing})
    named = shortages(planned(bills, orders, in_stock, objective))
    assert named == {scarce: pytest.approx(missing, abs=0.05)}
    in_stock[scarce] += round(named[scarce])
    assert planned(bills, orders, in_stock, objective).summary["late_lines"] == 0
