"""The settings keep and drop, and the status columns that seem to call for one."""

import re

import polars as pl

from planning_core.findings import counted, shown
from planning_core.ingest import likeness
from planning_core.ingest.grid import MERGED, TYPED
from planning_core.ingest.header import Header, listed
from planning_core.ingest.labels import plain, without_parent
from planning_core.ingest.proposals import Adviser, Proposal, setting
from planning_core.schema import SOURCE_ROW
from planning_core.settings.inputs import TableInput
from planning_core.support.spelling import did_you_mean, loose

_MOST_STATES = 30
_STATUS = re.compile("status|^stat$|estado|statut|^state$|stage")
_KIND = re.compile("type$|art$|kind$|category$")
_OF_MONEY = re.compile("invoic|bill|pay|faktur")
_VOID = "cancell?ed|cancel|canceled|rejected|void|deleted|storniert|abgesagt|gelöscht|anulado|cancelado|annulée?"
_UNUSABLE = "blocked|quarantined?|damaged|scrap(?:ped)?|expired|(?:quality )?inspection|qc|gesperrt|on hold|hold"
_NOT_DEMAND = r"quot(?:e|ation)(?: sent)?|draft|return order|credit memo|blanket order"
_NOT_GOODS = r"g/l account|charge \(item\)|resource|fixed asset"
_FINISHED = (
    "closed|completed?|done|finished|(?:fully |completely )?(?:shipped|delivered|received|fulfilled|invoiced|billed)"
    "|to bill|pending billing?|erledigt|geliefert|abgeschlossen|teco|inactive|obsolete|archived|discontinued"
)
_LIVE = re.compile(
    r"(?i)open|released|confirmed|active|approved|new|offen|certified|available|unrestricted|sales? order|sale|locked"
    r"|to deliver.*|pending.*|partial.*|partly.*|in pro(?:gress|cess)|not (?:started|delivered|shipped)|back.?order.*"
)
_ENDS_IF_SET = re.compile(
    "^(?:is|line)?(?:closed|cancell?ed|deleted|blocked|void|inactive|obsolete|completelyshipped)$"
)
_ENDS_IF_GIVEN = re.compile("reasonforrejection|rejectionreason|abgru|absagegrund|deliveryblock|lifsk|loekz")
_YES, _NO = "true|t|yes|y|x|1|ja|wahr", "false|f|no|n|0|nein|falsch"


def unwanted(header: Header, rows: pl.DataFrame, among: pl.Series, options: TableInput, report: Adviser) -> pl.Series:
    """Marks the rows that the settings leave out."""
    dropped = among & False
    for kind, rules in (("keep", options.keep), ("drop", options.drop)):
        for name, values in rules.items():
            rule = setting(report.key(kind, name), list(values))
            if (place := header.find(name)) is None:
                message = f"There is no column {name!r}, so the filter on it leaves nothing out."
                remedy = f"{did_you_mean(name, header.texts.values())}Correct {rule}."
                report.add("warning", "idle_filter", message, remedy, header.line, name)
                continue
            out = among & ~dropped & (rows.select(_is_one_of(place, values)).to_series() == (kind == "drop"))
            dropped |= out
            if out.any():
                none_left = dropped.sum() == among.sum()
                message = f"{rule} leaves out {counted(int(out.sum()), 'row')}."
                remedy = "No row is left; check the setting." if none_left else ""
                row = rows[SOURCE_ROW].filter(out)[0]
                report.add("warning" if none_left else "note", "row_filter", message, remedy, row, name)
    return dropped


def _is_one_of(place: str, values: tuple[str, ...]) -> pl.Expr:
    """Letter case and zero padding do not count; "" is a blank, and * any text."""
    cell = pl.col(place).str.strip_chars_start(MERGED + TYPED)
    exact = pl.select(loose(pl.lit(pl.Series([value.strip() for value in values], dtype=pl.String)))).to_series()
    found = loose(cell).is_in(exact.implode())
    for value in (value for value in values if "*" in value):
        found |= cell.str.contains(f"(?is)^{'.*'.join(map(pl.escape_regex, value.split('*')))}$")
    return found.fill_null("" in values)


def report_statuses(header: Header, rows: pl.DataFrame, options: TableInput, report: Adviser) -> None:
    """`rows` are those that are used. A column that has a filter, even an empty one, has been thought about."""
    settled = {header.find(name) for name in (*options.keep, *options.drop)}
    for place, text in header.spare.items():
        if place in settled or likeness.sample(rows[place]).n_unique() > _MOST_STATES:
            continue
        name, heading = plain(without_parent(text)), shown(text)
        values = likeness.distinct(rows[place])
        ended = [value for value in values if re.fullmatch(f"(?i){_ending(name, report.table)}", value)]
        unclear = [value for value in values if not _LIVE.fullmatch(value)]
        key = report.key("drop", heading)
        if ended:
            marked = rows.filter(_is_one_of(place, tuple(ended)))
            message = f"{counted(marked.height, 'row')} with {heading} {listed(ended)} would be used like any other."
            proposal = Proposal(key, [ended[:_MOST_STATES]], likely=marked.height < rows.height)
            remedy = "Leave them out with {}, or keep them with an empty list."
            report.propose("warning", "status_column", message, proposal, remedy, marked[SOURCE_ROW][0], heading)
        elif _STATUS.search(name) and name != "state" and not _OF_MONEY.search(name) and unclear and len(values) > 1:
            message = f"Rows are used whatever their {heading}: {listed(values)}."
            remedy = "List any that should be left out, or none, as in {}."
            report.propose(
                "warning", "status_column", message, Proposal(key, [unclear[:1], []]), remedy, header.line, heading
            )


def _ending(name: str, table: str) -> str:
    """A pattern for the values, under a plain heading, that mark a row as not to be used."""
    if _ENDS_IF_GIVEN.search(name):
        return ".*[^0].*"
    if _ENDS_IF_SET.search(name):
        return _YES
    if name in ("active", "isactive"):
        return _NO
    if _OF_MONEY.search(name) or not (_STATUS.search(name) or _KIND.search(name)):
        return _VOID
    finished = "" if table == "shipments" or _KIND.search(name) else f"|{_FINISHED}"
    finished += f"|{_NOT_GOODS}" if table == "orders" else ""
    return f"{_VOID}|{_UNUSABLE}|{_NOT_DEMAND}{finished}"
