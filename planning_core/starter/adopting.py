"""Makes a plant of the files that a planner already has."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from planning_core.findings import counted, shown
from planning_core.ingest import likeness
from planning_core.ingest.header import listed
from planning_core.ingest.plant import read_tables
from planning_core.ingest.proposals import Key, Proposal, assignment, setting
from planning_core.plant_data import PlantData
from planning_core.schema import TABLES, frame
from planning_core.settings.inputs import DEFAULT_SETUP_PER_HOUR, DEFAULT_VALUE, Costs
from planning_core.starter import master, require_free
from planning_core.starter.placing import place
from planning_core.starter.plant_toml import Choice, settings_text
from planning_core.starter.rows import Rows
from planning_core.starter.survey import KINDS, Export, products_in, reader, survey
from planning_core.starter.template import SHEETS, write_workbook
from planning_core.support.errors import Finding, LotplanError

WORKBOOK = "master/master.xlsx"
_USUAL_HOURS = 8
_HOURS = (_USUAL_HOURS, 16, 24)
_NONE_OF_THEM = "leave it out"


@dataclass(frozen=True)
class Question:
    text: str
    options: Sequence[str]
    default: Sequence[int] = ()
    several: bool = False


Ask = Callable[[Question], Sequence[int] | None]  # the options chosen, or None for no answer


@dataclass
class Adopted:
    copies: list[tuple[Export, Path]] = field(default_factory=list)  # where each export went, within the plant
    assumptions: list[str] = field(default_factory=list)  # what was decided with no answer to go by
    findings: list[Finding] = field(default_factory=list)  # of product and machine lists, which are not read again


def adopt(folder: Path, paths: Sequence[Path], plan_date: date, ask: Ask) -> Adopted:
    """Writes nothing to `folder` until every question has been put."""
    require_free(folder)
    with tempfile.TemporaryDirectory() as draft:
        adopted = _Draft(Path(draft), plan_date, ask).make(survey(paths))
        for name in ("master", "extracts"):
            shutil.copytree(Path(draft, name), folder / name)
        shutil.copyfile(Path(draft, "plant.toml"), folder / "plant.toml")
    return adopted


class _Draft:
    def __init__(self, folder: Path, plan_date: date, ask: Ask) -> None:
        self.folder, self.plan_date, self.ask, self.result = folder, plan_date, ask, Adopted()
        self.places = {"master": folder / "master", "extracts": folder / "extracts" / str(plan_date)}
        self.choices: dict[Key, Choice] = {}
        self.exports: list[Export] = []

    def make(self, found: Sequence[Export]) -> Adopted:
        unused = []
        for export in sorted(found, key=lambda export: not export.sure):
            if kind := self._kind(export):
                export = replace(export, kinds=(kind,))
                self.exports.append(self._with_columns(export) if kind in master.LISTS else export)
            else:
                unused.append(export)
        if not self.exports:
            raise LotplanError(
                "None of the files looks like orders, stock, routings or another table, so nothing was written. "
                "Name each after its table, as in orders.xlsx, and try again."
            )
        for path in self.places.values():
            path.mkdir(parents=True)
        self.choices, copies = place(self.exports, unused, self.places)
        self.result.copies = [(export, path.relative_to(self.folder)) for export, path in copies]
        self.result.copies += [(export, Path(WORKBOOK)) for export in self.exports if export.kind in master.LISTS]
        self._add_empty_extracts()
        self._find_products()
        data = self._settled()
        products = self._write_workbook(data)
        due = data.tables.get("orders", frame("orders"))["due_date"].drop_nulls().sort()
        # The last few orders are often placeholders, years away.
        days = (due[int(0.95 * len(due))] - self.plan_date).days + 1 if len(due) else 0
        stand_ins = Costs(default_value=DEFAULT_VALUE, setup_per_hour=DEFAULT_SETUP_PER_HOUR)
        self._write_settings(days, None if any(row.get("holding_cost") is not None for row in products) else stand_ins)
        self.result.assumptions.append("The plant works Monday to Friday. See working_days in plant.toml.")
        return self.result

    def _kind(self, export: Export) -> str | None:
        if export.sure:
            return export.kind
        options = [*dict.fromkeys((*export.kinds, *KINDS)), _NONE_OF_THEM]
        first_of_its_kind = export.kinds and all(other.kind != export.kind for other in self.exports)
        default = 0 if first_of_its_kind else len(options) - 1
        headings = listed(export.header("orders").texts.values(), 10)
        answer = self.ask(Question(f"What does {export.name} hold? Its headings are {headings}.", options, [default]))
        kind = options[answer[0] if answer else default]
        if not answer:
            verdict = "is left out, as it is not clear what it holds" if default else f"is taken as {kind}"
            remedy = "start again with it named after its table, as in receipts.xlsx"
            self.result.assumptions.append(f"{export.name} {verdict}. If that is wrong, {remedy}.")
        return None if kind == _NONE_OF_THEM else kind

    def _with_columns(self, export: Export) -> Export:
        """A list of products or machines is read only once, so its headings are asked about here."""
        header, chosen = export.header(), {}
        body = export.grid.rows.slice(header.index + header.depth)
        for column in reader(export.kind).lacking_in(header):
            likely = [header.texts[place] for place in likeness.candidates(column, header.spare, body)]
            headings = list(dict.fromkeys([*likely, *header.spare.values()]))
            options = [f"{shown(heading)}: {listed(export.values(heading), 3)}" for heading in headings]
            text = f"Which column of {export.name} is the {column.name}?"
            if headings and (answer := self.ask(Question(text, options, [0] if likely else []))):
                chosen[column.name] = headings[answer[0]]
            elif likely:
                chosen[column.name] = likely[0]
                self.result.assumptions.append(f"{export.name}: {shown(likely[0])!r} is taken as the {column.name}.")
        return replace(export, columns=tuple(chosen.items()))

    def _add_empty_extracts(self) -> None:
        for name in ("orders", "stock"):
            if all(export.kind != name for export in self.exports):
                path = self.places["extracts"] / f"{name}.csv"
                frame(name).select(column.name for column in TABLES[name].columns if column.required).write_csv(path)
                self.result.assumptions.append(f"No file holds {name}, so {path.relative_to(self.folder)} is empty.")

    def _find_products(self) -> None:
        """A column of the products that other files name is the product, whatever its heading."""
        for export in (export for export in self.exports if export.kind in ("orders", "stock", "routings")):
            products = products_in(other for other in self.exports if other is not export)
            header = export.header()
            body = export.grid.rows.slice(header.index + header.depth)
            shares = {
                text: 0.0
                if likeness.numbers_rows(text, likeness.sample(body[place]))
                else likeness.share_among(body[place], products)
                for place, text in header.texts.items()
            }
            best, read = max(shares, key=shares.__getitem__), header.headings.get("product")
            is_free = best in header.spare.values() or best == header.headings.get("routing")
            if is_free and shares[best] >= 0.5 and not (read and shares.get(read)):
                finding = Finding("warning", "", f"{best!r} holds products that the other files name.", "", export.name)
                self._decide(Proposal(("tables", export.table, "columns", "product"), [best], True, finding))

    def _settled(self) -> PlantData:
        """Reads the plant, and again for as long as an answer changes how it is read."""
        asked = set(self.choices)
        while True:
            self._write_settings(0, None)
            data, proposals = read_tables(self.folder, self.plan_date, None)
            before = len(self.choices)
            for proposal in proposals:
                if proposal.key not in asked:
                    asked.add(proposal.key)
                    self._decide(proposal)
            if len(self.choices) == before:
                return data

    def _decide(self, proposal: Proposal) -> None:
        key, choices, finding = proposal.key, list(proposal.choices), proposal.finding
        if finding is None:
            self.choices[key] = Choice(
                choices[0], "As the first files had it; it decides what a later one leaves open."
            )
            return
        exports = [export for export in self.exports if key[1:2] == (export.table,)]
        if "columns" in key and finding.check == "missing_column":
            choices = list(dict.fromkeys([*choices, *(text for e in exports for text in e.header().spare.values())]))
        if not choices:
            return
        several = len(choices) == 1 and isinstance(choices[0], list)
        values = choices[0] if several else choices
        options = [shown(value) if several else self._option(key, value, exports) for value in values]
        default = list(range(len(values) if several else 1)) if proposal.likely else []
        name = ".".join(("input", *key))
        answer = self.ask(Question(f"{finding.file}: {finding.message}\nSetting {name}:", options, default, several))
        if chosen := default if answer is None else answer:
            value = [values[number] for number in chosen] if several else values[chosen[0]]
            said = finding.message.partition("; the headings are")[0].rstrip(".") + "."
            self.choices[key] = Choice(value, said if answer is None else "")
            if answer is None:
                self.result.assumptions.append(f"{finding.file}: {said} So there is {setting(key, value)}.")
        elif answer is not None and "drop" in key:
            self.choices[key] = Choice([])

    def _option(self, key: Key, value: object, exports: Sequence[Export]) -> str:
        if "columns" not in key or not isinstance(value, str):
            return assignment(key[-1], value)
        samples = [sample for export in exports for sample in export.values(value)] if value else []
        return f"{value}: {listed(samples, 3)}" if value else "none"

    def _write_workbook(self, data: PlantData) -> Rows:
        products = master.product_rows(self.exports, data, self.result.findings)
        machines = master.machine_rows(self.exports, data, self.result.findings)
        if unknown := [row for row in machines if row.get("hours_per_day") is None]:
            names = listed([row["machine"] for row in unknown], 5)
            text = f"How many hours a day do the machines work ({names})? Each can be changed in {WORKBOOK}."
            answer = self.ask(Question(text, [f"{hours} hours" for hours in _HOURS], [0]))
            for row in unknown:
                row["hours_per_day"] = _HOURS[answer[0]] if answer else _USUAL_HOURS
            if not answer:
                assumed = f"{_USUAL_HOURS} hours a day for {counted(len(unknown), 'machine')}: {names}."
                self.result.assumptions.append(f"{assumed} See the sheet machines in {WORKBOOK}.")
        given = {export.table for export in self.exports if export.kind not in master.LISTS}
        sheets: dict[str, Rows] = {name: [] for name in SHEETS if name not in given}
        if "routings" in sheets:
            ordered = set(data.tables["orders"]["product"]) if "orders" in data.tables else set()
            made = [row["product"] for row in products if row["product"] in ordered or not ordered]
            sheets["routings"] = [{"routing": name, "product": name} for name in made]
            self.result.assumptions.append(
                f"No file holds routings. In {WORKBOOK}, give each its machine and rate, and list the machines."
            )
        write_workbook(self.folder / WORKBOOK, sheets | {"products": products, "machines": machines})
        return products

    def _write_settings(self, days: int, costs: Costs | None) -> None:
        (self.folder / "plant.toml").write_text(settings_text(self.choices, days, costs), encoding="utf-8")
