"""The public surface of whichever `planning_core` is imported, as a set of lines that may only grow."""

import argparse
import ast
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import typing
from pathlib import Path

import polars as pl
from pydantic import BaseModel

from planning_core import api, resources
from planning_core.cli import build_parser, main
from planning_core.schema import TABLES
from planning_core.settings import Settings

QUICK = ["--threads", "1", "--iterations", "1", "--time-limit", "3"]
QUESTIONS = {
    "diff": [],
    "whatif": ["--down", "JARS", "2026-01-07", "2026-01-09", *QUICK],
    "promise": ["KETCHUP-500", "500", *QUICK],
    "validate": ["--date", "2026-01-07"],
}


def answer(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main([*map(str, arguments), "--json"])
    assert status == 0, printed.getvalue()
    return json.loads(printed.getvalue())


def questions(plant):
    return {command: answer(command, plant, *arguments) for command, arguments in QUESTIONS.items()}


def plan(plant, plan_date):
    return answer("run", plant, "--date", plan_date, *QUICK)


def surface(plant, answers, checkout):
    """`answers` are the commands' JSON, with that of `run`. `checkout` has the dags/ and plugins/ that users copied."""
    folder = Path(answers["run"]["plan_dir"])
    documents = answers | {path.name: json.loads(path.read_text()) for path in folder.glob("*.json")}
    documents["current.json"] = json.loads((plant / "output" / "current.json").read_text())
    return {
        "flags": _flags(build_parser()),
        "settings": _settings(Settings),
        "inputs": [f"{name}.{column.name}" for name, table in TABLES.items() for column in table.columns],
        "json": [line for name, document in documents.items() for line in _fields(name, document)],
        "files": [path.relative_to(folder).as_posix() for path in [*folder.glob("*.*"), *folder.glob("load/*")]],
        "parquet": [
            f"{path.stem}.{column} {kind}"
            for path in folder.glob("*.parquet")
            for column, kind in pl.read_parquet_schema(path).items()
        ],
        "views": [row["line"] for row in answer("sql", plant, _VIEW_COLUMNS)],
        "routes": _routes(resources.folder("plugins") / "lotplan_page" / "routes.py"),
        "api": [line for name in api.__all__ for line in _shape(name, getattr(api, name))],
        "imports": _imports(checkout),
    }


_VIEW_COLUMNS = """
SELECT table_name || '.' || column_name AS line FROM duckdb_columns()
WHERE database_name = 'temp' AND table_name NOT LIKE 'lotplan%'
"""


def _flags(parser):
    lines = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            lines += [line for command in action.choices.values() for line in _flags(command)]
        else:
            lines += [f"{parser.prog} {name}" for name in action.option_strings or [action.dest.upper()]]
    return lines


def _settings(model, prefix=""):
    lines = []
    for name, field in model.model_fields.items():
        section = typing.get_origin(field.annotation) is None and isinstance(field.annotation, type)
        nested = section and issubclass(field.annotation, BaseModel)
        lines += _settings(field.annotation, f"{prefix}{name}.") if nested else [prefix + name]
    return lines


def _fields(path, value):
    """What lies in a list depends on the plan, so only the lists that are never empty are entered."""
    if isinstance(value, list) and path.endswith((".plans", ".tables")):
        return [line for item in value for line in _fields(path, item)]
    if not isinstance(value, dict):
        return [path]
    return [path, *(line for key, item in value.items() for line in _fields(f"{path}.{key}", item))]


def _routes(source):
    """Read from the source, since importing Airflow takes over the process."""
    calls = [call for node in ast.parse(source.read_text()).body for call in getattr(node, "decorator_list", ())]
    return [f"{call.func.attr} {call.args[0].value}" for call in calls if ast.unparse(call).startswith("app.")]


def _shape(name, thing):
    if inspect.isfunction(thing):
        parameters = enumerate(inspect.signature(thing).parameters.values())
        return [name, *(f"{name}({p.name}{'' if p.kind > p.VAR_POSITIONAL else f' at {i}'})" for i, p in parameters)]
    members = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    members += list(vars(thing)) if inspect.isclass(thing) else []
    return [name, *(f"{name}.{member}" for member in members if not member.startswith("_"))]


def _imports(checkout):
    """What the copied folders take from the package, and can still find in it."""
    lines = []
    for source in [*(checkout / "dags").rglob("*.py"), *(checkout / "plugins").rglob("*.py")]:
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("planning_core"):
                module, names = node.module, [alias.name for alias in node.names]
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "pipeline":
                module, names = "planning_core.pipeline", [node.attr]
            else:
                continue
            for name in filter(vars(importlib.import_module(module)).__contains__, names):
                thing = getattr(importlib.import_module(module), name)
                lines += _shape(f"{module}.{name}", thing) if inspect.isfunction(thing) else [f"{module}.{name}"]
    return lines
