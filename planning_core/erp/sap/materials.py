"""The materials of one SAP plant: their names on both sides, and their units."""

from functools import cached_property

from planning_core.erp.faults import misconfigured
from planning_core.erp.interface import Row
from planning_core.erp.sap.odata import OData, equals
from planning_core.settings.outputs import Sap

SUPPLY_PLANNING = "API_PRODUCT_SRV/A_ProductSupplyPlanning"
UNITS = "API_PRODUCT_SRV/A_ProductUnitsOfMeasure"
_FIELDS = (
    *("Product", "BaseUnit", "ProcurementType", "SafetyStockQuantity", "MinimumLotSizeQuantity"),
    *("LotSizeRoundingQuantity", "PlannedDeliveryDurationInDays", "GoodsReceiptDuration"),
)


def unpadded(code: str | None) -> str:
    """SAP takes a code of digits with or without its leading zeros, and may answer with either."""
    return str(int(code)) if code and code.isascii() and code.isdigit() else code or ""


class Materials:
    def __init__(self, odata: OData, settings: Sap) -> None:
        self.odata, self.plant, self._renamed = odata, settings.plant, settings.materials
        self._products = {unpadded(material): product for product, material in settings.materials.items()}
        self._factors: dict[str, dict[str, float]] = {}  # base units in one of a unit, by material

    def material(self, product: str) -> str:
        return unpadded(self._renamed.get(product, product))

    def product(self, material: str) -> str:
        return self._products.get(unpadded(material), unpadded(material))

    @cached_property
    def planning(self) -> dict[str, Row]:
        """By material."""
        rows = self.odata.rows(SUPPLY_PLANNING, _FIELDS, equals("Plant", self.plant))
        if not rows:
            raise misconfigured(f"SAP has no materials in plant {self.plant}.", "Correct plant under [output.sap].")
        return {unpadded(row["Product"]): row for row in rows}

    def is_planned(self, material: str | None) -> bool:
        """A text item has no material, and a service has no planning data."""
        return unpadded(material) in self.planning

    def in_base_units(self, material: str, quantity: float, unit: str) -> float:
        material = unpadded(material)
        if unit == self.planning[material]["BaseUnit"]:
            return quantity
        if material not in self._factors:
            fields = ("AlternativeUnit", "QuantityNumerator", "QuantityDenominator")
            self._factors[material] = {
                row["AlternativeUnit"]: float(row["QuantityNumerator"]) / float(row["QuantityDenominator"])
                for row in self.odata.rows(UNITS, fields, equals("Product", material))
                if float(row["QuantityDenominator"])
            }
        if unit not in self._factors[material]:
            raise misconfigured(
                f"SAP has {material} in {unit}, with no conversion to its base unit.",
                "Add that unit to the material's units of measure.",
            )
        return quantity * self._factors[material][unit]
