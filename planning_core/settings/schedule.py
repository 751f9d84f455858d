"""When Airflow plans the plant, and where it gets the extracts."""

from datetime import time
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationInfo, field_validator

from planning_core.settings.section import Section

AS_STORED = {"stored": True}  # the validation context of settings that an earlier run accepted


def extract_tables() -> list[str]:
    from planning_core.schema import TABLES  # late, so that reading settings does not load Polars

    return [name for name, table in TABLES.items() if table.folder == "extracts"]


class Schedule(Section):
    cron: str = Field(default="0 5 * * *", description="When to plan, as a cron expression in the plant's time.")
    timezone: str = Field(default="UTC", description="The plant's time zone, such as Europe/Berlin.")
    plan_tomorrow: bool = Field(default=False, description="A run plans the day after its own, as on an evening.")
    plan_by: time | Literal[False] = Field(
        default=time(7), description="Alert if a scheduled run has issued no plan by this time; false for no alert."
    )
    source: str | None = Field(default=None, description="Folder or object storage URL of the extracts, with {date}.")
    sql_connection: str | None = Field(default=None, description="Airflow connection that runs queries/TABLE.sql.")
    wait_for: tuple[str, ...] = Field(default=(), description="Optional tables that must arrive too.")
    may_be_empty: tuple[str, ...] = Field(default=(), description="Awaited tables whose query may give no rows.")
    ready_file: str | None = Field(default=None, min_length=1, description="File the exporter writes last.")
    settle_seconds: float = Field(default=30, ge=0, le=1800, description="How long the files must stay unchanged.")
    wait_minutes: float = Field(default=120, ge=0, description="How long to wait for the extracts.")
    poll_seconds: float = Field(default=60, ge=1, description="Pause between looks while waiting.")
    retries: int = Field(default=2, ge=0, description="Further tries after a passing fault.")
    retry_minutes: float = Field(default=2, ge=0, description="Pause before such a try.")
    solve_grace_minutes: float = Field(default=10, gt=0, description="How long a solve may overrun its time limit.")
    email: tuple[str, ...] = Field(default=(), description="Addresses that hear of failed runs and held plans.")

    @field_validator("cron")
    @classmethod
    def _comes_round(cls, cron: str, info: ValidationInfo) -> str:
        from croniter import croniter

        # `strict` also refuses dates that never come, such as 30 February, on which Airflow's parser fails.
        if info.context != AS_STORED and not (len(cron.split()) in (1, 5) and croniter.is_valid(cron, strict=True)):
            raise ValueError('write minute, hour, day, month and weekday, as in "30 5 * * mon-fri"')
        return cron

    @field_validator("plan_by", mode="before")
    @classmethod
    def _clock_time(cls, value: object) -> object:
        if value is False:
            return value
        try:
            hour, minute = map(int, str(value).split(":")[:2])
            return time(hour, minute)
        except ValueError:
            raise ValueError('write a time on the plant\'s clock, such as "07:00", or false') from None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("must be a time zone name such as Europe/Berlin or America/Sao_Paulo") from None
        return name

    @field_validator("source")
    @classmethod
    def _one_folder_a_day(cls, source: str | None) -> str | None:
        if source is not None and "{date}" not in source:
            raise ValueError("must contain {date}, so that each plan date has its own folder")
        return source

    @field_validator("wait_for", "may_be_empty")
    @classmethod
    def _extract_tables(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not set(names) <= set(extract_tables()):
            raise ValueError(f"must be among {', '.join(extract_tables())}")
        return names
