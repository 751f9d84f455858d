"""`lotplan init`"""

import argparse
import shlex
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planning_core.cli import options

if TYPE_CHECKING:
    from planning_core.starter.adopting import Question


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "init",
        help="write a small starter plant, or make one from your exports",
        description="Write a small plant that runs as it is, or with --from, make a plant of the files you have.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write it")
    parser.add_argument("--date", type=options.iso_date, metavar="YYYY-MM-DD", help="of its extracts (default: today)")
    parser.add_argument("--excel", action="store_true", help="write workbooks with help on each column, not CSV files")
    parser.add_argument(
        "--from",
        dest="exports",
        type=Path,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="exports and spreadsheets, or folders of them: orders, stock, routings and any other table",
    )
    parser.add_argument("--no-questions", action="store_true", help="with --from, list what is unsure and do not ask")
    parser.set_defaults(handler=handle)


def handle(arguments: argparse.Namespace) -> None:
    folder, plan_date = arguments.folder, arguments.date or date.today()
    command = f"{shlex.quote(str(folder))} --date {plan_date}"
    if arguments.exports:
        asking = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty() and not arguments.no_questions
        if _from_exports(folder, arguments.exports, plan_date, asking):
            print(f"\nPlan it:\n  lotplan run {command}")
        else:
            print(
                f"\nIt cannot be planned yet. Settle the questions above, then check it:\n  lotplan validate {command}"
            )
        print(
            f"\nOn later days, put the new exports in {folder / 'extracts'}/DATE, under the names that they have now."
        )
        return
    from planning_core.starter import write_starter

    files = write_starter(folder, plan_date, excel=arguments.excel)
    print(f"Wrote a starter plant to {folder}:")
    for path in files:
        print(f"  {path.relative_to(folder)}")
    print(f"\nPlan it:\n  lotplan run {command}")
    print("\nThen put in your own tables; the validate command says what is wrong with them.")


def _from_exports(folder: Path, paths: list[Path], plan_date: date, asking: bool) -> bool:
    """Returns whether the plant can be planned."""
    from planning_core.ingest import read_plant
    from planning_core.ingest.folders import stem, visible_files
    from planning_core.starter.adopting import adopt
    from planning_core.starter.reading import reading_text
    from planning_core.validate import validate

    within = {path: [file for file in visible_files(path) if stem(file.name) != file.name] for path in paths}
    files = [file for path in paths for file in (within[path] if path.is_dir() else [path])]
    adopted = adopt(folder, files, plan_date, _ask if asking else lambda question: None)
    checked = validate(read := read_plant(folder, plan_date))
    encoding = sys.stdout.encoding or "utf-8"
    print("\n" * asking + reading_text(adopted, read, checked).encode(encoding, "backslashreplace").decode(encoding))
    return all(finding.severity != "error" for finding in checked.findings)


def _ask(question: "Question") -> list[int] | None:
    print(f"\n{question.text}")
    for number, option in enumerate(question.options, 1):
        print(f"  {number}. {option}")
    default = " ".join(str(number + 1) for number in question.default) or "decide later"
    numbers = [str(number) for number in range(1, len(question.options) + 1)]
    while True:
        try:
            words = input(f"{'Numbers, or 0 for none' if question.several else 'Number'} [{default}]: ")
        except EOFError:
            return None
        chosen = words.replace(",", " ").split()
        if not chosen:
            return list(question.default) or None
        if chosen == ["0"] and question.several:
            return []
        if set(chosen) <= set(numbers) and (question.several or len(chosen) == 1):
            return [int(number) - 1 for number in chosen]
