"""Purchase requisitions for SAP, in the item fields of BAPI_REQUISITION_CREATE."""

from collections.abc import Sequence

import polars as pl

from planning_core.publish.loading.changes import Order
from planning_core.publish.loading.sap import SapLoad, padded
from planning_core.publish.loading.work import Work, rounded_up
from planning_core.settings.outputs import Sap

# SAP's standard codes, for units that plants spell out and that would not fit the field.
STANDARD_UNITS = {"piece": "ST", "each": "EA", "kilogram": "KG", "gram": "G", "tonne": "TO"}
STANDARD_UNITS |= {"litre": "L", "liter": "L", "metre": "M", "meter": "M"}


class RequisitionLoad(SapLoad):
    name, label = "requisitions", "SAP requisition"
    files = "sap_requisitions", "sap_requisition_changes"
    fields_setting = "requisition_fields"

    def __init__(self, settings: Sap, purchases: pl.DataFrame) -> None:
        """`purchases` is the published table, with each product's unit."""
        super().__init__(settings)
        self.purchases, self.columns = purchases, settings.requisition_columns()

    def unit(self, name: str | None) -> str:
        given = super().unit(name)
        return given if name in self.settings.units else STANDARD_UNITS.get(given.lower().removesuffix("s"), given)

    def orders(self, work: Sequence[Work]) -> list[Order]:
        settings, orders = self.settings, []
        for row in self.purchases.filter("issued").iter_rows(named=True):
            supplier = settings.suppliers.get(row["supplier"], row["supplier"] or "")
            facts = {
                "load_id": row["purchase_id"],
                "plant": settings.plant,
                "material": self.material(row["product"]),
                "quantity": rounded_up(row["quantity"], settings.decimals),
                "unit": self.unit(row["unit"]),
                "start_date": f"{row['order_date']:%Y%m%d}",
                "finish_date": f"{row['arrival_date']:%Y%m%d}",
                "supplier": padded(supplier, 10) if settings.pad_suppliers else supplier,
            }
            subject = f"{facts['plant']}/{facts['material']}"
            orders.append(Order(row["purchase_id"], row["arrival_date"], subject, self.filled(facts)))
        return orders
