"""What identifies a run. This is all that passes from one stage to the next."""

import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from planning_core.store import PlanStore
from planning_core.store.index import is_run_id
from planning_core.support.errors import Finding, InputRefused


@dataclass(frozen=True)
class Run:
    plant: Path
    plan_date: date
    out: Path
    run_id: str

    def __post_init__(self) -> None:
        if not is_run_id(self.run_id):
            raise ValueError(f"not a run id: {self.run_id!r}")

    @classmethod
    def start(cls, plant: Path, plan_date: date, out: Path | None = None) -> "Run":
        plant = Path(plant).resolve()
        run_id = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"
        return cls(plant, plan_date, Path(out or plant / "output").resolve(), run_id)

    @classmethod
    def from_dict(cls, values: Mapping[str, str]) -> "Run":
        plan_date = date.fromisoformat(values["plan_date"])
        return cls(Path(values["plant"]), plan_date, Path(values["out"]), values["run_id"])

    def to_dict(self) -> dict[str, str]:
        return {name: str(value) for name, value in vars(self).items()}

    @property
    def store(self) -> PlanStore:
        return PlanStore.of(self.plant, self.out)

    @property
    def folder(self) -> Path:
        """Holds the run's validation page, and its solution until that is published."""
        return PlanStore(self.out).run_folder(self.run_id)

    @property
    def findings_page(self) -> Path:
        return self.folder / "findings.html"


def require_plant(plant: Path) -> None:
    """Refuses a mistyped path before an output folder is created under it."""
    if not Path(plant).is_dir():
        remedy = "Check the path, or create a plant with `lotplan init DIR`."
        raise InputRefused([Finding("error", "plant_folder", "There is no such plant folder.", remedy, str(plant))])


def extract_dates(plant: Path) -> list[date]:
    dates = set()
    for folder in (Path(plant) / "extracts").glob("????-??-??/"):
        with suppress(ValueError):
            dates.add(date.fromisoformat(folder.name))
    return sorted(dates)


def default_date(plant: Path) -> date:
    """The newest date with extracts up to today, else the first one after it."""
    require_plant(plant)
    dates = extract_dates(plant)
    if not dates:
        remedy = "Put the day's orders and stock in a folder named like extracts/2026-01-05."
        folder = str(Path(plant) / "extracts")
        raise InputRefused([Finding("error", "extracts_folder", "There are no extracts.", remedy, folder)])
    return max((day for day in dates if day <= date.today()), default=dates[0])
