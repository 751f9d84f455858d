"""`lotplan import`: a study's public data file or a job-shop instance as a plant."""

import argparse
import sys
from pathlib import Path
from typing import Any

from planning_core.cli.commands.generate import add_new_plant, announce_plant
from planning_core.support.errors import Finding, InputRefused

_SHOPS = ("job-shop", "flow-shop", "flexible-job-shop")


def register(subparsers: Any) -> None:
    about = "turn a published study's data file or a job-shop instance into a plant"
    parser = subparsers.add_parser("import", help=about, description=about.capitalize() + ".")
    kinds = (
        "steel: an .xlsx workbook; hygiene: a text file; multilsb: an instance's folder or demand.txt; "
        "job-shop and flow-shop: the OR-Library or Taillard format; flexible-job-shop: the FJSPLIB format"
    )
    parser.add_argument("study", choices=("steel", "hygiene", "multilsb", *_SHOPS), help=kinds)
    parser.add_argument("file", type=Path, metavar="FILE", help="the study's file")
    parser.add_argument("--instance", metavar="NAME", help="of a shop file with several: its name, or its place from 1")
    add_new_plant(parser)
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    from planning_core.research.importers import import_hygiene, import_multilsb, import_shop, import_steel
    from planning_core.support import limits

    path = arguments.file
    if arguments.study == "multilsb" and path.is_dir():
        path /= "demand.txt"
    if not path.is_file() or path.stat().st_size > limits.FILE_BYTES:
        message = f"It is larger than {limits.FILE_BYTES:,} bytes." if path.is_file() else "There is no such file."
        raise InputRefused([Finding("error", "import", message, "Name one of the study's data files.", str(path))])
    importers = {"steel": import_steel, "hygiene": import_hygiene, "multilsb": import_multilsb}
    if arguments.study in _SHOPS:
        plant = import_shop(arguments.study, path, arguments.date, arguments.instance)
    elif arguments.instance is not None:
        message = f"A {arguments.study} file holds one instance."
        raise InputRefused([Finding("error", "import", message, "Leave out --instance.", str(path))])
    else:
        plant = importers[arguments.study](path, arguments.date)
    plant.write(arguments.folder)
    for note in plant.notes:
        print(note, file=sys.stderr)
    announce_plant(arguments.folder, arguments.date)
