"""The report: one HTML file that needs no network."""

import re
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from planning_core.publish import overview
from planning_core.publish.report.content import content
from planning_core.publish.summary import Summary
from planning_core.publish.tables import Tables

# Modules, each after those that it imports. They are joined into one, so no two may declare the same name.
SCRIPTS = (
    *(f"gantt/{name}.js" for name in ("basics", "finder", "chart", "sheet", "gantt")),
    *(f"report/{name}.js" for name in ("common", "tables", "schedule", "charts")),
)
_IMPORT = re.compile(r"^import [^;]*;$", re.MULTILINE)


def write_report(path: Path, tables: Tables, summary: Summary) -> None:
    def asset(name: str) -> str:
        return files("planning_core.publish").joinpath(name).read_text(encoding="utf-8")

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(asset("report/page.html")).render(
        summary=summary,
        has_released=not tables["released"].is_empty(),
        horizon=overview.horizon(summary),
        figures=overview.key_figures(summary),
        all_clear=overview.all_clear(summary),
        remarks=overview.remarks(summary, tables),
        changes=overview.changes_sentence(summary, tables),
        search=overview.search_sentence(summary),
        without_bottlenecks=overview.without_bottlenecks(tables),
        content=content(tables, summary),
        style=asset("report/page.css") + asset("gantt/gantt.css"),
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8"),
        script=_IMPORT.sub("", "\n".join(map(asset, SCRIPTS))),
    )
    path.write_text(page, encoding="utf-8")
