"""Turns any failure into a short message and an exit status."""

import sys
from dataclasses import asdict
from typing import Any

from planning_core import __version__
from planning_core.support.errors import InputRefused, LotplanError


def report_failure(error: BaseException, *, as_json: bool) -> int:
    import json

    refused = isinstance(error, InputRefused)
    message = "\n".join([_message(error), *getattr(error, "__notes__", ())])
    print(message, file=sys.stderr)
    if as_json:
        record: dict[str, Any] = {"status": "refused" if refused else "failed", "message": message}
        if isinstance(error, InputRefused):
            record["findings"] = [asdict(finding) for finding in error.findings]
        print(json.dumps(record, indent=1))
    return 2 if refused else 1


def _message(error: BaseException) -> str:
    if isinstance(error, LotplanError):
        return str(error)
    if isinstance(error, KeyboardInterrupt) or isinstance(error.__cause__, KeyboardInterrupt):
        return "Interrupted."
    if isinstance(error, MemoryError):
        return "Lotplan ran out of memory. Shorten the horizon, use fewer --threads, or use a larger machine."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    cause = "".join(str(error).splitlines()[:1])[:300]
    return f"Lotplan failed unexpectedly ({type(error).__name__}: {cause}). {_write_log(error)}"


def _write_log(error: BaseException) -> str:
    import platform
    import tempfile
    import traceback

    try:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="lotplan-", suffix=".log", delete=False) as log:
            print(f"lotplan {__version__}, Python {platform.python_version()}, {platform.platform()}", file=log)
            print(ascii(sys.argv), file=log)
            traceback.print_exception(error, file=log)
    except (OSError, UnicodeError) as failure:
        return f"No log could be written ({failure})."
    return f"The details are in {log.name}; please include that file in a bug report."
