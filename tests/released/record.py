"""Records a release, so that every later one is tested against it:

    git worktree add ../release COMMIT
    PYTHONPATH=../release python tests/released/record.py format-2

The release's own code plans two days of the example plant. Nothing else is needed: the tests find the two new files.
"""

import json
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import surface

from planning_core import resources

HERE = Path(__file__).parent


def record(name, scratch):
    checkout = resources.folder("dags").parent
    plant = shutil.copytree(checkout / "examples/sauces", scratch / "sauces", ignore=shutil.ignore_patterns("output"))
    surface.plan(plant, "2026-01-05")
    answers = {"run": surface.plan(plant, "2026-01-06")} | surface.questions(plant)
    lines = {kind: sorted(set(found)) for kind, found in surface.surface(plant, answers, checkout).items()}
    (HERE / f"{name}.json").write_text(json.dumps(lines, indent=0) + "\n")
    for path in plant.rglob("*.*"):
        assert str(scratch).encode() not in path.read_bytes(), f"{path} holds a path of this machine"
    with tarfile.open(HERE / f"{name}.tar.xz", "w:xz") as archive:
        for folder in (plant, checkout / "dags", checkout / "plugins"):
            archive.add(folder, folder.name, filter=_kept)


def _kept(entry):
    """The reports are left out: nothing reads them back, and their chart library would be most of the archive."""
    if entry.name.endswith(("__pycache__", "report.html")):
        return None
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(sys.argv[1], Path(folder))
