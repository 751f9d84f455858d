"""Refuses a model too large to build, before any memory is spent on it."""

from planning_core.support import limits
from planning_core.support.errors import Finding
from planning_core.validate.review import Review


def model_within_limit(review: Review) -> bool:
    horizon, rows = review.settings.horizon, {name: table.height for name, table in review.tables.items()}
    cells = sum(rows[name] for name in ("routings", "products", "components", "purchasing")) * horizon.periods
    cells += rows["machines"] * horizon.edges(review.data.plan_date)[-1]
    for name in ("products", "machines", "routings"):
        if not rows[name] and name not in review.unread:
            review.report(name).add("warning", "no_rows", f"There are no {name}, so nothing can be made.", "Add them.")
    remedy = "Plan fewer and longer periods, or split the plant."
    return within_limit(
        review, "periods of routings, products and materials, and machine days", cells, limits.MODEL_CELLS, remedy
    )


def within_limit(review: Review, what: str, size: int, limit: int, remedy: str) -> bool:
    if size > limit:
        message = f"The model would have {size:,} {what}, and the limit is {limit:,}."
        review.findings.append(Finding("error", "limit", message, remedy, "plant.toml"))
    return size <= limit
