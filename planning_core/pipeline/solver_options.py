"""Solver settings given for one run, in place of those in plant.toml."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from planning_core.support.errors import Finding, InputRefused

if TYPE_CHECKING:
    from planning_core.plant_data import PlantData
    from planning_core.settings.solver import Solver


def with_solver(data: "PlantData", overrides: Mapping[str, Any] | None, *, warm_start: bool = True) -> "PlantData":
    """`overrides` are keys of [solver], and `objective`; those that are None are ignored."""
    if objective := (overrides or {}).get("objective"):
        data = with_objective(data, objective)
    solver = _overridden(data.settings.solver, overrides)
    data = replace(data, settings=data.settings.model_copy(update={"solver": solver}))
    return data if warm_start else with_operations(data, warm_start=False)


def with_objective(data: "PlantData", objective: str) -> "PlantData":
    rules = data.settings.rules.model_copy(update={"objective": objective})
    return replace(data, settings=data.settings.model_copy(update={"rules": rules}))


def with_operations(data: "PlantData", **changes: Any) -> "PlantData":
    operations = data.settings.operations.model_copy(update=changes)
    return replace(data, settings=data.settings.model_copy(update={"operations": operations}))


def check_overrides(overrides: Mapping[str, Any] | None) -> None:
    """Refuses a mistyped option at once, before the plant is read."""
    from planning_core.settings.solver import Solver

    _overridden(Solver(), overrides)


def _overridden(solver: "Solver", overrides: Mapping[str, Any] | None) -> "Solver":
    from pydantic import ValidationError

    overrides = dict(overrides or {})
    if (objective := overrides.pop("objective", None)) not in (None, "clock", "periods"):
        message = f"The objective {objective!r} is not known."
        raise InputRefused([Finding("error", "solver_option", message, "Write clock or periods.")])
    try:
        return solver.model_validate(_merged(solver.model_dump(exclude_unset=True), overrides))
    except ValidationError as error:
        known = f"The settings are {', '.join(type(solver).model_fields)}."
        raise InputRefused(
            Finding(
                "error",
                "solver_option",
                f"Solver setting {'.'.join(map(str, fault['loc']))} = {fault['input']!r}: {fault['msg'].rstrip('.')}.",
                known if fault["type"] == "extra_forbidden" else "",
            )
            for fault in error.errors()
        ) from None


def _merged(values: Any, overrides: Any) -> Any:
    if not (isinstance(values, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**values, **{key: _merged(values.get(key), value) for key, value in overrides.items() if value is not None}}
