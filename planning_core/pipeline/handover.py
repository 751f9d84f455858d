"""A solution on disk, between the solve stage and the later ones, which may run on other machines."""

import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from planning_core.assemble import build_problem
from planning_core.audit import audit
from planning_core.pipeline.solver_options import with_solver
from planning_core.plan import Lot, Plan, Purchase, Shipment
from planning_core.plant_data import PlantData
from planning_core.problem import Piece
from planning_core.rolling import Replanned
from planning_core.schema import frame
from planning_core.solve.record import SearchRecord
from planning_core.solve.result import Progress, Result, Steadiness
from planning_core.store.durable import replace_text
from planning_core.support.errors import LotplanError


def save_solution(path: Path, solution: Replanned) -> None:
    result = solution.result
    record = {
        "plan": vars(result.plan),
        "result": {f.name: getattr(result, f.name) for f in fields(result) if f.name not in ("plan", "audit")}
        | {"record": result.record.to_json()},
        "solver": solution.data.settings.solver.model_dump(mode="json"),
        "machine_state": solution.data.tables["machine_state"]
        .select("machine", "routing", "setup_hours_left")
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
    problem, plan = build_problem(data), _plan(record["plan"], data.settings.horizon.periods)
    if "pieces" in record:  # a solution left by a release that never moved released work has none
        frozen = {(routing, period): quantity for routing, period, quantity in record["frozen"]}
        problem = replace(problem.with_pieces(Piece(*piece) for piece in record["pieces"]), frozen=frozen)
    details = record["result"] | {"history": tuple(Progress(*step) for step in record["result"]["history"])}
    details["record"] = SearchRecord.from_json(details.get("record", {}))
    if steadiness := details.get("steadiness"):
        details["steadiness"] = Steadiness(np.array(steadiness[0]).reshape(problem.firm.shape), steadiness[1])
    return Replanned(data, problem, Result(plan, audit(problem, plan), **details), tuple(record["notes"]))


def _plan(record: dict[str, Any], periods: int) -> Plan:
    return Plan(
        lots=tuple(Lot(*lot) for lot in record["lots"]),
        shipments=tuple(Shipment(*shipment) for shipment in record["shipments"]),
        overtime=np.array(record["overtime"], dtype=np.float64).reshape(-1, periods),
        extra_shifts=np.array(record["extra_shifts"]).reshape(-1, periods),
        scrapped=np.array(record["scrapped"], dtype=np.float64).reshape(-1, periods),
        purchases=tuple(Purchase(*purchase) for purchase in record.get("purchases", ())),
    )
