"""`lotplan validate`"""

import argparse
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from planning_core.cli import options
from planning_core.support.errors import LotplanError

if TYPE_CHECKING:
    from planning_core.pipeline import Run
    from planning_core.plant_data import PlantData


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "validate",
        help="check a day's data without planning",
        description="Read and check a plant's data for one date, and report all findings at once. Nothing is planned.",
        epilog="Exit status: 0 the data can be planned, 2 it is refused, 1 anything else.",
    )
    options.add_plant(parser)
    options.add_date(parser)
    options.add_out(parser)
    options.add_json(parser)
    parser.add_argument("--all", action="store_true", help="list every finding, however many are alike")
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> int:
    import json

    from planning_core import pipeline
    from planning_core.pipeline import stages
    from planning_core.pipeline.run import require_plant
    from planning_core.validate import validate
    from planning_core.validate.text import findings_record, findings_text

    require_plant(arguments.plant)
    run = pipeline.Run.start(arguments.plant, arguments.date or pipeline.default_date(arguments.plant), arguments.out)
    read = stages.read(run)
    data = validate(read, _previous(run, read))
    refused = any(finding.severity == "error" for finding in data.findings)
    page = str(run.findings_page) if _saved(run, read, data, refused) else None
    if arguments.json:
        print(json.dumps(findings_record(data) | {"run_id": run.run_id, "findings_page": page}, indent=1))
    else:
        text = findings_text(data, everything=arguments.all) + (f"\nAs a page: {page}" if page else "")
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 2 if refused else 0


def _previous(run: "Run", data: "PlantData") -> "PlantData | None":
    """The last accepted date; on a plant that has never run, the last extracts that lie in its folder."""
    from planning_core import pipeline
    from planning_core.ingest import read_plant
    from planning_core.pipeline.stages import warehouse_of
    from planning_core.store import PlanStore

    try:
        held = [version.run_id for version in PlanStore(run.out).versions() if version.held]
        if stored := warehouse_of(run.out).previous(run.plan_date, data.name, held):
            return stored
    except LotplanError:
        pass  # saving will meet the same fault, and report it
    earlier = [day for day in pipeline.extract_dates(run.plant) if day < run.plan_date]
    # Its tables are not validated, and a run would not know them.
    return replace(read_plant(run.plant, earlier[-1]), tables={}) if earlier else None


def _saved(run: "Run", read: "PlantData", data: "PlantData", refused: bool) -> bool:
    """An output folder that cannot be written must not keep the findings from the terminal."""
    from planning_core.pipeline.stages import store_validated, warehouse_of

    try:
        warehouse = warehouse_of(run.out)
        warehouse.store(run.run_id, read, "read")
        store_validated(run, data)
        warehouse.log(run.run_id, run.plan_date, "validate", "refused" if refused else "done", "Checked, not planned.")
    except (LotplanError, OSError) as error:
        print(f"The findings were not saved. {error}\nChoose another folder with --out.", file=sys.stderr)
        return False
    return True
