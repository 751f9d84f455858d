"""Records a release, so that every later one is tested against it:

    git worktree add ../release COMMIT
    PYTHONPATH=../release python tests/released/record.py format-3

The release's own code plans two days of the sauce factory. It also plans the creamery, which has materials, and then
holds a second plan with a pin and a reservation. Nothing else is needed: the tests find the two new files.
"""

import json
import shutil
import sys
import tarfile
import tempfile
from datetime import date
from pathlib import Path

import surface

from planning_core import api, resources
from planning_core.desk.decision_files import editing

HERE = Path(__file__).parent


def record(name, scratch):
    checkout = resources.folder("dags").parent
    plant, creamery = (
        shutil.copytree(checkout / "examples" / example, scratch / example, ignore=shutil.ignore_patterns("output"))
        for example in ("sauces", "creamery")
    )
    _plan_with_decisions(creamery)
    surface.plan(plant, "2026-01-05")
    answers = {"run": surface.plan(plant, "2026-01-06")} | surface.questions(plant)
    lines = {kind: sorted(set(found)) for kind, found in surface.surface(plant, answers, checkout).items()}
    (HERE / f"{name}.json").write_text(json.dumps(lines, indent=0) + "\n")
    for path in scratch.rglob("*.*"):
        assert str(scratch).encode() not in path.read_bytes(), f"{path} holds a path of this machine"
    with tarfile.open(HERE / f"{name}.tar.xz", "w:xz") as archive:
        for folder in (plant, creamery, checkout / "dags", checkout / "plugins"):
            archive.add(folder, folder.name, filter=_kept)


def _plan_with_decisions(creamery):
    surface.plan(creamery, "2026-01-05")
    api.pin(creamery, "PAILS-PLAIN", date(2026, 1, 14), 120, why="A trial of new pails")
    with editing(creamery) as files:
        promised = {"order": "PROMISED", "product": "BERRY-CUP", "quantity": 150, "due_date": date(2026, 1, 16)}
        files.write("reservations", [promised])
    with (creamery / "plant.toml").open("a") as settings:
        settings.write('\n[operations]\nhold = "always"\n')
    assert surface.plan(creamery, "2026-01-05")["held"]


def _kept(entry):
    """The reports are left out: nothing reads them back, and their chart library would be most of the archive."""
    if entry.name.endswith(("__pycache__", "report.html")):
        return None
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(sys.argv[1], Path(folder))
