"""What all responses share."""

from typing import Self

import polars as pl
from pydantic import BaseModel, ConfigDict


class Typed(BaseModel):
    @classmethod
    def each(cls, table: pl.DataFrame) -> list[Self]:
        return [cls.model_validate(row) for row in table.iter_rows(named=True)]


class Open(Typed):
    """The page reads the declared fields. Others are passed on."""

    model_config = ConfigDict(extra="allow")
