"""Real processes are killed, starved of disk and raced. They fork from one that has the slow imports done."""

import importlib
import multiprocessing
import os
import signal
import sys

import duckdb
import pytest

from planning_core import pipeline
from planning_core.pipeline import release
from planning_core.store import PlanStore
from planning_core.support.errors import LotplanError
from tests.pipeline.daily import QUICK, contents, lots, run_day, summary
from tests.plants import day

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals")

STAGES = {
    "load": pipeline.load,
    "validate": pipeline.validate,
    "solve": lambda run: pipeline.solve(run, QUICK),
    "audit": pipeline.audit,
    "publish": pipeline.publish,
}
# The process dies as this function returns, with the stage's work half done.
KILL_POINTS = {
    "load": ["planning_core.warehouse.snapshots:_bookkeeping"],
    "validate": ["planning_core.pipeline.stages:replace_text"],
    "solve": ["planning_core.store.durable:flush"],
    "audit": ["planning_core.pipeline.release:with_timetable"],
    "publish": ["planning_core.publish.writer:write_table", "planning_core.store.plan_store:flush"],
}


@pytest.fixture(scope="module")
def start():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [__name__, "great_expectations", "planning_core.validate", "planning_core.pipeline.release"]
    )
    started = []

    def start(target, *arguments):
        started.append(context.Process(target=target, args=arguments))
        started[-1].start()
        return started[-1]

    start.barrier = context.Barrier
    yield start
    for process in started:
        process.kill()


def exit_code(process):
    process.join(300)
    return process.exitcode


def die_in(stage, run, point):
    module_name, name = point.split(":")
    module = importlib.import_module(module_name)
    function = getattr(module, name)

    def then_die(*arguments):
        function(*arguments)
        os.kill(os.getpid(), signal.SIGKILL)

    setattr(module, name, then_die)
    STAGES[stage](run)


def publish_with_no_room(run, largest_file):
    import resource

    write_plan = release.write_plan

    def write_until_full(*arguments, **options):
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, resource.RLIM_INFINITY))
        write_plan(*arguments, **options)

    release.write_plan = write_until_full
    with pytest.raises(LotplanError, match="free space"):
        pipeline.publish(run)


def race(run, barrier):
    for name, stage in STAGES.items():
        if name in ("load", "publish"):
            barrier.wait(300)
        stage(run)


def assert_only_whole_plans(out):
    assert sorted(out.glob("plans/*/*")) == sorted(PlanStore(out).plans())
    assert not (out / ".staging").exists()


@pytest.mark.slow
def test_a_run_killed_in_each_stage_loses_nothing_and_can_go_on(folder, first, start):
    files, run = contents(first.plan_dir), pipeline.Run.start(folder, day(2))
    for stage, points in KILL_POINTS.items():
        for point in points:
            assert exit_code(start(die_in, stage, run, point)) == -signal.SIGKILL, point
            assert (run.store.plans(), contents(run.store.current())) == ([first.plan_dir], files), point
        if stage != "publish":
            STAGES[stage](run)
    assert len(list(run.out.glob("plans/*/*"))) == 2, "the last kill should leave a folder that was never listed"

    again = run_day(folder, 2)
    assert (run.store.plans(), again.total_cost) == ([first.plan_dir, again.plan_dir], 100)
    assert_only_whole_plans(run.out)


def test_a_write_that_fails_midway_loses_nothing(folder, first, start):
    files, run = contents(first.plan_dir), pipeline.Run.start(folder, day(2))
    for stage in ("load", "validate", "solve"):
        STAGES[stage](run)
    for largest_file in (500, max(map(len, files.values())) // 2):
        assert exit_code(start(publish_with_no_room, run, largest_file)) == 0
        assert contents(run.store.current()) == files
        assert_only_whole_plans(run.out)
    assert pipeline.publish(run) == pipeline.publish(run)
    assert run.store.plans()[1:] == [run.store.current(day(2))]


def test_two_runs_at_once_beside_a_reader(folder, first, start):
    store, barrier = PlanStore.of(folder), start.barrier(2)
    with duckdb.connect(store.warehouse_path, read_only=True) as analyst:
        query = analyst.execute("SELECT quantity FROM validated.orders ORDER BY 1")
        runs = [start(race, pipeline.Run.start(folder, day(2)), barrier) for _ in range(2)]
        for _ in range(3000):
            assert lots(store.current()) and (store.current() / "plan.xlsx").exists()
            if not multiprocessing.active_children():
                break
            next((run for run in runs if run.is_alive()), runs[0]).join(0.1)
        assert [exit_code(run) for run in runs] == [0, 0]
        assert query.fetchall() == [(70,), (70,), (80,)]
    plans = store.plans()
    assert [summary(plan)["previous_run_id"] for plan in plans] == [None, plans[0].name, plans[1].name]
    assert all(pipeline.planned_data(plan).tables["orders"].height for plan in plans)
    assert_only_whole_plans(store.root)
