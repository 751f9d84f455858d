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
    if "is_default" in places:
        return False
    if is_any(header.headings["alternative"], *labels.BILL_VERSION):  # a part's own version changes from row to row
        is_mixed = pl.col("bill").rle_id().n_unique() > pl.col("bill").n_unique()
        repeats = rows.select("product", "part").is_duplicated().any()
        return not repeats and rows.select(is_mixed.over("product").any()).item()
    has_several_parts = rows.select((pl.col("part").n_unique() > 1).over("product").any()).item()
    return has_several_parts and not rows["bill"].is_duplicated().any()
