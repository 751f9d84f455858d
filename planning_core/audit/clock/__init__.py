"""Checks and prices a timetable from the rules alone. It shares no code with the scheduler."""

from planning_core.audit.clock.checker import audit_timetable
from planning_core.audit.clock.result import TimedAudit

__all__ = ["TimedAudit", "audit_timetable"]
