"""Reruns the public benchmarks from their published files.

    python -m benchmarks.public FOLDER [--seeds N] [--time-limit SECONDS]

FOLDER is searched, at any depth, for the files that public.csv names. The nearest of each is made into a plant and
planned within its limit. Those that are not there are listed.
"""

import argparse
import csv
import sys
import tempfile
from datetime import date
from pathlib import Path

from benchmarks.classic_files import read_pigment, read_trigeiro
from benchmarks.plan_quality import add_run_options, measure, show_header
from planning_core.research.importers import import_hygiene, import_multilsb
from planning_core.support.errors import InputRefused

READERS = {"hygiene": import_hygiene, "multilsb": import_multilsb, "trigeiro": read_trigeiro, "pigment": read_pigment}
START = date(2026, 1, 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, help="in place of each plant's own")
    add_run_options(parser)
    arguments = parser.parse_args()
    cases = list(csv.DictReader(Path(__file__).with_suffix(".csv").read_text(encoding="utf-8").splitlines()))
    files = {
        case["plant"]: min(arguments.folder.rglob(case["file"]), key=lambda path: (len(path.parts), path), default=None)
        for case in cases
    }
    if absent := [case["file"] for case in cases if not files[case["plant"]]]:
        print(f"Not in {arguments.folder}: {', '.join(absent)}", file=sys.stderr)
    if len(absent) == len(cases):
        sys.exit("docs/benchmarks.md says where the files are published.")
    show_header()
    with tempfile.TemporaryDirectory() as scratch:
        for case in cases:
            if path := files[case["plant"]]:
                try:
                    READERS[case["study"]](path, START).write(plant := Path(scratch, case["plant"]))
                except InputRefused as refusal:
                    sys.exit(str(refusal))
                terms = {"date": str(START), "time_limit": arguments.time_limit or float(case["limit"])}
                measure(plant, float(case["cost"]), argparse.Namespace(**vars(arguments) | terms))


if __name__ == "__main__":
    main()
