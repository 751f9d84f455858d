"""Views over the published Parquet tables, in a private in-memory DuckDB that no run ever waits for."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

import duckdb

from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support import resources
from planning_core.support.disk import locked
from planning_core.support.errors import LotplanError

VIEWS_FILE = "views.sql"
_ASKS_THE_CATALOGUE = re.compile(r"duckdb_|information_schema|sqlite_|pg_|\b(show|pragma|query|query_table)\b", re.I)
_NO_VIEW = {"machine_state"}  # kept for the next run


def _script(*names: str) -> str:
    return "\n".join((resources.folder("sql") / "views" / f"{name}.sql").read_text(encoding="utf-8") for name in names)


def _views(plans: Iterable[Path]) -> str:
    """Each table of any of these plans twice, as NAME and all_NAME, and the views that are built on those."""
    tables = {path.stem for plan in plans for path in plan.glob("*.parquet")} - _NO_VIEW
    pair = _script("table")
    pairs = "".join(pair.replace("{table}", table) for table in sorted(tables) if table.isidentifier())
    return "\n".join([_script("tables"), pairs, _script("plans", "demand", "steps")])


def install_views(out: Path, *drafts: Path) -> None:
    """Leaves the script in the output folder from which any DuckDB client gets the same views."""
    path, script = out / VIEWS_FILE, _script("find_plans") + "\n" + _views([*PlanStore(out).plans(), *drafts])
    if not path.exists() or path.read_text(encoding="utf-8", errors="replace") != script:
        with locked(out / ".views.lock"):
            replace_text(path, script)


def connect(store: PlanStore, query: str | None = None) -> duckdb.DuckDBPyConnection:
    """A connection that sees the store's plans as they are now. Given a query, it may lack the views not named."""
    versions = store.versions()
    if not versions:
        whose = f" of {store.plant}" if store.plant else ""
        raise LotplanError(f"No plan{whose} is published in {store.root}. Run `lotplan run` first, or give --out.")
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.execute("SET VARIABLE lotplan_root = ?", [glob.escape(store.root.as_posix())])
    connection.execute(
        _script("given_plans"),
        {
            "plant": [version.plant for version in versions],
            "plan_date": [version.plan_date for version in versions],
            "run_id": [version.run_id for version in versions],
            "path": [str(version.path) for version in versions],
            "published_at": [version.published_at for version in versions],
            "held": [version.held for version in versions],
        },
    )
    try:
        connection.execute(_needed(_views(store.root / version.path for version in versions), query))
    except duckdb.Error as error:
        connection.close()
        raise LotplanError(f"The plans in {store.root} cannot be read. {str(error).splitlines()[0]}") from error
    return connection


def _needed(script: str, query: str | None) -> str:
    """Leaves out the views that a query cannot reach: defining one over all plans opens a file of each."""
    if query is None or _ASKS_THE_CATALOGUE.search(query):
        return script
    kept, named = [], query.lower()
    for statement in reversed(script.split(";\n")):  # a view comes after those it is built on
        view = re.search(r'TEMP VIEW "?(\w+)', statement)
        if not view or view[1] in re.findall(r"\w+", named):
            kept.append(statement)
            named += f" {statement}"
    return ";\n".join(reversed(kept))
