"""Findings that a setting would settle. The remedy names the setting, and `lotplan init --from` can write it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from planning_core.findings import Reporter
from planning_core.support.errors import Finding, Severity

Key = tuple[str, ...]  # a setting's place below [input]


@dataclass(frozen=True)
class Proposal:
    key: Key
    choices: Sequence[Any]  # best first
    likely: bool = False  # the first choice is right often enough to be taken where nobody can be asked
    finding: Finding | None = None  # none if the file itself settled it, which tomorrow's may not


@dataclass
class Adviser(Reporter):
    proposals: list[Proposal] = field(default_factory=list)

    def key(self, *names: str) -> Key:
        return "tables", self.table, *names

    def propose(
        self,
        severity: Severity,
        check: str,
        message: str,
        proposal: Proposal,
        remedy: str = "Set {}.",
        row: int | None = None,
        column: str = "",
        value: object = None,
    ) -> None:
        """The remedy's {} stands for the setting."""
        named = setting(proposal.key, *proposal.choices or ["..."])
        self.add(severity, check, message, remedy.replace("{}", named, 1), row, column, value)
        self.proposals.append(Proposal(proposal.key, proposal.choices, proposal.likely, self.findings[-1]))


def setting(key: Key, *choices: Any) -> str:
    """Names a setting the way a remedy does."""
    lines = " or ".join(assignment(key[-1], choice) for choice in choices)
    return f"{lines} under [{'.'.join(('input', *key[:-1]))}] in plant.toml"


def assignment(name: str, value: Any) -> str:
    """As TOML."""
    bare = re.fullmatch(r"[A-Za-z0-9_-]+", name)
    return f"{name if bare else json.dumps(name, ensure_ascii=False)} = {json.dumps(value, ensure_ascii=False)}"
