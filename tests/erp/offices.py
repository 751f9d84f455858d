"""Each ERP as its own users see and change it, without Lotplan's connector. Both know WHITE-BASE and RESIN.

An order is (product, quantity, start, end), and is picked out by its product and quantity.
"""

from datetime import timedelta

import polars as pl

from deploy.tryton.paint_factory import find
from deploy.tryton.working_day import press
from tests.erp.sap_stand_in import CLIENT, PLANT, SapStandIn

MADE, BOUGHT = "WHITE-BASE", "RESIN"


def planned(plan):
    orders = pl.read_parquet(plan / "planned_orders.parquet").filter(pl.col("quantity") > 0)
    purchases = pl.read_parquet(plan / "purchases.parquet").select("product", "quantity", "order_date", "arrival_date")
    return sorted(orders.select("product", "quantity", "day", "end_day").rows() + purchases.rows())


class SapOffice(SapStandIn):
    settings = f'system = "sap"\nclient = "{CLIENT}"\n[output.sap]\nplant = "{PLANT}"\n'

    def __init__(self):
        super().__init__()
        self.add("A_ProductSupplyPlanning", Product=MADE, Plant=PLANT, BaseUnit="L", ProcurementType="E")
        self.add("A_ProductSupplyPlanning", Product=BOUGHT, Plant=PLANT, BaseUnit="KG", ProcurementType="F")

    def expected(self, plan):
        def stored(product, day):
            return day - timedelta(max(0, day.weekday() - 4) if product == MADE else 0)

        return sorted((name, size, stored(name, start), stored(name, end)) for name, size, start, end in planned(plan))

    def drafts(self):
        made = ("Material", "TotalQuantity", "PlndOrderPlannedStartDate", "PlndOrderPlannedEndDate")
        bought = ("Material", "RequestedQuantity", "PurchaseRequisitionReleaseDate", "DeliveryDate")
        return sorted(tuple(row[name] for name in (made if "PlannedOrder" in row else bought)) for row in self._open())

    def _open(self):
        items = self.tables["A_PurchaseRequisitionItem"]
        return self.tables["A_PlannedOrder"] + [i for i in items if not i["IsDeleted"] and not i["PurchasingDocument"]]

    def order(self, product, quantity):
        field = "TotalQuantity" if product == MADE else "RequestedQuantity"
        return next(row for row in self._open() if row.get(field) == quantity)

    def edit(self, product, quantity, new_quantity):
        self.order(product, quantity)["TotalQuantity" if product == MADE else "RequestedQuantity"] = new_quantity

    def delete(self, quantity):
        self.tables["A_PlannedOrder"].remove(self.order(MADE, quantity))

    def cancel(self, quantity):
        self.order(BOUGHT, quantity)["IsDeleted"] = "X"

    def convert(self, product, quantity):
        row, number = self.order(product, quantity), str(next(self.numbers))
        if product == MADE:
            self.delete(quantity)
            return self.add(
                "A_ProductionOrder_2",
                **{name: row[name] for name in ("PlannedOrder", "Material", "ProductionVersion", "TotalQuantity")},
                ManufacturingOrder=number,
                ProductionPlant=PLANT,
                ProductionUnit="L",
                MfgOrderPlannedStartDate=row["PlndOrderPlannedStartDate"],
                MfgOrderPlannedEndDate=row["PlndOrderPlannedEndDate"],
            )
        row |= {"PurchasingDocument": number, "OrderedQuantity": quantity}
        self.add("A_PurchaseOrderItem", PurchaseOrder=number, PurchaseOrderItem="10", Material=BOUGHT, Plant=PLANT)
        return self.add(
            "A_PurchaseOrderScheduleLine",
            PurchasingDocument=number,
            PurchasingDocumentItem="00010",
            PurchaseRequisition=row["PurchaseRequisition"],
            PurchaseOrderQuantityUnit="KG",
            ScheduleLineDeliveryDate=row["DeliveryDate"],
            ScheduleLineOrderQuantity=quantity,
        )


class TrytonOffice:
    settings = 'system = "tryton"\n'
    expected = staticmethod(planned)

    def __init__(self, rpc):
        self.rpc = rpc

    def drafts(self):
        fields = ["product.code", "quantity", "planned_start_date", "planned_date"]
        found = [
            (row["product."]["code"], row["quantity"], row["planned_start_date"], row["planned_date"])
            for row in self.rpc.rows("production", [("state", "=", "draft")], fields)
        ]
        fields = ["product.code", "quantity", "purchase.purchase_date", "delivery_date"]
        found += [
            (row["product."]["code"], row["quantity"], row["purchase."]["purchase_date"], row["delivery_date"])
            for row in self.rpc.rows("purchase.line", [("purchase.state", "=", "draft")], fields)
        ]
        return sorted(found)

    def order(self, product, quantity):
        if product == MADE:
            return "production", find(self.rpc, "production", quantity=quantity, state="draft")
        return "purchase.purchase", find(self.rpc, "purchase.purchase", state="draft", **{"lines.quantity": quantity})

    def edit(self, product, quantity, new_quantity):
        model, number = self.order(product, quantity)
        if product == BOUGHT:
            model, number = "purchase.line", find(self.rpc, "purchase.line", purchase=number)
        self.rpc.do(model, "write", [number], {"quantity": new_quantity})

    def delete(self, quantity):
        self.rpc.do("production", "delete", [self.order(MADE, quantity)[1]])

    def cancel(self, quantity):
        press(self.rpc, "purchase.purchase", [self.order(BOUGHT, quantity)[1]], "cancel")

    def convert(self, product, quantity):
        model, number = self.order(product, quantity)
        press(self.rpc, model, [number], "wait" if product == MADE else "quote")

    def clear(self):
        for model in ("production", "purchase.purchase"):
            for button, domain in (("cancel", [("state", "not in", ["draft", "cancelled"])]), ("delete", [])):
                press(self.rpc, model, [row["id"] for row in self.rpc.rows(model, domain, ["id"])], button)
