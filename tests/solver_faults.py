"""A failed search, a false bound or a failed explanation is logged, and leaves a plan. Each must fail the test."""

import logging

import pytest


class _Faults(logging.Handler):
    def __init__(self):
        super().__init__(logging.ERROR)
        self.messages = []

    def emit(self, record):
        self.messages.append(record.getMessage())


@pytest.fixture(scope="session", autouse=True)
def logged_faults():
    """For the whole session, so that a solve in a shared fixture fails the first test that uses it."""
    handler, logger = _Faults(), logging.getLogger("planning_core")
    logger.addHandler(handler)
    yield handler.messages
    logger.removeHandler(handler)


@pytest.fixture(autouse=True)
def solver_faults(logged_faults):
    """The messages so far. A test that provokes a fault takes it off the list."""
    yield logged_faults
    unexpected = logged_faults.copy()
    logged_faults.clear()
    if unexpected:
        pytest.fail("\n".join(unexpected), pytrace=False)
