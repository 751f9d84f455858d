"""What readers raise when a whole file cannot be used."""

from planning_core.support.errors import Finding


class Unreadable(Exception):
    def __init__(
        self, check: str, message: str, remedy: str, row: int | None = None, column: str = "", value: str = ""
    ) -> None:
        super().__init__(message)
        self.finding = Finding("error", check, message, remedy, "", row, column, value)


def over_limit(what: str, limit: int, unit: str) -> Unreadable:
    return Unreadable("limit", f"{what} is over the limit of {limit:,} {unit}.", "Export only what the plan needs.")


def damaged(kind: str, error: Exception) -> Unreadable:
    detail = (str(error).splitlines() or [type(error).__name__])[0][:120]
    return Unreadable(
        "damaged_file",
        f"The file cannot be opened as {kind} ({detail}).",
        "It may be damaged, half copied or locked by a password. Save or export it again.",
    )
