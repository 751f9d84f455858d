"""A fault at each write of a run, a release and a prune in turn, as SQLite tests its I/O errors.

An error makes that one write fail. A kill is the folder as it stood just before the write, with nothing tidied up.
"""

import errno
import re
import shutil
from contextlib import suppress
from itertools import count

import pytest

from planning_core import pipeline
from planning_core.pipeline.prune import prune
from planning_core.publish import read_summary
from planning_core.store import PlanStore
from planning_core.support.errors import InputRefused, LotplanError
from tests.pipeline.daily import QUICK, contents, run_day
from tests.pipeline.shop import assert_sap_follows, order_book, rows, write_day
from tests.pipeline.writes import before_each_write
from tests.plants import day, order

pytestmark = pytest.mark.slow
# One order is cancelled, one is changed and one is new.
BOOK = [*order_book()[2:], order("P0-6", "P0", 15, 6), order("new", "P1", 10, 12)]


def run_in(folder):
    return pipeline.Run(folder, day(2), folder / "output", "the-run")


def release(folder):
    with suppress(InputRefused):  # a retry finds it released
        pipeline.release_held(folder)


STEPS = {
    "load": lambda folder: pipeline.load(run_in(folder)),
    "validate": lambda folder: pipeline.validate(run_in(folder)),
    "solve": lambda folder: pipeline.solve(run_in(folder), QUICK),
    "audit": lambda folder: pipeline.audit(run_in(folder)),
    "publish": lambda folder: pipeline.publish(run_in(folder)),
    "release": release,
}


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    """The plant as it stands before each step."""
    home = tmp_path_factory.mktemp("steps")
    run_day(folder := write_day(home / "shop", 1), 1)
    held = shutil.copytree(folder, home / "release" / "shop")
    run_day(write_day(held, 2, BOOK, 'hold = "always"'), 2)
    write_day(folder, 2, BOOK)
    for name in list(STEPS)[:-1]:
        shutil.copytree(folder, home / name / "shop")
        STEPS[name](folder)
    return home


def after_each_error(start, step, scratch):
    """Yields the folder, the write that failed and whether the step reported a failure."""
    for chosen in count():
        folder, numbers, failed = shutil.copytree(start, scratch / "shop"), count(), []

        def fail(write, chosen=chosen, numbers=numbers, failed=failed):
            if next(numbers) == chosen:
                failed.append(write)
                raise OSError(errno.EIO, "Input/output error")

        reported = True
        with before_each_write(folder, fail), suppress(LotplanError, OSError):
            step(folder)
            reported = False
        if not failed:
            return
        yield folder, failed[0], reported
        shutil.rmtree(folder)


def after_each_kill(start, step, scratch):
    folder, left = shutil.copytree(start, scratch / "shop"), []

    def keep(write):
        if write != "fsync":  # it changes nothing that a kill could leave
            left.append((shutil.copytree(folder, scratch / str(len(left)) / "shop"), write, None))

    with before_each_write(folder, keep):
        step(folder)
    for state in left:
        yield state
        shutil.rmtree(state[0])


def assert_whole(store, start):
    """Earlier plans are as they were, and any new one has all its files."""
    for plan in store.plans():
        original = start / plan.relative_to(store.root.parent)
        assert all((plan / name).stat().st_size for name in [*read_summary(plan)["files"], "run.json"])
        assert not original.exists() or contents(plan) == contents(original)


def traces(store):
    """What a fault has left, but for the inside of plan folders. Faults that leave the same are retried only once."""
    paths = [path.relative_to(store.root) for path in store.root.rglob("*")]
    outside = [path for path in paths if len(path.parts) <= (2 if path.parts[0] == ".staging" else 3)]
    return len(store.plans()), *sorted(re.sub(r"\d{8}T\w+-\w+", "RUN", str(path)) for path in outside)


@pytest.mark.parametrize("faults", [after_each_error, after_each_kill])
@pytest.mark.parametrize("name", STEPS)
def test_the_last_plan_stays_whole_and_no_order_is_issued_twice_or_lost(before, tmp_path, name, faults):
    start, issues, writes = before / name / "shop", name in ("publish", "release"), []
    earlier, tried_again = len(PlanStore.of(start).plans()), set()
    for folder, write, reported in faults(start, STEPS[name], tmp_path):
        writes.append(write)
        print(write)
        store = PlanStore.of(folder)
        added = len(store.plans()) - earlier
        assert added in ((0, issues) if reported is None else (issues and not reported,)), "it must say what it did"
        assert_whole(store, start)
        assert_sap_follows(store)
        if (left := traces(store)) in tried_again and write != "commit":
            continue
        tried_again.add(left)
        STEPS[name](folder)
        if issues:
            assert sorted(store.root.glob("plans/*/*")) == sorted(store.plans()) and len(store.plans()) == earlier + 1
            assert [row["ACTION"] for row in rows(store.current(), "changes")] == ["cancel", "change", "create"]
            assert_sap_follows(store)
    assert "commit" in writes and any("current.json" in write for write in writes) == issues


@pytest.mark.parametrize("faults", [after_each_error, after_each_kill])
def test_a_prune_leaves_no_plan_in_part(before, tmp_path, faults):
    start = shutil.copytree(before / "shop", tmp_path / "start" / "shop")
    run_day(write_day(start, 3, BOOK), 3)
    for folder, write, _ in faults(start, lambda folder: prune(folder, keep_days=0), tmp_path):
        print(write)
        assert_whole(store := PlanStore.of(folder), start)
        assert pipeline.planned_data(store.current()).plan_date == day(3)
        prune(folder, keep_days=0)
        assert [version.plan_date for version in store.versions()] == [day(2), day(3)]
