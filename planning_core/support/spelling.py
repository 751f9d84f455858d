"""Finds the name that a misspelt or differently written one was meant to be."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

DISPLAY_NAME = r"^(?:.*: )?\[([^\]]+)\] .*$"  # Odoo's "[CODE] Name", with the code as its group


def nearest(name: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {known.casefold(): known for known in names}
    matches = get_close_matches(name.casefold()[:100], by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def did_you_mean(name: str, names: Iterable[str]) -> str:
    """A sentence to put before a remedy, or nothing."""
    match = nearest(name, names)
    return f"Did you mean {match!r}? " if match else ""


def loose(names: "pl.Expr") -> "pl.Expr":
    """Names without what exports change: letter case, zero padding, a final .0, doubled spaces, a description."""
    codes = names.str.replace(DISPLAY_NAME, "$1")
    return codes.str.to_lowercase().str.replace(r"^0*([0-9]+?)(?:[.,]0)?$", "$1").str.replace_all(r"\s+", " ")
