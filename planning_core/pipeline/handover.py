"""A solution on disk, between the solve stage and the later ones, which may run on other machines."""

import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.pipeline.solver_options import with_objective, with_solver
from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.plant_data import PlantData
from planning_core.problem import Piece
from planning_core.rolling import Replanned
from planning_core.schedule import timed, with_timetable
from planning_core.schema import frame
from planning_core.solve.record import SearchRecord
from planning_core.solve.result import ClockWouldGive, Progress, Result, Steadiness
from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError
from planning_core.timetable import Arrival, Delivery, ExtraHours, Job, Span, Task, Timetable, Wait

_STORED_APART = "plan", "audit", "clock", "sizing"


def save_solution(path: Path, solution: Replanned) -> None:
    result = solution.result
    record = {
        "plan": vars(result.plan),
        "result": {f.name: getattr(result, f.name) for f in fields(result) if f.name not in _STORED_APART}
        | {"record": result.record.to_json()},
        "by_clock": solution.problem.by_clock,
        "timetable": result.clock and _timetable_record(result.clock.timetable),
        "sizing": result.sizing and vars(result.sizing.plan),
        "solver": solution.data.settings.solver.model_dump(mode="json"),
        "machine_state": solution.data.tables["machine_state"]
        .select("machine", "routing", "setup_hours_left", "step")
        .to_dicts(),
        "notes": solution.notes,
        "pieces": solution.problem.pieces,
        "frozen": [(*cell, quantity) for cell, quantity in solution.problem.frozen.items()],
    }
    replace_text(path, json.dumps(record, default=lambda array: array.tolist()))


def read_solution(path: Path, validated: PlantData) -> Replanned:
    """The solution, with an audit made afresh from the snapshot: nothing the solver said of its plan is trusted."""
    if not path.exists():
        raise LotplanError(f"There is no solution in {path.parent}. Run the solve stage first.")
    record = json.loads(path.read_text(encoding="utf-8"))
    state = frame("machine_state", record["machine_state"])
    data = with_solver(replace(validated, tables={**validated.tables, "machine_state": state}), record["solver"])
    data = with_objective(data, "clock" if record.get("by_clock") else "periods")
    problem, plan = build_problem(data), _plan(record["plan"], data.settings.horizon.periods)
    if "pieces" in record:  # a solution left by a release that never moved released work has none
        frozen = {(routing, period): quantity for routing, period, quantity in record["frozen"]}
        problem = replace(problem.with_pieces(Piece(*piece) for piece in record["pieces"]), frozen=frozen)
    details = record["result"] | {"history": tuple(Progress(*step) for step in record["result"]["history"])}
    details["record"] = SearchRecord.from_json(details.get("record", {}))
    details.setdefault("buys_for_later", False)  # a held plan is released with no purchase that nobody has seen
    if steadiness := details.get("steadiness"):
        details["steadiness"] = Steadiness(np.array(steadiness[0]).reshape(problem.firm.shape), steadiness[1])
    if other := details.get("clock_would_give"):
        details["clock_would_give"] = ClockWouldGive(*other)
    result = Result(plan, audit(problem, plan), **details)
    if record.get("sizing"):
        sized = _plan(record["sizing"], problem.periods)
        result = replace(result, sizing=replace(result, plan=sized, audit=audit(problem, sized)))
    if record.get("timetable"):
        result = with_timetable(problem, result, _timetable(record["timetable"], problem.periods))
    else:  # an earlier release left it
        result = timed(problem, result)
    return Replanned(data, problem, result, tuple(record["notes"]))


def _timetable_record(timetable: Timetable) -> dict[str, Any]:
    return {field.name: getattr(timetable, field.name) for field in fields(timetable)} | {
        "under_way": list(timetable.under_way.items()),
        "waits": list(timetable.waits.items()),
    }


def _timetable(record: dict[str, Any], periods: int) -> Timetable:
    def spans(rows: list[list]) -> tuple[Span, ...]:
        return tuple(Span(*row) for row in rows)

    return Timetable(
        jobs=tuple(Job(*job) for job in record["jobs"]),
        tasks=tuple(
            Task(job, step, machine, spans(setup), spans(run), *rest)
            for job, step, machine, setup, run, *rest in record["tasks"]
        ),
        extra_hours=tuple(ExtraHours(*row) for row in record["extra_hours"]),
        deliveries=tuple(Delivery(*row) for row in record["deliveries"]),
        arrivals=tuple(Arrival(*row) for row in record["arrivals"]),
        scrapped=np.array(record["scrapped"], dtype=np.float64).reshape(-1, periods),
        under_way={machine: spans(rows) for machine, rows in record["under_way"]},
        waits={job: Wait(*wait) for job, wait in record["waits"]},
    )


def _plan(record: dict[str, Any], periods: int) -> Plan:
    return Plan(
        lots=tuple(Lot(*lot) for lot in record["lots"]),
        shipments=tuple(Shipment(*shipment) for shipment in record["shipments"]),
        overtime=np.array(record["overtime"], dtype=np.float64).reshape(-1, periods),
        extra_shifts=np.array(record["extra_shifts"]).reshape(-1, periods),
        scrapped=np.array(record["scrapped"], dtype=np.float64).reshape(-1, periods),
        purchases=tuple(Purchase(*purchase) for purchase in record.get("purchases", ())),
    )
