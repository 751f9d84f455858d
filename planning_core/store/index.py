"""current.json: the list of published plans. A plan folder that is not listed here does not count."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path, PurePosixPath

from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError

FORMAT_VERSION = 1
INDEX_FILE = "current.json"


@dataclass(frozen=True)
class Version:
    plant: str
    plan_date: date
    run_id: str
    published_at: str
    held: bool = False  # it issued nothing, is never current, and no plan follows it

    @property
    def path(self) -> PurePosixPath:
        """Relative to the output folder."""
        return PurePosixPath("plans", str(self.plan_date), self.run_id)


@dataclass(frozen=True)
class Index:
    versions: tuple[Version, ...]  # in order of publishing
    plant_folders: Mapping[str, str]  # by plant name, relative to the output folder


def is_run_id(text: str) -> bool:
    """Run ids become folder names, so they hold nothing that a path gives meaning to."""
    return text.isascii() and text.replace("-", "").replace("_", "").isalnum()


def newest(versions: Iterable[Version]) -> Version | None:
    """The last published version of the latest date, passing over those that are held."""
    in_force = [version for version in versions if not version.held]
    return max(reversed(in_force), key=lambda version: version.plan_date, default=None)


def read_index(root: Path) -> Index:
    """Plans whose folders were deleted are left out. Without the file, the list is rebuilt from the folders."""
    path = root / INDEX_FILE
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format_version"] > FORMAT_VERSION:
            raise LotplanError(
                f"{path} has format version {content['format_version']}, and this Lotplan reads up to "
                f"{FORMAT_VERSION}. Upgrade Lotplan, or use another output folder."
            )
        versions = [_version(entry, entry["published_at"]) for entry in content["plans"]]
        folders = dict(content.get("plant_folders", {}))
    except (FileNotFoundError, NotADirectoryError):
        return Index(_from_folders(root), {})
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise LotplanError(f"{path} is damaged. Delete it, and the list is rebuilt from the plan folders.") from error
    return Index(tuple(version for version in versions if (root / version.path).is_dir()), folders)


def write_index(root: Path, index: Index) -> None:
    of_date = {(version.plant, version.plan_date): version for version in index.versions if not version.held}
    of_plant = {plant: version for (plant, _), version in sorted(of_date.items(), key=lambda item: item[0])}
    plans = [
        {
            "plant": version.plant,
            "plan_date": str(version.plan_date),
            "run_id": version.run_id,
            "path": str(version.path),
            "published_at": version.published_at,
            "current_for_date": version == of_date.get((version.plant, version.plan_date)),
            "current": version == of_plant.get(version.plant),
            "held": version.held,
        }
        for version in index.versions
    ]
    content = {"format_version": FORMAT_VERSION, "plans": plans, "plant_folders": dict(index.plant_folders)}
    replace_text(root / INDEX_FILE, json.dumps(content, indent=1) + "\n")


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def _version(entry: Mapping[str, str], published_at: str) -> Version:
    if not is_run_id(entry["run_id"]):
        raise ValueError(f"not a run id: {entry['run_id']}")
    plan_date = date.fromisoformat(entry["plan_date"])
    return Version(entry["plant"], plan_date, entry["run_id"], published_at, bool(entry.get("held")))


def _from_folders(root: Path) -> tuple[Version, ...]:
    versions = []
    for path in root.glob("plans/*/*/plan.json"):
        written = timestamp(datetime.fromtimestamp(path.stat().st_mtime, UTC))
        try:
            versions.append(_version(json.loads(path.read_text(encoding="utf-8")), written))
        except (ValueError, KeyError, TypeError) as error:
            raise LotplanError(f"{path} is damaged. Move its folder out of {root / 'plans'}.") from error
    return tuple(sorted(versions, key=lambda version: version.published_at))
