"""The connector for Tryton."""

from collections.abc import Collection, Sequence

from planning_core.erp.interface import Extracts, Kind, Proposal, Record, Row, Terms
from planning_core.erp.tryton.catalogue import Catalogue
from planning_core.erp.tryton.drafts import Productions, Purchases
from planning_core.erp.tryton.extracts import read_extracts
from planning_core.erp.tryton.master import READERS
from planning_core.erp.tryton.rpc import Rpc
from planning_core.erp.web import Web
from planning_core.settings import Settings


class Tryton:
    label, moves_dates = "Tryton", False
    master_tables: Sequence[str] = tuple(READERS)

    def __init__(self, web: Web, settings: Settings) -> None:
        self._catalogue = catalogue = Catalogue(Rpc(web), settings.erp.warehouse)
        self._drafts: dict[Kind, Productions | Purchases] = {
            "production": Productions(catalogue),
            "purchase": Purchases(catalogue),
        }
        self.site = f"company {catalogue.company}, warehouse {catalogue.warehouse['id']}"
        self.notes: list[str] = []

    def master(self, table: str) -> list[Row]:
        return list(READERS[table](self._catalogue, self.notes))

    def extracts(self) -> Extracts:
        return read_extracts(self._catalogue)

    def source_of(self, routing: str, machine: str) -> str:
        return machine

    def terms_for(self, proposal: Proposal) -> Terms:
        return self._drafts[proposal.kind].terms_for(proposal)

    def records(self, kind: Kind, numbers: Collection[str], load_ids: Collection[str]) -> list[Record]:
        return list(self._drafts[kind].records(numbers, load_ids))

    def create(self, load_id: str, terms: Terms) -> str:
        return self._drafts[terms.kind].create(load_id, terms)

    def change(self, record: Record, terms: Terms) -> None:
        self._drafts[terms.kind].change(record, terms)

    def remove(self, record: Record) -> None:
        self._drafts[record.terms.kind].remove(record)
