"""Reads docker-compose.yaml as Compose would."""

import re
from pathlib import Path

import yaml

CHECKOUT = Path(__file__).resolve().parents[1]
COMPOSE_FILE = CHECKOUT / "docker-compose.yaml"


def services(variables):
    """The services with ${NAME}, ${NAME:-default} and ${NAME:?message} filled in."""

    def value(match):
        name, operator, default = match.groups()
        return variables.get(name, default) if operator == ":-" else variables[name]

    text, replaced = COMPOSE_FILE.read_text(), True
    while replaced:  # the innermost first, since a default may hold another variable
        text, replaced = re.subn(r"\$\{(\w+)(:[-?])?([^{}]*)\}", value, text)
    return yaml.safe_load(text)["services"]
