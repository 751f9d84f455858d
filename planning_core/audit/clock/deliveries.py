"""Deliveries: what may leave when, and what its lateness costs."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planning_core.audit.clock.result import MOMENT, Service
from planning_core.audit.result import Violation
from planning_core.audit.tolerance import exceeds, is_multiple
from planning_core.problem import NONE, Problem
from planning_core.timetable import Timetable


def check_deliveries(problem: Problem, timetable: Timetable, dawns: list[float]) -> Iterator[Violation]:
    lines, sent, moments = problem.lines, np.zeros(len(problem.lines)), defaultdict(set)
    for line, _, day, time, quantity in timetable.deliveries:
        sent[line] += quantity
        moments[int(lines.group[line])].add((day, time))
        for rule, is_broken, fault in (
            ("earliest", day < lines.earliest_day[line], "leaves before its earliest date"),
            ("delivery", not quantity > 0, "has a delivery of nothing"),
            (
                "delivery",
                time is not None and not dawns[day] - MOMENT <= time <= dawns[day + 1] + MOMENT,
                "has a delivery whose time is not on its day",
            ),
            ("whole_units", problem.whole_lines[line] and not is_multiple(quantity, 1.0), "ships a part of a piece"),
        ):
            if is_broken:
                yield Violation(rule, f"order {lines.order[line]}, line {lines.line[line]} {fault}")
    for line in np.flatnonzero(exceeds(sent, lines.quantity)).tolist():
        yield Violation("overshipment", f"order {lines.order[line]}, line {lines.line[line]} gets more than it ordered")
    for line in np.flatnonzero(lines.group != NONE).tolist():
        if (times := moments[int(lines.group[line])]) and (len(times) > 1 or exceeds(lines.quantity[line], sent[line])):
            yield Violation("ship_complete", f"order {lines.order[line]} does not ship whole and at one time")


def service(problem: Problem, timetable: Timetable, dawns: list[float]) -> Service:
    lines, days, due = problem.lines, problem.day_count, problem.due_days
    delivered, hours_late = np.zeros((2, len(lines), days))
    on_time, so_far = np.zeros((2, len(lines)))
    completed = np.where(lines.quantity > 0, NONE, np.maximum(0, due))
    wanted, has_time = np.maximum(0.0, np.nan_to_num(lines.due_hour)), ~np.isnan(lines.due_hour)
    for line, _, day, time, quantity in sorted(timetable.deliveries, key=lambda delivery: delivery.day):
        so_far[line] += quantity
        if completed[line] == NONE and not exceeds(lines.quantity[line], so_far[line]):
            completed[line] = day
        if day < days:
            moment = dawns[day + 1] if time is None else time
            delivered[line, day] += quantity
            hours_late[line, day] += quantity * max(0.0, moment - max(wanted[line], dawns[day]))
            on_time[line] += quantity * (
                due[line] >= 0 and (moment <= wanted[line] + MOMENT if has_time[line] else day <= due[line])
            )
    still_open = np.maximum((lines.quantity[:, None] - delivered.cumsum(axis=1)).round(7), 0.0) + 0.0
    starts, ends = np.array(dawns[:days]), np.array(dawns[1 : days + 1])
    by_hour = (still_open * np.maximum(0.0, ends - np.maximum(wanted[:, None], starts)) + hours_late) / 24
    by_day = still_open * (np.arange(days) >= due[:, None])
    at_deadline = still_open[np.arange(len(lines)), np.where(lines.may_wait, days - 1, lines.deadline_day)]
    return Service(
        open_quantity=still_open,
        late_cost=lines.late_cost[:, None] * np.where(has_time[:, None], by_hour, by_day),
        shortage_cost=lines.shortage_cost * at_deadline,
        late_quantity=np.where(exceeds(lines.quantity, on_time), lines.quantity - on_time, 0.0).round(7),
        missed=np.where(exceeds(lines.quantity, lines.quantity - at_deadline) & ~lines.may_wait, at_deadline, 0.0),
        completed_day=completed,
    )
