"""Settles what the columns of a bill of materials mean together."""

from collections.abc import Mapping

import polars as pl

from planning_core.ingest import labels
from planning_core.ingest.header import Header
from planning_core.ingest.labels import is_any, is_of_lines

_OF_THE_BILL = ("alternative", "is_default", "bill_sequence", "bill_type")


def settle(header: Header, body: pl.DataFrame, mapping: Mapping[str, str]) -> None:
    """Takes out of the header what has a bill's heading and means something else."""
    headings = {column: heading for column, heading in header.headings.items() if column not in mapping}
    has_lines = any(is_of_lines(header.headings.get(column, "")) for column in ("component", "per_unit"))
    misread = {column for column in _OF_THE_BILL if is_of_lines(headings.get(column, ""))}
    if has_lines and not is_of_lines(headings.get("unit", "")):
        misread.add("unit")  # it is the product's
    if not has_lines:
        vague = {
            "base_quantity": labels.BARE_QUANTITY,
            "alternative": labels.VAGUE_BILL,
            "bill_sequence": labels.other_labels("components")["bill_sequence"],
            "bill_type": ("type",),
        }
        misread |= {column for column, names in vague.items() if is_any(headings.get(column, ""), *names)}
    if is_any(headings.get("alternative", ""), *labels.BILL_NUMBER, *labels.BILL_VERSION) and not has_lines:
        misread |= {"alternative"} if _tells_rows_apart(header, body) else set()
    for column in misread & headings.keys():
        del header.places[column]


def _tells_rows_apart(header: Header, body: pl.DataFrame) -> bool:
    """A bill's number is shared by its rows, and a product's bills share components. A row's number is not."""
    places = header.places
    if not {"product", "component"} <= places.keys():
        return True
    rows = body.select(
        product=pl.col(places["product"]).forward_fill(), part=places["component"], bill=places["alternative"]
    )
    if rows.select("product", "part").is_duplicated().any() or {"is_default", "is_active"} & places.keys():
        return False
    is_dated = bool({"valid_from", "valid_to"} & places.keys())
    is_version = is_any(header.headings["alternative"], *labels.BILL_VERSION)
    return (
        not is_version
        and not is_dated
        and not rows.select("product", "bill").is_duplicated().any()
        and rows["product"].is_duplicated().any()
    )
