"""Compares today's extracts with the last accepted ones, to catch an export that stalled or stopped early."""

from planning_core.findings import counted
from planning_core.plant_data import PlantData
from planning_core.validate.review import Review

_FEWEST_ROWS = 10  # below this, a halving is an ordinary day


def compare(review: Review, previous: PlantData) -> None:
    for name in ("orders", "stock"):
        if name in review.unread or name not in previous.row_counts:
            continue
        rows, earlier = review.count(name).read, previous.row_counts[name].read
        today, before = ([f.sha256 for f in data.files if f.table == name] for data in (review.data, previous))
        if rows and today and today == before:
            message = f"The file is identical to that of {previous.plan_date}."
            review.report(name).add("warning", "stale_extract", message, "Check that today's export ran.")
        elif earlier >= _FEWEST_ROWS and rows < earlier * review.settings.input.min_extract_share:
            message = f"The file has {counted(rows, 'row')}, far fewer than the {earlier:,} of {previous.plan_date}."
            review.report(name).add("warning", "shrunken_extract", message, "Check that the export was complete.")
