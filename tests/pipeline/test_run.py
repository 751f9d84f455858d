import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from planning_core import api, pipeline
from planning_core.cli import main
from planning_core.cli.terminal import Watcher
from planning_core.pipeline.stages import SOLUTION_FILE, warehouse_of
from planning_core.store import PlanStore
from tests.pipeline.daily import QUICK, QUICK_FLAGS, command, contents, lots, run_day, summary, write_days
from tests.plants import day, needs_shared, referee

BEST = [(1, "M-A", 70, True), (2, "M-A", 80, False), (3, "M-B", 70, True)]


def test_a_run_publishes_the_best_plan(folder, first):
    assert lots(first.plan_dir) == BEST
    assert (first.total_cost, first.missed_committed, first.on_time_share) == (200, 0, 1)
    assert PlanStore.of(folder).current(day(1)) == first.plan_dir
    logged = warehouse_of(folder / "output").runs().select("run_id", "stage", "status").rows()
    assert (first.run_id, "publish", "done") in logged


@needs_shared
def test_the_referee_agrees(folder, first):
    verdict = referee(folder, first.plan_dir)
    assert (verdict["broken"], verdict["total_cost"]) == ([], pytest.approx(200))


def test_the_next_day_takes_its_machine_state_from_the_plan_before(folder, first, capsys):
    status, plan = command(capsys, "run", folder, "--date", day(2))
    assert (status, plan["total_cost"]) == (0, 100)
    assert any(f"machine state comes from the plan of {day(1)}" in note for note in plan["notes"])
    planned_from = pipeline.planned_data(Path(plan["plan_dir"])).tables["machine_state"]
    assert planned_from["routing"].to_list() == ["M-A"]


def test_planning_a_date_again_adds_a_version_and_takes_no_state_from_it(folder, first, capsys):
    files = contents(first.plan_dir)
    assert main(["run", str(folder), "--date", str(day(1)), *QUICK_FLAGS]) == 0
    store = PlanStore.of(folder)
    assert store.plans() == [first.plan_dir, store.current()]
    assert (lots(store.current()), contents(first.plan_dir)) == (BEST, files)
    assert summary(store.current())["previous_run_id"] == first.run_id
    assert re.search(r"Total cost +200\.00\n +setup +200\.00\n.*100\.0%.*plan\.xlsx", capsys.readouterr().out, re.S)


def test_another_plant_in_the_same_output_starts_afresh(folder, first, tmp_path):
    plan = run_day(write_days(tmp_path / "other"), 2, folder / "output")
    assert (plan.notes, summary(plan.plan_dir)["previous_run_id"]) == ((), None)
    assert lots(plan.plan_dir)[0] == (1, "M-A", 70, True), "the first plant's machine was set up, this one's is not"


def test_refused_input_exits_with_2_and_leaves_a_findings_page(folder, capsys):
    (folder / "master" / "machines.csv").write_text("machine,hours_per_day\nM,eight\n")
    status, answer = command(capsys, "run", folder, "--date", day(1))
    assert (status, answer["status"], answer["findings"][0]["column"]) == (2, "refused", "hours_per_day")
    [page] = (folder / "output").glob("runs/*/findings.html")
    assert str(page) in answer["message"]
    assert PlanStore.of(folder).current() is None


@pytest.mark.parametrize("flags", [["--time-limit", "0"], ["--time-limit", "nan"], ["--set", "sed=1"]])
def test_a_bad_option_is_refused_before_anything_is_written(folder, capsys, flags):
    status, answer = command(capsys, "run", folder, *flags)
    assert (status, answer["findings"][0]["check"], (folder / "output").exists()) == (2, "solver_option", False)


def test_a_mistyped_plant_is_refused_and_not_created(tmp_path, capsys):
    status, _ = command(capsys, "run", tmp_path / "typo", "--date", day(1))
    assert (status, list(tmp_path.iterdir())) == (2, [])


def test_an_unexpected_fault_gives_a_short_message_and_a_log(folder, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("planning_core.pipeline.stages.read", lambda *_: 1 / 0)
    assert main(["run", str(folder)]) == 1
    [log] = tmp_path.glob("lotplan-*.log")
    message = capsys.readouterr().err
    assert str(log) in message and "Traceback" not in message
    assert "Traceback" in log.read_text()


def test_a_plan_that_breaks_a_rule_is_not_published(folder):
    run = pipeline.Run.start(folder, day(1))
    pipeline.load(run)
    pipeline.validate(run)
    pipeline.solve(run, QUICK)
    solution = json.loads((run.folder / SOLUTION_FILE).read_text())
    solution["plan"]["lots"][0][3] += 1  # six minutes more than the machine has
    (run.folder / SOLUTION_FILE).write_text(json.dumps(solution))
    for stage in (pipeline.audit, pipeline.publish):
        with pytest.raises(pipeline.PlanRejected, match="capacity"):
            stage(run)
    assert run.store.plans() == []


def test_ctrl_c_in_the_search_publishes_the_best_plan_so_far(tmp_path, capsys, monkeypatch):
    show = Watcher.progress

    def show_then_ctrl_c(watcher, step):
        show(watcher, step)
        if not watcher.interrupt.is_set():
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Watcher, "progress", show_then_ctrl_c)
    example = Path(__file__).parents[2] / "examples" / "sauces"
    status = main(["run", str(example), "--out", str(tmp_path), "--time-limit", "120", "--threads", "1", "--json"])
    assert (status, json.loads(capsys.readouterr().out)["stopped_by"]) == (0, "interrupt")
    assert lots(PlanStore(tmp_path).current())


def test_ctrl_c_before_the_search_publishes_nothing(folder, capsys, monkeypatch):
    monkeypatch.setattr("planning_core.pipeline.stages.read", lambda *_: signal.raise_signal(signal.SIGINT))
    assert command(capsys, "run", folder) == (1, {"status": "failed", "message": "Interrupted."})
    assert PlanStore.of(folder).plans() == []


def test_the_python_interface_does_the_same_job(folder):
    solution = api.solve(api.load(str(folder), str(day(1))), **QUICK)
    assert solution.lots.select("period", "routing", "quantity", "setup").rows() == BEST
    assert not (folder / "output").exists()
    plan = api.publish(solution)
    assert (lots(plan.plan_dir), plan.total_cost) == (BEST, solution.total_cost)
    assert pipeline.planned_data(plan.plan_dir).tables["orders"].height == 3


def test_help_and_the_interface_load_no_heavy_library():
    script = "import sys, planning_core.api, planning_core.cli as c; c.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "polars", "duckdb", "cvxpy", "great_expectations", "pydantic", "airflow"} & set(loaded)


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch):
    checkout = Path(__file__).parents[2]
    [code] = re.findall(r"```python\n(.*?)```", (checkout / "docs" / "api.md").read_text(), re.S)
    shutil.copytree(
        checkout / "examples" / "sauces", tmp_path / "examples" / "sauces", ignore=shutil.ignore_patterns("output")
    )
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert (PlanStore(tmp_path / "output").current() / "plan.xlsx").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library by its POSIX name")
def test_what_compiled_code_prints_stays_out_of_the_answer():
    script = (
        "import ctypes; from planning_core.cli.streams import stdout_reserved\n"
        "with stdout_reserved() as answer: ctypes.CDLL(None).puts(b'c'); print('python'); print(1, file=answer)\n"
        "print(2)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (printed.stdout.split(), sorted(printed.stderr.split())) == (["1", "2"], ["c", "python"])


@pytest.mark.parametrize(
    ("setting", "overrides", "stops"),
    [("", {}, True), ("time_limit = 60", {}, False), ("", {"time_limit": 60}, False), ("", {"seed": 1}, True)],
)
def test_a_run_may_end_early_only_if_nobody_gave_it_a_time_limit(folder, setting, overrides, stops):
    (folder / "plant.toml").write_text(f"[horizon]\nperiods = 3\n[solver]\n{setting}\n")
    pipeline.load(run := pipeline.Run.start(folder, day(1)))
    pipeline.validate(run)
    stored = warehouse_of(run.out).load(run.run_id, "validated")
    assert pipeline.with_solver(stored, overrides).settings.solver.stops_when_stalled == stops


def test_a_failed_searchs_traceback_is_kept_and_named(folder):
    pipeline.load(run := pipeline.Run.start(folder, day(1)))
    pipeline.validate(run)
    pipeline.solve(run, QUICK)
    solution = json.loads((run.folder / SOLUTION_FILE).read_text())
    solution["result"] |= {"stopped_by": "failure", "failure": "Traceback: why"}
    (run.folder / SOLUTION_FILE).write_text(json.dumps(solution))
    [name] = re.findall(r"runs/\S+", " ".join(pipeline.publish(run).notes))
    assert (run.out / name).read_text() == "Traceback: why"


@pytest.mark.parametrize(
    ("before", "after", "shown"), [([], [], False), (["--verbose"], [], True), ([], ["--verbose"], True)]
)
def test_verbose_shows_the_log_on_standard_error(folder, capsys, before, after, shown):
    assert main([*before, "run", str(folder), "--date", "2020-01-01", *after]) == 2
    assert ("load started" in capsys.readouterr().err) == shown


@pytest.mark.parametrize("cron", ["5:30 daily", "0 5 30 2 *", "0 0 5 * * *"])
def test_validate_refuses_a_cron_that_airflow_cannot_use(folder, capsys, cron):
    with (folder / "plant.toml").open("a") as settings:
        settings.write(f'[schedule]\ncron = "{cron}"\n')
    assert main(["validate", str(folder)]) == 2
    assert "30 5 * * mon-fri" in capsys.readouterr().err
