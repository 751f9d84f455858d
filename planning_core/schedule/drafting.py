"""A plan by periods as the scheduler's work: its lots, purchases, complete orders and scrap, and its shipments."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from math import ceil, isnan
from typing import Any, NamedTuple

import numpy as np

from planning_core.plan import Lot, Plan
from planning_core.problem import LASTING, NONE, Floats, Problem
from planning_core.rules.purchasing import SupplierRoom
from planning_core.rules.released import first_days
from planning_core.rules.setups import needs_setup, set_up_for, with_last
from planning_core.rules.stores import by_routing
from planning_core.rules.usage import usage_of
from planning_core.rules.workdays import extra_hours_of
from planning_core.schedule.calendars import Calendars, seconds
from planning_core.schedule.engine.records import DAY, HOUR, NEVER
from planning_core.schedule.step_pins import pinned_steps
from planning_core.schedule.turns import StepTurn, turns, turns_by_time
from planning_core.schedule.ways import Ways, whole_seconds
from planning_core.steps import StepState
from planning_core.timetable import ExtraHours, Task, Timetable

Row = dict[str, Any]
RELEASED_HARM, FROZEN_HARM = 2.0, 0.5  # of a unit that is made a day after its period; a missed commitment's is 1


class IssuedTimes(NamedTuple):
    """In seconds."""

    begins: int  # with its setup
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Start:
    """Where the first pass starts from."""

    plan: Plan
    expired: Floats  # [product, period] the part of the plan's scrap that is not by choice
    lead_days: float = 0.0  # by which each level of components is made ahead of its period
    head_start_days: int = 0  # by which all lots are
    sets_up_early: bool = False  # each setup follows the lot before at once, where the rules allow
    opens_all_overtime: bool = False  # what is not needed is closed again later
    is_hurried: bool = False  # every lot and purchase is as early as it can be
    like: Timetable | None = None  # whose times are kept for the lots, purchases and hours that it shares
    not_before: Mapping[int, float] = field(default_factory=dict)  # by lot, the hour from which it may fill a gap
    moving_prices: Floats | None = None  # [routing, period] of changing a lot; for a plan that should be steady
    issued: Mapping[int, IssuedTimes] = field(default_factory=dict)  # by lot, for those that the floor already has
    change_price: float = 0.0  # of each change to those, and to the purchases, in the next days

    def with_lots(self, lots: Mapping[int, Lot]) -> "Start":
        """Fewer or smaller lots, each under its former position."""
        was, places = self.plan.lots, {former: at for at, former in enumerate(lots)}
        return replace(
            self,
            plan=replace(self.plan, lots=tuple(lots.values())),
            not_before={places[at]: hour for at, hour in self.not_before.items() if at in lots},
            issued={places[at]: times for at, times in self.issued.items() if lots.get(at) == was[at]},
        )


def _issued(times: IssuedTimes) -> Row:
    return {"is_issued": True, "issued_begins": times.begins, "issued_start": times.start, "issued_end": times.end}


def _steps_of(rows: list[Row], lot: int) -> list[int]:
    """The positions of a lot's steps, from the first."""
    own = [lot]
    while rows[own[-1]].get("earlier", NONE) != NONE:
        own.append(rows[own[-1]]["earlier"])
    return own[::-1]


class Drafter:
    def __init__(self, problem: Problem, start: Start, ways: Ways, calendars: Calendars) -> None:
        self.problem, self.start, self.plan, self.ways = problem, start, start.plan, ways
        self._hints: dict[int, list[Task]] = {}
        self.dawn, self.edges = calendars.dawn.tolist(), problem.edges.tolist()

    def work(self) -> tuple[list[Row], list[int]]:
        """All the work, with the plan's lots first, and the order in which the first pass takes it."""
        rows, machines = self._lots(), self.problem.machines
        running = self._add_steps(rows)
        self._pin_steps(rows)
        queue = [*range(len(rows), len(rows) + np.count_nonzero(machines.setup_left)), *running]
        for machine in np.flatnonzero(machines.setup_left).tolist():
            way = self.ways.places[machines.initial_routing[machine], machines.initial_step[machine], machine]
            left = max(1, whole_seconds(machines.setup_left[machine]))
            rows.append({"way": way, "under_way": True, "kept": True, "setup_seconds": left})
        shipping = defaultdict(list)
        periods: Iterable[list[int]] = turns(self.problem, self.plan)
        if self.start.issued or (self.start.like and self.problem.operations):
            periods = [self._steps_by_time(rows), *[[]] * (self.problem.periods - 1)]
        for row in self._complete_orders():
            shipping[row["home"]].append(len(rows))
            rows.append(row)
        for period, lots in enumerate(periods):
            queue += [at for at in lots if not rows[at].get("is_running")]
            queue += sorted(shipping[period], key=lambda at: rows[at]["keep_by"])
        return rows + self._purchases() + self._scrap(), queue

    def _pin_steps(self, rows: list[Row]) -> None:
        numbers = self.ways.ways["step_number"]
        for (lot, step), pin in pinned_steps(self.problem, self.plan.lots, self._hints).items():
            for row in (rows[at] for at in _steps_of(rows, lot)):
                if numbers[row["way"]] == step and not row.get("has_begun"):
                    row |= {"is_pinned": True, "floor": seconds(pin.hour), "wanted": seconds(pin.hour), "dated": NONE}
                    row |= {"ahead": self.ways.ways["setup_seconds"][row["way"]], "keeps_order": False}
                    if pin.machine is not None:
                        row |= {"way": self.ways.places[pin.routing, step, pin.machine], "keeps_machine": True}

    def _steps_by_time(self, rows: list[Row]) -> list[int]:
        """Taken one by one in the order of their known starts, steps keep their order on each machine."""
        places: list[int] = []
        steps: list[StepTurn] = []
        numbers = self.ways.ways["step_number"].tolist()
        for lot in range(len(self.plan.lots)):
            starts = {task.step: seconds(task.start) for task in self._hints.get(lot, ())}
            wanted = NEVER if lot in self.start.not_before and not self.start.issued else 0
            for at in _steps_of(rows, lot):
                number = numbers[rows[at]["way"]]
                wanted = max(wanted, starts.get(number, int(rows[at]["wanted"])))
                places.append(at)
                steps.append(StepTurn(wanted, lot, number, rows[at].get("has_begun", False)))
        return [places[at] for at in turns_by_time(self.problem, self.plan, steps)]

    def _lots(self) -> list[Row]:
        problem, lots, routings = self.problem, self.plan.lots, self.problem.routings
        usage, dated, outputs = usage_of(problem, self.plan), first_days(problem, lots), by_routing(routings.yields)
        dated_slots = {lot[:2] for lot, day in zip(lots, dated, strict=True) if day != NONE and problem.period_days > 1}
        rows: list[Row] = []
        for at, (last, lot) in enumerate(with_last(problem, lots)):
            cell, opens = (lot.routing, lot.period), self.dawn[self.edges[lot.period]]
            is_first = not at or lots[at - 1][:2] != lot[:2]
            row = {"way": lot.routing, "quantity": lot.quantity, "origin": at, "home": lot.period, "wanted": opens}
            row |= {"dated": dated[at], "excused": problem.firm[cell] > 0, "joins": not lot.setup}
            row["ahead"] = ceil(usage.setup_ahead[lot[:2]] * HOUR) * is_first
            if self.start.sets_up_early:
                row["ahead"] = opens
            harm = RELEASED_HARM if dated[at] != NONE else FROZEN_HARM * (cell in problem.frozen) * problem.by_clock
            if harm or cell in problem.caps or not problem.by_clock:
                held = sum(each * problem.products.holding_cost[one] for one, each in outputs[lot.routing].items())
                row |= {"kept": True, "floor": opens, "keep_by": self.dawn[self.edges[lot.period + 1]]}
                row |= {"overdue_harm": harm, "overdue_price": 2 * held * lot.quantity}
            else:
                lead = self.start.lead_days * (problem.routing_levels[lot.routing] + bool(problem.operations))
                row["wanted"] = max(0, opens - round((lead + self.start.head_start_days) * DAY))
            row["excused"] &= "kept" in row  # any other may leave the released order's period
            if not problem.by_clock:
                row["shares_dated_period"] = dated[at] == NONE and lot[:2] in dated_slots
                row["setup_floor"] = 0 if problem.campaigns else opens
                row["forced"] = lot.setup and not needs_setup(
                    problem, set_up_for(problem, last, lot.period), lot.routing
                )
            if self.start.moving_prices is not None:
                row["moving_price"] = self.start.moving_prices[cell]
            rows.append(row)
        rest = 0.0
        for at in reversed(range(len(lots))):
            rest *= at + 1 < len(lots) and lots[at + 1][:2] == lots[at][:2]
            rest += usage.setup_hours[at] + lots[at].quantity / routings.rate[lots[at].routing]
            rows[at]["rest"] = ceil(rest * HOUR)
        self._take_times_over(rows)
        for at, times in self.start.issued.items():
            rows[at] |= _issued(times) | {"wanted": times.start}
            if "keep_by" in rows[at]:
                rows[at]["keep_by"] = max(rows[at]["keep_by"], times.end)
        for at, hour in self.start.not_before.items():
            rows[at]["wanted"] = max(seconds(hour), rows[at].get("floor", 0))
        for row in rows if self.start.is_hurried else ():
            row["wanted"] = row.get("floor", 0)
        return rows

    def _take_times_over(self, rows: list[Row]) -> None:
        if (like := self.start.like) is None:
            return
        known = defaultdict[tuple[int, int, int], list[list[Task]]](list)
        for job, tasks in zip(like.jobs, like.tasks_of, strict=True):
            known[job.routing, job.period, job.order] += [tasks] * bool(tasks)
        for row, lot in zip(rows, self.plan.lots, strict=True):
            if same := known[lot.routing, lot.period, lot.order]:
                self._hints[row["origin"]] = tasks = same.pop(0)
                row |= {
                    "wanted": seconds(tasks[0].start),
                    "ahead": sum(seconds(s.end - s.start) for s in tasks[0].setup),
                }

    def _add_steps(self, rows: list[Row]) -> list[int]:
        """A lot's own row becomes that of its last step. Returns the steps that are running as the plan starts."""
        problem, running, taken = self.problem, [], set()
        for at, lot in enumerate(self.plan.lots):
            if lot.routing not in problem.operations:
                continue
            steps, whole = problem.operations[lot.routing], rows[at]
            states = (
                problem.released[lot.order].progress if lot.order != NONE else [StepState(lot.quantity)] * len(steps)
            )
            is_in_process, hints = (
                any(state.has_begun for state in states),
                {task.step: task for task in self._hints.get(at, ())},
            )
            shared: Row = {name: whole[name] for name in ("origin", "home", "kept", "excused") if name in whole}
            earlier, all_running = NONE, True
            for number, state in enumerate(states):
                is_last = number == len(steps) - 1
                if state.left <= 0 and not is_last:
                    continue
                hint = hints.get(number)
                machine = state.machine if state.machine is not None else hint.machine if hint else NONE
                way = self.ways.places[lot.routing, number, problem.operation(lot.routing, number, machine).machine]
                all_running &= state.machine is not None and (state.machine == NONE or state.machine not in taken)
                row = shared | {
                    "way": way,
                    "quantity": min(state.left, lot.quantity),
                    "earlier": earlier,
                    "is_hinted": bool(hint),
                    "keeps_order": bool(hint) and self.start.is_hurried,
                }
                row |= {"has_begun": state.has_begun, "is_in_process": is_in_process, "is_running": all_running}
                row |= {
                    "keeps_machine": state.machine is not None,
                    "wanted": seconds(hint.start) if hint and not self.start.is_hurried else 0,
                }
                if hint and not self.start.is_hurried:
                    row["ahead"] = seconds(hint.start) - seconds(hint.begins)
                if hint and at in self.start.issued:
                    row |= _issued(IssuedTimes(*map(seconds, (hint.begins, hint.start, hint.end))))
                if state.fixed_hours_left is not None:
                    row["fixed_left"] = ceil(state.fixed_hours_left * HOUR - 1e-6)
                if earlier == NONE and not is_in_process:
                    row |= {name: whole[name] for name in ("wanted", "floor", "dated", "moving_price") if name in whole}
                    if whole["dated"] != NONE:
                        row["floor"] = self.dawn[whole["dated"]]
                    elif "kept" in whole and problem.period_days == 1:  # frozen or pinned, so it starts on its day
                        row["dated"] = lot.period
                    elif "kept" in whole:
                        row |= {name: whole[name] for name in ("keep_by", "overdue_price")}
                place = at if is_last else len(rows)
                rows[place : place + 1] = [row]
                if earlier != NONE:
                    rows[earlier]["later"] = place
                earlier = place
                if all_running:
                    running.append(place)
                    taken.add(state.machine)
        return running

    def _purchases(self) -> list[Row]:
        problem, rows, known = self.problem, [], defaultdict(list)
        for offer, day, _ in self.start.like.arrivals if self.start.like else ():
            known[offer, problem.period_of_day(day)].append(day)
        room = SupplierRoom(problem)
        for at, (offer, period, quantity) in enumerate(self.plan.purchases):
            lead = self.start.head_start_days + ceil(
                self.start.lead_days * max(0, problem.levels[problem.offers.product[offer]] - (not problem.operations))
            )
            day = known[offer, period].pop(0) if known[offer, period] else self.edges[period] - lead
            if problem.offers.quota[offer] == NONE:
                day *= not self.start.is_hurried
            else:  # in an earlier week it would take the room of other purchases
                day = max(day, self.edges[period])
            day = int(np.clip(day, problem.offers.lead_days[offer], problem.offers.last_day[offer]))
            if problem.by_clock and problem.is_limited[offer]:
                days = (one for one in range(day, problem.day_count) if room.on(offer, one) >= quantity - 1e-5)
                if (day := next(days, NONE)) == NONE:
                    continue
                room.take(offer, day, quantity)
            row = {"way": self.ways.first_offer + offer, "quantity": quantity, "origin": at, "home": period}
            if self.start.change_price:
                row |= _issued(IssuedTimes(*[self.dawn[day]] * 3))
            rows.append(row | {"kept": not problem.by_clock} | self._on(day, self.dawn[day]))
        return rows

    def _scrap(self) -> list[Row]:
        """What has a shelf life is scrapped when it expires, and no sooner."""
        products, rows = self.problem.products, []
        chosen = (self.plan.scrapped - self.start.expired) * (products.may_scrap & (products.life_days == LASTING))[
            :, None
        ]
        for product, period in np.argwhere(chosen > 1e-6).tolist():
            day = self.edges[period + 1] - 1
            row = {"way": self.ways.first_scrap + product, "quantity": chosen[product, period], "home": period}
            rows.append(row | self._on(day, self.dawn[day + 1]))
        return rows

    def _on(self, day: int, time: int) -> Row:
        return {"placed": True, "day": day, "begins": time, "start": time, "end": time}

    def _complete_orders(self) -> list[Row]:
        problem, lines, last_day = self.problem, self.problem.lines, len(self.dawn) - 2
        periods = {lines.group[line]: period for line, period, quantity in self.plan.shipments if quantity > 1e-4}
        members, rows = defaultdict(list), []
        for line in self.ways.grouped_lines:
            members[lines.group[line]].append(line)
        for group in range(lines.group_count):
            own, period = members[group], periods.get(group)
            floor = self.dawn[min(last_day, lines.earliest_day[own].max())] + 1
            planned = NEVER if period is None else max(floor, self.dawn[self.edges[period]] + 1)
            due = min(self._wanted_by(line) for line in own)
            wanted = max(planned, due) if due < planned + DAY else planned
            rows.append(
                {"way": self.ways.first_group + group, "quantity": 1.0, "keep_by": due, "wanted": wanted}
                | {
                    "floor": floor if problem.by_clock else planned,
                    "home": problem.periods - 1 if period is None else period,
                }
            )
        return rows

    def _wanted_by(self, line: int) -> int:
        hour = self.problem.lines.due_hour[line]
        return self.dawn[max(0, self.problem.due_days[line]) + 1] if isnan(hour) else max(0, seconds(hour))

    def claims(self) -> list[list[Row]]:
        """Those of complete orders, and then each product's in the order in which the plan serves them."""
        problem, lines = self.problem, self.problem.lines
        left = lines.quantity.copy()
        parts = [(period, line, quantity) for line, period, quantity in self.plan.shipments if quantity > 0]
        np.subtract.at(left, [part[1] for part in parts], [part[2] for part in parts])
        # What rounding leaves of a line that the plan ships in full is not open.
        is_open = left > 5e-5 + 5e-7 * lines.quantity
        for at, line in enumerate([part[1] for part in parts]):
            if not is_open[line]:
                parts[at], left[line] = (*parts[at][:2], parts[at][2] + left[line]), 0.0
        parts += [(problem.periods, line, left[line]) for line in np.flatnonzero(is_open).tolist()]
        found: list[list[Row]] = [[] for _ in range(len(problem.products) + 1)]
        found[0] = [self._claim(line, NONE, lines.quantity[line]) for line in self.ways.grouped_lines]
        for period, line, quantity in sorted(
            parts, key=lambda one: (one[0], lines.forecast[one[1]], self._wanted_by(one[1]), one[1])
        ):
            if lines.group[line] == NONE:
                found[lines.product[line] + 1].append(
                    self._claim(line, period if period < problem.periods else NONE, quantity)
                )
        return found

    def _claim(self, line: int, period: int, quantity: float) -> Row:
        problem, lines = self.problem, self.problem.lines
        earliest, due = int(lines.earliest_day[line]), max(0, int(problem.due_days[line]))
        planned = NEVER if period == NONE else max(earliest, self.edges[period])
        return {
            "line": line,
            "period": period,
            "quantity": quantity,
            "first_day": min(planned, max(earliest, due)) if problem.by_clock else planned,
            "planned_day": planned,
            "earliest_day": earliest,
            "due_day": due,
            "due_time": NONE if isnan(lines.due_hour[line]) else self._wanted_by(line),
            "deadline_day": problem.day_count - 1 if lines.may_wait[line] else lines.deadline_day[line],
            "late_cost": lines.late_cost[line],
            "shortage_cost": lines.shortage_cost[line],
            "committed": lines.committed[line],
            "whole": problem.whole_lines[line],
            "min_life": problem.min_life[line],
        }

    def extra_hours(self) -> list[ExtraHours]:
        problem, like = self.problem, self.start.like
        if self.start.opens_all_overtime:
            shifts_on = {one[:2] for one in extra_hours_of(problem, self.plan) if one.extra_shift}
            return [
                ExtraHours(machine, day, (not shift) * float(problem.machines.overtime_hours[machine]), shift)
                for machine, day in np.argwhere(problem.machines.daily_hours > 0).tolist()
                for shift in [(machine, day) in shifts_on]
            ]
        known: dict[tuple[int, int], list[ExtraHours]] = defaultdict(list)
        for one in like.extra_hours if like else ():
            known[one.machine, problem.period_of_day(one.day)].append(one)
        same = {
            cell: days
            for cell, days in known.items()
            if abs(sum(day.overtime for day in days) - self.plan.overtime[cell]) < 1e-6
            and sum(day.extra_shift for day in days) == self.plan.extra_shifts[cell]
            and all(problem.machines.daily_hours[day[:2]] for day in days)
        }
        planned = extra_hours_of(problem, self.plan)
        found = [one for one in planned if (one.machine, problem.period_of_day(one.day)) not in same]
        found += [day for days in same.values() for day in days]
        shifts = np.bincount([one.day for one in found if one.extra_shift], minlength=problem.day_count)
        return found if (shifts <= problem.daily_crews).all() else planned
