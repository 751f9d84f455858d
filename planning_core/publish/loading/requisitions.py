"""Purchase requisitions for SAP, in the item fields of BAPI_REQUISITION_CREATE."""

from collections.abc import Sequence

import polars as pl

from planning_core.publish.loading.changes import Order
from planning_core.publish.loading.sap import SapLoad
from planning_core.publish.loading.work import Work, rounded_up
from planning_core.settings.outputs import Sap, SapField


class RequisitionLoad(SapLoad):
    name, label = "requisitions", "SAP requisition"
    files = "sap_requisitions", "sap_requisition_changes"

    def __init__(self, settings: Sap, purchases: pl.DataFrame) -> None:
        """`purchases` is the published table, with each product's unit."""
        super().__init__(settings)
        self.purchases = purchases
        # The material goes in the same field, of the same length, as in the planned orders.
        material = {name: field for name, field in self.columns.items() if field.source == "material"}
        self.columns = {
            "DOC_TYPE": SapField(value="NB", length=4),
            **material,
            "PLANT": SapField(source="plant", length=4),
            "QUANTITY": SapField(source="quantity", length=13),
            "UNIT": SapField(source="unit"),
            "REL_DATE": SapField(source="start_date", length=8),
            "DELIV_DATE": SapField(source="finish_date", length=8),
            "DES_VENDOR": SapField(),
        }

    def orders(self, work: Sequence[Work]) -> list[Order]:
        orders = []
        for row in self.purchases.iter_rows(named=True):
            facts = {
                "plant": self.settings.plant,
                "material": self.material(row["product"]),
                "quantity": rounded_up(row["quantity"], self.settings.decimals),
                "unit": row["unit"] or "",
                "start_date": f"{row['order_date']:%Y%m%d}",
                "finish_date": f"{row['arrival_date']:%Y%m%d}",
            }
            fields = self.filled(facts) | {"DES_VENDOR": row["supplier"] or ""}
            orders.append(
                Order(row["purchase_id"], row["arrival_date"], f"{facts['plant']}/{facts['material']}", fields)
            )
        return orders
