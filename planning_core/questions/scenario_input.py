"""Reads what-if changes from a TOML file and from flags."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from planning_core.questions.refusal import plain_fault
from planning_core.questions.scenario import KINDS, Change
from planning_core.support.errors import Finding, InputRefused
from planning_core.support.limits import SETTINGS_BYTES
from planning_core.support.spelling import did_you_mean


def _refused(place: str, message: str, remedy: str = "") -> InputRefused:
    return InputRefused([Finding("error", "question", message, remedy, file=place)])


def from_file(path: Path) -> list[Change]:
    try:
        if path.stat().st_size > SETTINGS_BYTES:
            raise _refused(str(path), "The file is too large to be a list of changes.")
        raw = path.read_bytes()
        content = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise _refused(str(path), f"{error.strerror}.") from error
    except ValueError as error:
        raise _refused(
            str(path), f"This is not TOML in UTF-8: {error}.", "docs/questions.md has an example."
        ) from error
    found = []
    for kind, entries in content.items():
        if kind not in KINDS:
            remedy = f"{did_you_mean(kind, KINDS)}The kinds are {', '.join(KINDS)}."
            raise _refused(str(path), f"{kind!r} is no kind of change.", remedy)
        for index, entry in enumerate(entries if isinstance(entries, list) else [entries], start=1):
            if not isinstance(entry, dict):
                remedy = f"Write [[{kind}]] and below it the keys {', '.join(KINDS[kind].flag_values)}."
                raise _refused(str(path), f"{kind} must be a table.", remedy)
            found.append(from_entry(kind, entry, f"{path}, [[{kind}]] number {index}"))
    return found


def from_flag(kind: str, values: Sequence[str]) -> Change:
    keys, place = KINDS[kind].flag_values, " ".join([f"--{kind}", *values])
    if len(values) > len(keys):
        raise _refused(
            place, f"Too many values; --{kind} takes {', '.join(keys)}.", "Repeat the flag for another change."
        )
    return from_entry(kind, dict(zip(keys, values, strict=False)), place)


def from_entry(kind: str, entry: dict[str, Any], place: str) -> Change:
    try:
        return KINDS[kind].model_validate(entry)
    except ValidationError as error:
        keys = [field.alias or name for name, field in KINDS[kind].model_fields.items()]
        raise InputRefused(
            Finding("error", "question", _fault(dict(fault), keys), file=place) for fault in error.errors()
        ) from error


def _fault(fault: dict[str, Any], keys: list[str]) -> str:
    key = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        return f"{key!r} is unknown. {did_you_mean(key, keys)}The keys are {', '.join(keys)}."
    return plain_fault(key, fault)
