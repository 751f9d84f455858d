"""How plans are published."""

from datetime import time
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from planning_core.settings.section import Section

SapSource = Literal[
    "load_id",
    "plant",
    "material",
    "quantity",
    "unit",
    "start_date",
    "finish_date",
    "version",
    "routing",
    "machine",
    "supplier",
]


class SapField(Section):
    """One column of the SAP files: a fact about the lot, or the same text in every row."""

    source: SapSource | None = Field(default=None, description="The fact that fills the column.")
    value: str | None = Field(default=None, description="Fixed text that fills the column.")
    length: int | None = Field(default=None, ge=1, description="Most characters, or digits of a quantity.")

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.source is not None and self.value is not None:
            raise ValueError("give either source or value, not both")
        return self


STANDARD_SAP_FIELDS = {
    "PLDORD_PROFILE": SapField(value="LA", length=4),
    "MATERIAL": SapField(source="material", length=18),
    "PLAN_PLANT": SapField(source="plant", length=4),
    "PROD_PLANT": SapField(source="plant", length=4),
    "TOTAL_PLORD_QTY": SapField(source="quantity", length=13),
    "ORDER_START_DATE": SapField(source="start_date", length=8),
    "ORDER_FIN_DATE": SapField(source="finish_date", length=8),
    "FIRMING_IND": SapField(value="X", length=1),
    "VERSION": SapField(source="version", length=4),
}
SAP_OWN_COLUMNS = ("ACTION", "LOAD_ID")


class Sap(Section):
    enabled: bool = Field(default=True, description="Write the SAP files.")
    plant: str = Field(default="", description="The SAP plant code.")
    decimals: int = Field(default=3, ge=0, le=3, description="Decimals of a quantity, which is rounded up.")
    pad_materials: bool = Field(default=False, description="Pad all-digit materials with zeros to 18 characters.")
    materials: dict[str, str] = Field(default={}, description="SAP material by product, where they differ.")
    versions: dict[str, str] = Field(default={}, description="SAP production version by routing.")
    fields: dict[str, SapField] = Field(default={}, description="Columns to add, or standard ones to change.")
    omit: tuple[str, ...] = Field(default=(), description="Standard columns to leave out.")
    separator: Literal[",", ";", "\t", "|"] = Field(default=",", description="Separator of the CSV files.")
    units: dict[str, str] = Field(default={}, description="SAP unit by stock unit, where they differ.")
    suppliers: dict[str, str] = Field(default={}, description="SAP vendor by supplier, where they differ.")
    pad_suppliers: bool = Field(default=False, description="Pad all-digit vendors with zeros to 10 characters.")
    requisition_fields: dict[str, SapField] = Field(default={}, description="As fields, for the requisitions.")
    requisition_omit: tuple[str, ...] = Field(default=(), description="As omit, for the requisitions.")

    @model_validator(mode="after")
    def _names_real_columns(self) -> Self:
        _check_columns(STANDARD_SAP_FIELDS, self.fields, self.omit, "omit", ("supplier",))
        of_lots = "version", "routing", "machine"
        _check_columns(
            self._standard_requisition(), self.requisition_fields, self.requisition_omit, "requisition_omit", of_lots
        )
        return self

    def columns(self) -> dict[str, SapField]:
        """The standard columns with this plant's changes. What a change does not mention stays."""
        return _changed(STANDARD_SAP_FIELDS, self.fields, self.omit)

    def requisition_columns(self) -> dict[str, SapField]:
        return _changed(self._standard_requisition(), self.requisition_fields, self.requisition_omit)

    def _standard_requisition(self) -> dict[str, SapField]:
        """The material goes in the same field, of the same length, as in the planned orders."""
        return {
            "DOC_TYPE": SapField(value="NB", length=4),
            **{name: field for name, field in self.columns().items() if field.source == "material"},
            "PLANT": SapField(source="plant", length=4),
            "QUANTITY": SapField(source="quantity", length=13),
            "UNIT": SapField(source="unit", length=3),
            "REL_DATE": SapField(source="start_date", length=8),
            "DELIV_DATE": SapField(source="finish_date", length=8),
            "DES_VENDOR": SapField(source="supplier", length=10),
        }


def _check_columns(
    standard: dict[str, SapField],
    changes: dict[str, SapField],
    omitted: tuple[str, ...],
    setting: str,
    unknown_facts: tuple[str, ...],
) -> None:
    for name in omitted:
        if name not in standard:
            raise ValueError(f"{setting} names {name}, which is not one of {', '.join(standard)}")
    for name, field in changes.items():
        if not name.isidentifier() or name.upper() in SAP_OWN_COLUMNS or name != name.upper():
            raise ValueError(f"name the field {name!r} in capitals, digits and _, and not ACTION or LOAD_ID")
        if name not in standard and field.source is None and field.value is None:
            raise ValueError(f"the field {name} needs a source or a value")
        if field.source in unknown_facts:
            raise ValueError(f"the field {name} cannot have the source {field.source}, which its rows do not have")


def _changed(
    standard: dict[str, SapField], changes: dict[str, SapField], omitted: tuple[str, ...]
) -> dict[str, SapField]:
    columns = {name: field for name, field in standard.items() if name not in omitted}
    for name, change in changes.items():
        usual = standard.get(name, change)
        origin = usual if change.source is None and change.value is None else change
        columns[name] = origin.model_copy(update={"length": change.length or usual.length})
    return columns


class Mes(Section):
    enabled: bool = Field(default=True, description="Write the B2MML schedule.")
    machines: dict[str, str] = Field(default={}, description="MES equipment id by machine, where they differ.")
    materials: dict[str, str] = Field(default={}, description="MES material id by product, where they differ.")
    utc_offset: bool = Field(default=False, description="Times carry the offset of schedule.timezone, as in +01:00.")
    max_id_length: int | None = Field(default=None, ge=1, description="Most characters the MES takes in an id.")


class Outputs(Section):
    day_start: time = Field(default=time(6), description="When a production day's regular hours begin.")
    lot_prefix: str = Field(default="L", pattern=r"^[A-Za-z0-9_-]{0,12}$", description="The start of every lot id.")
    currency: str = Field(default="", max_length=12, description="Shown beside costs.")
    dispatch_days: int = Field(default=7, ge=1, description="Days that the printable dispatch lists cover.")
    sap: Sap = Sap()
    mes: Mes = Mes()

    @field_validator("day_start", mode="before")
    @classmethod
    def _is_a_clock_time(cls, value: object) -> object:
        # A bare 6 would otherwise be read as six seconds after midnight.
        if isinstance(value, str) and value[1:2] == ":":
            return f"0{value}"
        if not isinstance(value, str | time):
            raise ValueError('write a time of day, such as "06:00"')
        return value

    @field_validator("day_start")
    @classmethod
    def _is_local(cls, value: time) -> time:
        if value.tzinfo is not None:
            raise ValueError('write the time on the plant\'s own clock, such as "06:00", with no zone')
        return value
