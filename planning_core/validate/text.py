"""The findings for a terminal, and for programs."""

from collections import Counter
from dataclasses import asdict, astuple
from typing import Any

from planning_core.plant_data import PlantData
from planning_core.validate.page import TITLES, verdict

_ALIKE_SHOWN = 50


def findings_text(data: PlantData, *, everything: bool = False) -> str:
    lines = [f"{data.name}, {data.plan_date}", "", *_count_lines(data)]
    for severity, title in TITLES.items():
        findings = [finding for finding in data.findings if finding.severity == severity]
        lines += ["", f"{title}:"] if findings else []
        alike: Counter[tuple[str, str]] = Counter()
        for finding in findings:
            alike[finding.file, finding.check] += 1
            if everything or alike[finding.file, finding.check] <= _ALIKE_SHOWN:
                lines.append(f"  {finding}")
        for (file, check), count in alike.items():
            if count > _ALIKE_SHOWN and not everything:
                lines.append(f"  {file}: {count - _ALIKE_SHOWN:,} more of the kind {check}; --all lists them.")
    return "\n".join([*lines, "", verdict(data)])


def findings_record(data: PlantData) -> dict[str, Any]:
    return {
        "status": "refused" if any(finding.severity == "error" for finding in data.findings) else "accepted",
        "plant": data.name,
        "plan_date": str(data.plan_date),
        "findings": [asdict(finding) for finding in data.findings],
        "row_counts": {name: asdict(count) for name, count in data.row_counts.items()},
    }


def _count_lines(data: PlantData) -> list[str]:
    rows: list[tuple[str, ...]] = [("", "read", "used", "set aside", "filtered")]
    for name, count in data.row_counts.items():
        if paths := [file.path for file in data.files if file.table == name]:
            more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
            rows.append((paths[0] + more, *(f"{number:,}" for number in astuple(count))))
    width = max(len(row[0]) for row in rows)
    return [f"  {name:<{width}}{''.join(f'{cell:>11}' for cell in cells)}" for name, *cells in rows]
