"""Reads plant.toml, and says in a planner's words what is wrong with it."""

import hashlib
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from planning_core.ingest.decoding import decode
from planning_core.ingest.faults import Unreadable, over_limit
from planning_core.settings import FORMAT_VERSION, Settings
from planning_core.support import limits
from planning_core.support.errors import Finding, InputRefused
from planning_core.support.spelling import did_you_mean

NAME = "plant.toml"
_EXAMPLE = (
    'Write each setting as name = value under its [section], with text in "straight quotes" and numbers as 1234.5.'
)


def read_settings(plant: Path) -> Settings:
    """Raises InputRefused with everything that is wrong in the plant's settings."""
    return read_settings_file(Path(plant))[0]


def read_settings_file(plant: Path) -> tuple[Settings, str, int]:
    """The settings, with the checksum and size of the very bytes they came from."""
    try:
        content = _content(plant)
        text = re.sub(r"(?m)^```.*$", "", decode(content)[0]).replace("\xa0", " ")
        values = _parse(text)
    except Unreadable as fault:
        raise InputRefused([replace(fault.finding, file=NAME)]) from None
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        raise InputRefused(_finding(fault, text) for fault in error.errors()) from None
    if misread := list(_misread_numbers(values, settings, (), text)):
        raise InputRefused(misread)
    return settings, hashlib.sha256(content).hexdigest(), len(content)


def _content(plant: Path) -> bytes:
    try:
        paths = sorted((path for path in plant.iterdir() if path.name.lower() == NAME), reverse=True)
        if not paths:
            raise FileNotFoundError
        if paths[0].stat().st_size > limits.SETTINGS_BYTES:
            raise over_limit("The file", limits.SETTINGS_BYTES, "bytes")
        return paths[0].read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Give the plant's folder, or start one with `lotplan init DIR`."
        raise Unreadable("missing_file", f"There is no {NAME} in {plant}.", remedy) from None
    except OSError as error:
        raise Unreadable("unreadable_file", f"It cannot be read: {error.strerror}.", "Check its permissions.") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        row = int(place[1]) if place else text.rstrip().count("\n") + 1
        line = text.split("\n")[row - 1].strip()[:100]
        raise Unreadable("settings", f"{line!r} is not valid TOML: {error}.", _EXAMPLE, row, value=line) from None
    if not values:
        raise Unreadable("empty_file", "The file is empty.", "It needs at least [horizon] and periods = a number.")
    version = values.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = f"It has format version {version}, and this Lotplan knows only {FORMAT_VERSION}."
        raise Unreadable("settings", message, "Upgrade Lotplan.", _line_of(("format_version",), text))
    return values


def _finding(fault: Mapping[str, Any], text: str) -> Finding:
    path = tuple(part for part in fault["loc"] if isinstance(part, str))
    name, value = ".".join(path), fault["input"]
    if fault["type"] == "missing":
        value, message = "", f"The setting {name} is missing."
        remedy = f"Add {path[-1]} under [{'.'.join(path[:-1])}]." if path[:-1] else f"Add a [{name}] section."
    elif fault["type"] == "extra_forbidden":
        message, remedy = f"{name} is not a setting.", _where_it_belongs(path)
    else:
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
        reason = reason.replace("a valid tuple", 'a list, such as ["a", "b"]')
        subject = f"[{name}]" if isinstance(value, dict) else f"{name} = {value!r}"
        message, remedy = f"{subject} is not allowed: {reason}.", "Correct the setting."
    return Finding("error", "settings", message, remedy, NAME, _line_of(path, text), value=str(value)[:200])


def _section(annotation: Any) -> type[BaseModel] | None:
    options = (annotation, *get_args(annotation))
    return next((kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def _where_it_belongs(path: tuple[str, ...]) -> str:
    model: type[BaseModel] = Settings
    for part in path[:-1]:
        if part in model.model_fields:
            model = _section(model.model_fields[part].annotation) or model
    for name, field in Settings.model_fields.items():
        if (section := _section(field.annotation)) and path[-1] in section.model_fields:
            return f"Move it under [{name}]."
    return f"{did_you_mean(path[-1], model.model_fields)}Known here: {', '.join(model.model_fields)}."


def _misread_numbers(values: dict[str, Any], section: BaseModel, path: tuple[str, ...], text: str) -> Iterator[Finding]:
    """Pydantic would take true for 1, and the text "195.000" for 195."""
    for key, value in values.items():
        taken = getattr(section, key, None)
        if isinstance(taken, BaseModel) and isinstance(value, dict):
            yield from _misread_numbers(value, taken, (*path, key), text)
        elif type(taken) in (int, float) and (
            isinstance(value, bool) or (isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value))
        ):
            message = f"{'.'.join((*path, key))} = {value!r} is not plainly a number."
            remedy = "Write it in digits, without quotes or thousands marks."
            yield Finding("error", "settings", message, remedy, NAME, _line_of((*path, key), text), value=str(value))


def _line_of(path: tuple[str, ...], text: str) -> int | None:
    section: tuple[str, ...] = ()
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*\[([^\]]+)\]", line):
            section = found = tuple(part.strip(" \"'") for part in heading[1].split("."))
        else:
            found = (*section, line.partition("=")[0].strip(" \t\"'"))
        if found == path:
            return number
    return None
