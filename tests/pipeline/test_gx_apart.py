"""From the shell, Great Expectations runs in a process of its own, and finds the same."""

import pyarrow as pa
import pytest

from planning_core import gx

CELLS = pa.table({"rate": [1.0, None, 0.0, 7.0], "key": [2, 3, 3, None]})
CHECKS = [
    gx.Check("ExpectColumnValuesToNotBeNull", "rate", "present", {}),
    gx.Check("ExpectColumnValuesToBeBetween", "rate", "range", {"min_value": 0, "max_value": 5, "strict_min": True}),
    gx.Check("ExpectColumnValuesToBeUnique", "key", "unique", {}),
]
FAILURES = {("present", "rate"): [1], ("range", "rate"): [2, 3], ("unique", "key"): [1, 2]}


def test_the_other_process_makes_the_checks_and_ends_with_the_block(monkeypatch):
    monkeypatch.setattr(gx, "_check", lambda *_: pytest.fail("checked in this process"))
    with gx.loaded_apart():
        [process] = gx._apart
        assert gx.failing_rows("routings", CHECKS, CELLS) == FAILURES
        assert gx.failing_rows("routings", CHECKS, CELLS.slice(0, 1)) == {}
    assert process.returncode is not None


def test_the_checks_are_still_made_if_the_other_process_dies():
    with gx.loaded_apart():
        gx._apart[0].kill()
        for _ in range(2):
            assert gx.failing_rows("routings", CHECKS, CELLS) == FAILURES
