"""The ERP that `lotplan pull` reads and `lotplan push` loads. Its address and login are never settings."""

from typing import Literal

from pydantic import Field

from planning_core.settings.section import Section

MasterTable = Literal["products", "machines", "routings", "components", "coproducts", "purchasing"]


class ErpSettings(Section):
    system: str | None = Field(default=None, description="tryton or sap.")
    write: bool = Field(default=False, description="Let `lotplan push` change the ERP.")
    connection: str | None = Field(default=None, min_length=1, description="The Airflow connection to the ERP.")
    master: tuple[MasterTable, ...] | None = Field(
        default=None, description="Master tables that a pull updates; by default those that have no file of your own."
    )
    units: dict[str, str] = Field(default={}, description="The ERP's name for a unit, where it differs from yours.")
    warehouse: str | None = Field(default=None, description="Tryton's warehouse code, if it has several.")
    client: str | None = Field(default=None, pattern=r"^[0-9]{3}$", description="The SAP client.")
    purchasing_group: str | None = Field(default=None, max_length=3, description="Of SAP's requisitions.")
    allow_http: bool = Field(default=False, description="Send the password unencrypted to another machine.")
    timeout_seconds: float = Field(default=60, gt=0, le=3600, description="How long to wait for one answer.")
    retry_seconds: float = Field(default=2, ge=0, le=600, description="The first pause before trying a call again.")
