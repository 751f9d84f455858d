"""What Lotplan needs of an ERP. A connector only translates: all decisions are made in pulling.py and pushing.py."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_CEILING, Decimal
from typing import Any, Literal, Protocol

Kind = Literal["production", "purchase"]
State = Literal["open", "converted", "cancelled"]
Row = dict[str, Any]


@dataclass(frozen=True)
class Proposal:
    """A planned order or a purchase of the plan, in Lotplan's names and stock units."""

    load_id: str
    kind: Kind
    product: str
    quantity: float
    unit: str
    start: date  # of a purchase, when to order it
    end: date
    routing: str = ""
    machine: str = ""
    supplier: str = ""


@dataclass(frozen=True)
class Terms:
    """An order in the ERP's names. Only the quantity and the dates are ever changed in place."""

    kind: Kind
    product: str
    source: str  # the work centre, version or supplier; blank leaves it to the ERP
    quantity: Decimal
    start: date | None
    end: date | None

    def __str__(self) -> str:
        source = f" ({self.source})" if self.source else ""
        return f"{self.quantity.normalize():f} of {self.product}{source}, {self.start} to {self.end}"


@dataclass(frozen=True)
class Record:
    """An order as the ERP holds it now."""

    number: str  # what the ERP gave it when it was created, even if it has been converted since
    terms: Terms
    state: State
    load_id: str | None = None  # None where the ERP has no field for it
    details: str = ""  # whatever else a person may edit; it is only compared with what it was
    handle: Any = None  # what the connector needs to change this very version, such as an ETag


@dataclass(frozen=True)
class Released:
    """What is left of a production order, whoever proposed it."""

    number: str
    product: str
    quantity: float
    start: date | None
    end: date | None
    source: str = ""  # as in Terms
    proposal: str | None = None  # the number of the Record that it came from
    needs: Mapping[str, float] = field(default_factory=dict)  # by component, if some have been issued to it


@dataclass
class Extracts:
    """Rows have the columns of Lotplan's tables, in stock units. A receipt also has `proposal`, as Released does."""

    orders: list[Row] = field(default_factory=list)
    stock: list[Row] = field(default_factory=list)
    receipts: list[Row] = field(default_factory=list)
    released: list[Released] = field(default_factory=list)


class Erp(Protocol):
    """Each of `create`, `change` and `remove` makes one call of `Web.write`, which the ERP does whole or not at all."""

    label: str
    site: str  # the part of the ERP that is meant, such as a plant or a warehouse
    moves_dates: bool  # whether it may store other dates than it is sent
    master_tables: Sequence[str]  # with products among them
    notes: list[str]  # what it could not translate

    def master(self, table: str) -> list[Row]:
        """None in a cell means that the ERP does not say. A coproduct has `of`, its main product, for its routing."""

    def extracts(self) -> Extracts: ...

    def source_of(self, routing: str, machine: str) -> str:
        """What a released order of this routing has as its source."""

    def terms_for(self, proposal: Proposal) -> Terms:
        """Raises Refused if the ERP cannot hold it."""

    def records(self, kind: Kind, numbers: Collection[str], load_ids: Collection[str]) -> list[Record]:
        """The site's orders with these numbers or ids. Where ids cannot be stored, all that Lotplan might have made."""

    def create(self, load_id: str, terms: Terms) -> str:
        """Returns the new order's number."""

    def change(self, record: Record, terms: Terms) -> None:
        """Raises Outdated if the order is no longer as in `record`, and so does `remove`."""

    def remove(self, record: Record) -> None: ...


def up_to_a_multiple(quantity: float, step: Decimal) -> Decimal:
    """The rounding error of a float is no reason to go a step higher."""
    return (Decimal(f"{round(quantity, 9):.13g}") / step).to_integral_value(ROUND_CEILING) * step
