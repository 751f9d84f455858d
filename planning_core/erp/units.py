"""Quantities cross unconverted, so a product must have the same stock unit on both sides."""

from planning_core.erp.interface import Erp
from planning_core.settings.erp import ErpSettings


class StockUnits:
    def __init__(self, erp: Erp, settings: ErpSettings) -> None:
        self._label, self._names = erp.label, settings.units
        self.theirs: dict[str, str] = {row["product"]: row["unit"] for row in erp.master("products")}

    def conflict(self, product: str, unit: str | None) -> str | None:
        theirs = self.theirs.get(product)
        if not unit or not theirs or theirs.casefold() in (unit.casefold(), self._names.get(unit, "").casefold()):
            return None
        return (
            f"Lotplan counts {product} in {unit}, and {self._label} in {theirs}. Plan it in {theirs}; or, if both "
            f'are one unit, add "{unit}" = "{theirs}" under [erp.units].'
        )
