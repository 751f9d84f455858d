"""Writes the whole model as an MPS or LP file, with names that a person can read."""

import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np

from planning_core.model import LinearProgram, Missing, Model
from planning_core.model.cuts import COVER_ROWS
from planning_core.problem import NONE, Problem
from planning_core.solve import params
from planning_core.solve.bounds.proof import whole_model_fits
from planning_core.solve.clock import Clock
from planning_core.solve.mip.highs import HighsSession
from planning_core.solve.search import Search
from planning_core.solve.workers import run_until_stopped
from planning_core.support.errors import Finding, InputRefused, LotplanError

LONGEST_LABEL = 200  # readers of both formats take names of 255 characters


class Exported(NamedTuple):
    columns: int
    integers: int
    rows: int
    prices: dict[str, float]  # of a unit of "missed" or "overflow", where the objective holds more than the cost


def export_model(problem: Problem, path: Path, *, allow_missed: bool = False, cuts: bool = False) -> Exported:
    """Commitments are constraints, unless `allow_missed` or they could not be met even without setups."""
    search = Search(problem, Clock(np.inf))
    if not whole_model_fits(search):
        message = "This plant's changeover model is too large to write."
        raise InputRefused([Finding("error", "model_size", message, "Shorten the horizon.")])
    allow_missed = allow_missed or run_until_stopped(search.clock, lambda: _must_miss(search))
    model = search.whole_model(Missing.ANY if allow_missed else Missing.NEVER)
    program = search.program(model, params.PRICING_STRICTNESS)
    kept = ~model.compiled.is_row_of(program, COVER_ROWS) | cuts
    program = program.with_rows(kept)
    # Some readers take an integer column with no upper bound for a binary one.
    program = replace(program, upper=np.where(program.integer, np.minimum(program.upper, 1e9), program.upper))
    _write(program, _column_names(model), _row_names(model)[kept], path)
    priced = {
        name: search.weights[name] * params.PRICING_STRICTNESS
        for name, (prices, constant) in model.compiled.measures.items()
        if name in ("missed", "overflow") and (constant or program.upper[prices != 0].any())
    }
    return Exported(len(program.cost), int(program.integer.sum()), int(kept.sum()), priced)


def _must_miss(search: Search) -> bool:
    """Belongs in a thread of its own: HiGHS fails where it was last used with another number of threads."""
    without_setups = search.quantity_model(Missing.NEVER).weighted({}).relaxed()
    return HighsSession(without_setups, search.clock).solve_lp().bound == np.inf


def _labels(texts: Iterable[str]) -> list[str]:
    """Only characters that every reader takes. Labels that become alike are told apart by their position."""
    labels: dict[str, None] = {}
    for position, text in enumerate(texts, 1):
        plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        label = re.sub(r"[^\w.]", "_", plain)[:LONGEST_LABEL]
        labels[f"{label}#{position}" if label in labels or not label else label] = None
    return list(labels)


def _column_names(model: Model) -> np.ndarray:
    names = np.empty(len(model.compiled.period), dtype=object)
    periods = [*range(1, model.problem.periods + 1), "never"]
    for name, block in model.formulation.blocks.items():
        labels = _labels(block.labels)
        entries = zip(block.item.tolist(), block.period.tolist(), strict=True)
        names[model.columns(name)] = [f"{name}({labels[item]},{periods[period]})" for item, period in entries]
    return names


def _row_names(model: Model) -> np.ndarray:
    problem, periods = model.problem, model.problem.periods
    subjects = {
        "balance": problem.products.names,
        "capacity": problem.machines.names,
        "setup_hours": problem.machines.names,
        "lot_is_open": [problem.routings.names[r] for r in np.flatnonzero(model.nodes.of_routing != NONE)],
        "warehouse": ["all"],
        "crews": ["all"],
    }
    names = np.empty(model.compiled.program.matrix.shape[0], dtype=object)
    for name, rows in model.compiled.rows.items():
        labels = _labels(subjects.get(name, ()))
        if len(labels) * periods == len(rows):
            names[rows] = [f"{name}({label},{period})" for label in labels for period in range(1, periods + 1)]
        else:
            names[rows] = [f"{name}({number})" for number in range(1, len(rows) + 1)]
    return names


def _write(program: LinearProgram, columns: np.ndarray, rows: np.ndarray, path: Path) -> None:
    lp, highs = highspy.HighsLp(), highspy.Highs()
    lp.num_row_, lp.num_col_ = program.matrix.shape
    lp.model_name_, lp.offset_, lp.col_cost_ = "lotplan", program.offset, program.cost
    lp.col_lower_, lp.col_upper_, lp.col_names_ = program.lower, program.upper, columns.tolist()
    lp.row_lower_, lp.row_upper_, lp.row_names_ = program.row_lower, program.row_upper, rows.tolist()
    lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in program.integer]
    matrix = lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = program.matrix.indptr, program.matrix.indices, program.matrix.data
    highs.silent()
    # HiGHS does not say why it cannot write somewhere, so it writes to a place of ours and Python copies the file.
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{path.suffix.lower()}"
        if highspy.HighsStatus.kError in (highs.passModel(lp), highs.writeModel(str(draft))):
            raise LotplanError(
                "HiGHS could not write the model. Look for rates, costs or quantities of an extreme size."
            )
        shutil.copyfile(draft, path)
