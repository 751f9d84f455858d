"""Whatever rules a plant's bills mix, validation leaves bills that can be planned: one a day, and no cycle."""

import random
from collections import Counter

import pytest

from planning_core.assemble import build_problem
from planning_core.plant_data import own_routing
from planning_core.validate import validate
from tests.inputs.files import first_quick
from tests.plants import day, order, plant

MADE, BOUGHT = ["A", "B", "C", "D"], ["W", "X", "Y", "Z"]


def random_plant(rng):
    def maybe(chance, *values):
        return rng.choice(values) if rng.random() < chance else None

    def row(product, component):
        rules = {
            "per_lot": maybe(0.1, 5),
            "valid_from": maybe(0.2, day(-9), day(2), day(4)),
            "valid_to": maybe(0.2, day(4), day(5), day(90)),
            "alternative": maybe(0.3, "1", "2"),
            "is_default": maybe(0.1, True, False),
            "alternative_group": maybe(0.4, "g", "h"),
            "priority": maybe(0.3, 1, 2),
            "share_percent": maybe(0.1, 0, 40, 100),
            "use_up": maybe(0.15, True),
            "substitute": maybe(0.1, *BOUGHT),
        }
        return {"product": product, "component": component, "per_unit": rng.choice([0.5, 1, 2]), **rules}

    phantom, stepped = maybe(0.5, "A", "C"), maybe(0.4, "B", "D")
    makers = [name for name in MADE if name != phantom]
    bills = [row(name, part) for at, name in enumerate(MADE) for part in rng.sample(MADE[at + 1 :] + BOUGHT, 3)]
    bills += [{"product": "D", "component": "D", "per_unit": 0.2}] * (rng.random() < 0.3)
    times = {"machine": "M", "rate": 50}
    return plant(
        periods=8,
        products=[
            {"product": n, "value": 5, "phantom": n == phantom, "yield_percent": maybe(0.2, 80)} for n in MADE + BOUGHT
        ],
        machines=[{"machine": "M", "hours_per_day": 8}],
        routings=[{"routing": f"R{n}", "product": n} | ({} if n == stepped else times) for n in makers],
        operations=[{"routing": f"R{stepped}", "step": step, **times} for step in (1, 2) if stepped],
        coproducts=[
            {"routing": f"R{n}", "product": rng.choice(BOUGHT), "per_unit": 0.3} for n in makers if rng.random() < 0.3
        ],
        components=bills,
        purchasing=[{"product": n, "lead_days": 1, "unit_cost": 1} for n in BOUGHT if rng.random() < 0.9],
        stock=[{"product": n, "quantity": 20} for n in BOUGHT if rng.random() < 0.5],
        orders=[order(f"O{n}", rng.choice(MADE), 10, rng.randint(2, 7)) for n in range(3)],
        firm_lots=[
            {
                "lot_id": "L",
                "routing": "RB",
                "date": day(rng.randint(0, 5)),
                "quantity": 10,
                "issued_for": maybe(0.5, 4),
            }
        ],
        lot_components=[{"lot_id": "L", "component": rng.choice(BOUGHT), "quantity": 3}] * (rng.random() < 0.3),
    )


@pytest.mark.parametrize("seed", first_quick(range(20)))
def test_mixed_rules_leave_bills_that_can_be_planned(seed):
    data = validate(random_plant(random.Random(seed)))
    assert [str(finding) for finding in data.findings if finding.severity == "error"] == []
    assert all(count.read == count.used + count.set_aside + count.filtered for count in data.row_counts.values())
    problem = build_problem(data)
    assert problem.levels.max() < len(problem.products)
    assert (problem.routings.uses.data > 0).all() and (problem.routings.yields.data > 0).all()
    for period in range(problem.periods):
        names = [name for at, name in enumerate(problem.routings.names) if (at, period) not in problem.closed]
        usual = Counter(
            own_routing(name)
            for name in names
            if not name.rstrip("+").endswith(tuple(f"{s}{n}" for s in " +" for n in MADE + BOUGHT))
        )
        assert usual == Counter(set(map(own_routing, problem.routings.names)))
