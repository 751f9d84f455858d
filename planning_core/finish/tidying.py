"""Undoes what the cost does not mind and a planner would."""

from dataclasses import replace

from planning_core.plan import Plan
from planning_core.problem import Problem
from planning_core.rules.editor import PlanEditor
from planning_core.rules.usage import usage_of


def without_idle_setups(problem: Problem, plan: Plan) -> Plan:
    """A setup is made a period ahead only if its lot's period has no hours for it."""
    editor, changed = PlanEditor(problem, usage_of(problem, plan)), False
    for machine in range(len(problem.machines)):
        for at in reversed(range(len(editor.sequence(machine)) - 1)):
            ahead, lot = editor.sequence(machine)[at : at + 2]
            if ahead.setup and not ahead.quantity and ahead.routing == lot.routing and not lot.setup:
                hours = editor.as_they_stand(machine, ahead.period).links[-1].hours
                if ahead.period < lot.period and hours <= editor.hours.rooms(machine, lot.period)[0]:
                    changed |= editor.remove(machine, at)
    if not changed:
        return plan
    overtime, shifts = editor.hours.cheapest()
    return replace(plan, lots=editor.lots(), overtime=overtime, extra_shifts=shifts)
