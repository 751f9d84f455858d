"""A second user, Windows' refusal to replace an open file, and a solve in a process of its own."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from planning_core import pipeline
from planning_core.pipeline import apart
from planning_core.store import PlanStore
from planning_core.store.durable import replace_text
from planning_core.support import disk
from planning_core.support.errors import InputRefused, LotplanError
from tests.pipeline.daily import QUICK, write_days
from tests.plants import day

GROUP = 61000
# Everything is imported and compiled before the user changes, since that user may not be able to read the checkout.
AS_USERS = """
import os, sys
from pathlib import Path
from planning_core.pipeline.prune import prune
from tests.pipeline.daily import run_day

shared, own = map(Path, sys.argv[1:])
run_day(own, 1), run_day(own, 2), run_day(own, 3), prune(own, keep_days=0)
os.umask(0o022)
os.setgroups([61000])
for user, on in [(61001, 1), (61002, 1), (61002, 2), (61001, 3), (61002, None)]:
    os.setresgid(user, user, 0), os.setresuid(user, user, 0)
    run_day(shared, on) if on else prune(shared, keep_days=0)
    os.setresuid(0, 0, 0)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="only root can become two users")
def test_two_users_of_one_group_take_turns_in_one_folder(tmp_path):
    with tempfile.TemporaryDirectory() as home:
        shared = write_days(Path(home) / "plant")
        for path in (Path(home), shared):
            shutil.chown(path, group=GROUP)
            path.chmod(0o775)
        subprocess.run([sys.executable, "-c", AS_USERS, shared, write_days(tmp_path / "own")], check=True)
        assert [plan.stat().st_uid for plan in PlanStore.of(shared).plans()] == [61002, 61001]


@pytest.mark.parametrize(("folder_mode", "file_mode"), [(0o755, 0o644), (0o1777, 0o644), (0o775, 0o664)])
def test_only_a_folder_of_a_group_gets_files_that_the_group_can_write(tmp_path, folder_mode, file_mode):
    tmp_path.chmod(folder_mode)
    umask = os.umask(0o022)
    try:
        replace_text(path := tmp_path / "new" / "file", "")
    finally:
        os.umask(umask)
    assert path.stat().st_mode & 0o777 == file_mode


@pytest.mark.parametrize(("refusals", "content"), [(2, "new"), (3, "old")])
def test_replacing_an_open_file_is_tried_again_for_a_while(tmp_path, monkeypatch, refusals, content):
    replace_text(path := tmp_path / "current.json", "old")
    replace, left = Path.replace, list(range(refusals))

    def refuse(source, target):
        if left:
            raise PermissionError(left.pop(), "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(disk, "_RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError) if content == "old" else contextlib.nullcontext():
        replace_text(path, "new")
    assert path.read_text() == content and list(tmp_path.iterdir()) == [path]


@pytest.fixture
def validated(folder):
    run = pipeline.Run.start(folder, day(1))
    pipeline.load(run)
    pipeline.validate(run)
    return run


@pytest.mark.parametrize(
    ("work", "said"),
    [
        ("import os; os.kill(os.getpid(), 9)", "killed by signal 9"),
        ("import signal, time; signal.signal(15, signal.SIG_IGN); time.sleep(600)", "stopped after 1.1 s"),
    ],
)
def test_a_solve_that_dies_or_hangs_is_an_error_in_the_run_log(validated, monkeypatch, work, said):
    monkeypatch.setattr(apart, "WORK", work)
    with pytest.raises(LotplanError, match=said):
        pipeline.solve_apart(validated, {"time_limit": 0.1}, grace_seconds=1)
    assert said in pipeline.run_log.warehouse_of(validated.out).runs()["message"][0]


def test_a_refusal_comes_back_from_the_other_process(folder):
    (folder / "master" / "machines.csv").write_text("machine,hours_per_day\nM,eight\n")
    pipeline.load(run := pipeline.Run.start(folder, day(1)))
    with pytest.raises(InputRefused):
        pipeline.validate(run)
    with pytest.raises(InputRefused, match="hours_per_day"):
        pipeline.solve_apart(run, QUICK, grace_seconds=300)
