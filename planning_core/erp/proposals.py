"""The planned orders and purchases of a published plan."""

from pathlib import Path

from planning_core.erp.interface import Proposal
from planning_core.plant_data import own_routing
from planning_core.publish.folder import read_table
from planning_core.support.errors import LotplanError


def proposals_of(plan: Path) -> list[Proposal]:
    """As in the load files, a setup made ahead is no order, and a cutting pattern is ordered as its largest product."""
    if not (plan / "planned_orders.parquet").exists():
        raise LotplanError(f"The plan in {plan} is from a Lotplan that published no planned orders. Plan again.")
    units = {product: unit or "" for product, unit in read_table(plan, "products").select("product", "unit").rows()}
    outputs = read_table(plan, "production").sort("coproduct", "per_unit", "product", descending=[False, True, False])
    main = outputs.unique("routing", keep="first", maintain_order=True)
    made = {routing: rest for routing, *rest in main.select("routing", "product", "per_unit").rows()}
    orders = read_table(plan, "planned_orders").select("load_id", "quantity", "day", "end_day", "routing", "machine")
    found = []
    for load_id, quantity, start, end, routing, machine in orders.rows():
        if quantity > 0 and routing in made:
            product, share = made[routing]
            found.append(
                Proposal(
                    load_id,
                    "production",
                    product,
                    quantity * share,
                    units[product],
                    start,
                    end,
                    own_routing(routing),
                    machine,
                )
            )
    for name in (name for name in ("purchases", "later_purchases") if (plan / f"{name}.parquet").exists()):
        purchases = read_table(plan, name)
        if "issued" in purchases.columns:  # the others stand in for open orders that should be brought forward
            purchases = purchases.filter("issued")
        columns = "purchase_id", "product", "quantity", "order_date", "arrival_date", "supplier"
        for load_id, product, quantity, start, end, supplier in purchases.select(columns).rows():
            found.append(
                Proposal(load_id, "purchase", product, quantity, units[product], start, end, supplier=supplier or "")
            )
    return found
