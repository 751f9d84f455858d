"""The connector for SAP S/4HANA. It is written from public descriptions, and has never met an SAP system."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from planning_core.erp.faults import Refused, misconfigured
from planning_core.erp.interface import Extracts, Kind, Proposal, Record, Row, Terms, up_to_a_multiple
from planning_core.erp.sap.extracts import read_extracts
from planning_core.erp.sap.master import READERS
from planning_core.erp.sap.materials import Materials, unpadded
from planning_core.erp.sap.odata import OData
from planning_core.erp.sap.planned_orders import PlannedOrders
from planning_core.erp.sap.requisitions import Requisitions
from planning_core.erp.web import Web
from planning_core.settings import Settings

_LONGEST_VERSION, _LONGEST_SUPPLIER = 4, 10


class Sap:
    """The plant, materials, versions and decimals are those of the load files."""

    label, moves_dates = "SAP", True
    master_tables: Sequence[str] = tuple(READERS)

    def __init__(self, web: Web, settings: Settings) -> None:
        self._settings = sap = settings.output.sap
        if not sap.plant:
            raise misconfigured("The SAP plant is not set.", "Give its code as plant under [output.sap].")
        self._materials = materials = Materials(OData(web, settings.erp.client), sap)
        profile = sap.columns().get("PLDORD_PROFILE")
        self._orders: dict[Kind, PlannedOrders | Requisitions] = {
            "production": PlannedOrders(materials, (profile and profile.value) or "LA"),
            "purchase": Requisitions(materials, settings.erp.purchasing_group),
        }
        self.site = f"client {settings.erp.client or 'by default'}, plant {sap.plant}"
        self.notes: list[str] = []

    def master(self, table: str) -> list[Row]:
        return list(READERS[table](self._materials, self.notes))

    def extracts(self) -> Extracts:
        return read_extracts(self._materials)

    def source_of(self, routing: str, machine: str) -> str:
        return self._settings.versions.get(routing, "")

    def terms_for(self, proposal: Proposal) -> Terms:
        """Codes are put as SAP will give them back, or an order could not be recognised after a lost answer."""
        if proposal.kind == "production":
            source = self.source_of(proposal.routing, proposal.machine).upper()
            longest, remedy = _LONGEST_VERSION, "Correct it under [output.sap.versions]."
        else:
            source = unpadded(proposal.supplier).upper()
            longest, remedy = _LONGEST_SUPPLIER, "Use SAP's supplier numbers in the purchasing table."
        if len(source) > longest:
            raise Refused(f"{source} needs {len(source)} places, and SAP has {longest}. {remedy}")
        quantity = up_to_a_multiple(proposal.quantity, Decimal(1).scaleb(-self._settings.decimals))
        material = self._materials.material(proposal.product)
        return Terms(proposal.kind, material, source, quantity, proposal.start, proposal.end)

    def records(self, kind: Kind, numbers: Collection[str], load_ids: Collection[str]) -> list[Record]:
        return list(self._orders[kind].records(numbers, load_ids))

    def create(self, load_id: str, terms: Terms) -> str:
        return self._orders[terms.kind].create(load_id, terms)

    def change(self, record: Record, terms: Terms) -> None:
        self._orders[terms.kind].change(record, terms)

    def remove(self, record: Record) -> None:
        self._orders[record.terms.kind].remove(record)
