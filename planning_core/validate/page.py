"""The findings as one HTML page that needs no network."""

from collections import Counter
from pathlib import Path

from planning_core.findings import counted
from planning_core.plant_data import PlantData

TITLES = {
    "error": "Errors that stop the run",
    "set_aside": "Order rows set aside and not planned",
    "warning": "Warnings",
    "note": "Notes on how the data was read",
}


def verdict(data: PlantData) -> str:
    counts = Counter(finding.severity for finding in data.findings)
    set_aside = data.row_counts["orders"].set_aside if "orders" in data.row_counts else 0
    parts = [counted(counts["error"], "error"), f"{counted(set_aside, 'order row')} set aside"]
    return (
        f"{'Refused' if counts['error'] else 'Accepted'}: {', '.join(parts)}, {counted(counts['warning'], 'warning')}."
    )


def findings_page(data: PlantData) -> str:
    from jinja2 import Environment

    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    groups = {severity: [f for f in data.findings if f.severity == severity] for severity in TITLES}
    template = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
    return template.render(data=data, groups=groups, titles=TITLES, verdict=verdict(data))
