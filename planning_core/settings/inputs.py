"""How the plant's files are read and checked."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from planning_core.settings.section import Section

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
DEFAULT_VALUE, DEFAULT_SETUP_PER_HOUR = 10.0, 50.0  # only where a plant gives no costs; see validate/costs.py


def _as_texts(values: Any) -> Any:
    """One value may stand for a list of it, and a number or flag for its text."""
    values = values if isinstance(values, list | tuple) else [values]
    return [str(value) if isinstance(value, int | float) else value for value in values]


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class Notation(Section):
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark.")
    date_order: DateOrder | None = Field(default=None, description="The order of day, month and year.")
    encoding: str | None = Field(default=None, description="The code page of text that is not Unicode.")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("it is not a known encoding, such as cp1252, cp1250 or gbk") from None
        return name


class TableInput(Notation):
    sheet: str | None = Field(default=None, description="The workbook sheet that holds the table.")
    columns: dict[str, str] = Field(default={}, description='Headings by column; "" leaves a column unread.')
    files: Texts = Field(default=(), description="Files that together hold the table, whatever their names.")
    sheets: Texts = Field(default=(), description="Sheets that together hold the table.")
    forecasts: Texts = Field(default=(), description="For orders: further files or sheets, whose rows are forecasts.")
    keep: dict[str, Texts] = Field(default={}, description="By heading, the values of the only rows that are used.")
    drop: dict[str, Texts] = Field(default={}, description="By heading, the values of rows that are left out.")
    ignore_columns: Texts = Field(default=(), description="Headings left unread without a warning; * is any text.")
    fill_down: Texts | None = Field(default=None, description="Headings under which a blank means the same as above.")
    time_unit: Literal["hours", "minutes", "seconds"] | None = Field(
        default=None, description="The unit of times whose heading does not state one."
    )
    period_unit: Literal["week", "month"] | None = Field(default=None, description="What 03.2026 and 202603 count.")
    period_day: Literal["first", "last"] | None = Field(
        default=None, description="The day that a week or month stands for. Blank: first; for receipts, last."
    )


class Costs(Section):
    holding_percent_per_year: float = Field(default=25, ge=0, le=1e4, description="Of its value, to keep a unit.")
    late_percent_per_day: float = Field(default=2, ge=0, le=1e4, description="Of its value, for a unit being late.")
    safety_percent_per_day: float = Field(
        default=0.5, ge=0, le=1e4, description="Of its value, for a unit of safety stock that is lacking."
    )
    setup_per_hour: float | None = Field(default=None, ge=0, le=1e9, description="Cost of one hour of setup.")
    default_value: float | None = Field(default=None, gt=0, le=1e9, description="Of a product that has no value.")


class Inputs(Notation):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    plant: str | None = Field(default=None, description="The site whose rows are used, where extracts name one.")
    storage_locations: tuple[str, ...] = Field(default=(), description="Where stock counts; all if empty.")
    max_set_aside_share: float = Field(
        default=0.05, ge=0, le=1, description="Share of order rows that may be set aside before the run is refused."
    )
    min_extract_share: float = Field(
        default=0.5, ge=0, le=1, description="Warn when an extract has less than this share of the last one's rows."
    )
    ignore_files: Texts = Field(default=(), description="Files, or FILE[SHEET], left unread without a warning.")
    costs: Costs = Field(default=Costs(), description="What stands in for costs that the tables leave blank.")
    tables: dict[str, TableInput] = Field(default={}, description="Settings for single tables.")

    def of(self, table: str) -> TableInput:
        return self.tables.get(table, TableInput())
