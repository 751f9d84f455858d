"""Everything read from a plant for one plan date."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from planning_core.settings import Settings
from planning_core.support.errors import Finding


@dataclass(frozen=True)
class SourceFile:
    table: str  # "settings" for plant.toml
    path: str  # relative to the plant, with a sheet's name where one applies
    sha256: str
    size: int
    headings: tuple[tuple[str, str], ...] = ()  # (our column, its heading in the file)


@dataclass(frozen=True)
class RowCount:
    """Where a table's rows went: read = used + set_aside + filtered."""

    read: int
    used: int
    set_aside: int = 0
    filtered: int = 0


@dataclass(frozen=True)
class PlantData:
    """Typed tables by name. Once validated they are clean, with every schema table and column present."""

    name: str
    plan_date: date
    settings: Settings
    tables: Mapping[str, pl.DataFrame]
    files: tuple[SourceFile, ...] = ()
    findings: tuple[Finding, ...] = ()
    row_counts: Mapping[str, RowCount] = field(default_factory=dict)


COPY_MARK = " ~ "  # "ROUTING ~ TAG" is a copy of a routing with another bill


def own_routing(name: str) -> str:
    """A routing as the ERP knows it."""
    return name.partition(COPY_MARK)[0]


STEP_FAMILY = pl.coalesce("family", pl.format("{}/{}", "routing", "step"))


def with_main_steps(routings: pl.DataFrame, operations: pl.DataFrame) -> pl.DataFrame:
    """Gives each routing with operations the machine and rate of its slowest step, for rough checks and for lists."""
    pace = pl.coalesce("rate", pl.col("max_fill") / pl.col("fixed_hours"), 1e6).clip(1e-9, 1e6)
    steps = operations.drop_nulls("machine").with_columns(pace=pace)
    steps = steps.filter(pl.col("pace") == pl.col("pace").max().over("routing", "step"))
    main = steps.sort("pace", "step", maintain_order=True).unique("routing", keep="first", maintain_order=True)
    both = routings.join(
        main.select("routing", main_machine="machine", pace="pace"), on="routing", how="left", maintain_order="left"
    )
    return both.with_columns(machine=pl.coalesce("main_machine", "machine"), rate=pl.coalesce("pace", "rate")).select(
        routings.columns
    )
