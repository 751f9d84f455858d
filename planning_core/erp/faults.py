"""The ways in which a call to an ERP can end badly. What is done next depends on whether the ERP may have acted."""

from planning_core.support.errors import Finding, InputRefused, LotplanError


class Refused(LotplanError):
    """The ERP did nothing, and would answer the same again."""


class Outdated(LotplanError):
    """The ERP did nothing, because the order has changed since it was read."""


class NoAnswer(LotplanError):
    """The ERP may or may not have done it."""


class Unreachable(LotplanError):
    """The ERP cannot be used now."""


class NotSent(Exception):
    """Ends a write in a dry run."""


class Busy(LotplanError):
    """Another pull or push of the plant is at work."""


def misconfigured(message: str, remedy: str) -> InputRefused:
    return InputRefused([Finding("error", "erp", message, remedy)])
