"""`lotplan export-model`: the whole MIP as a file for any solver."""

import argparse
from pathlib import Path
from typing import Any

from planning_core.cli import options

PRICED = {"missed": "committed unit that is missed", "overflow": "unit of space above the warehouse limit"}


def register(subparsers: Any) -> None:
    about = "write a plant's whole model as an MPS or LP file"
    parser = subparsers.add_parser("export-model", help=about, description="W" + about[1:] + ".")
    options.add_plant(parser)
    parser.add_argument("file", type=_model_file, metavar="FILE", help="the file to write, ending in .mps or .lp")
    options.add_date(parser)
    parser.add_argument("--allow-missed", action="store_true", help="price commitments instead of requiring them")
    parser.add_argument("--cuts", action="store_true", help="add the optional rows that tighten the relaxation")
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    from planning_core.assemble import build_problem
    from planning_core.pipeline.loading import load_plant
    from planning_core.research.export import export_model
    from planning_core.schedule.projection import Projection
    from planning_core.solve import place

    data = load_plant(arguments.plant, arguments.date)
    problem = place(build_problem(data), data.settings.solver.time_limit).problem
    model = Projection(problem).problem if problem.operations else problem
    size = export_model(model, arguments.file, allow_missed=arguments.allow_missed, cuts=arguments.cuts)
    print(f"Wrote {arguments.file}: {size.columns:,} variables ({size.integers:,} integer), {size.rows:,} constraints.")
    if problem.operations:
        print("It sizes the lots by the week, against every work centre's hours. The steps are scheduled outside it.")
    for measure, price in size.prices.items():
        print(f"Besides the cost, the objective holds {price:,.6g} for each {PRICED[measure]}.")


def _model_file(text: str) -> Path:
    if Path(text).suffix.lower() not in (".mps", ".lp"):
        raise argparse.ArgumentTypeError(f"{text!r} must end in .mps or .lp")
    return Path(text)
