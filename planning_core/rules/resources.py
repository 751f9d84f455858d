"""The plan editor's books on machine hours, tools and resources. Each records only what differs from the plan."""

from collections import defaultdict
from math import inf

import numpy as np

from planning_core.plan import Lot
from planning_core.problem import NONE, Floats, Ints, Problem
from planning_core.rules import cost
from planning_core.rules.hours import cheapest_cover, extra_hours, most_extra_hours
from planning_core.rules.limits import Waived
from planning_core.rules.setups import Link
from planning_core.rules.usage import Usage

FIT = 1e-8  # hours by which work may exceed the room for it


class MachineHours:
    def __init__(self, problem: Problem, base: Usage, waived: Waived) -> None:
        self.problem, self.base, self.waived = problem, base, waived
        self.added: dict[tuple[int, int], float] = defaultdict(float)  # work, by machine and period
        self.staffing: dict[tuple[int, int], tuple[float, int]] = {}  # (machine, period) -> overtime, shifts
        self._ahead: dict[tuple[int, int], float] = {}
        self._crews_taken: dict[int, int] = defaultdict(int)

    def room(self, machine: int, period: int) -> float:
        """Hours still to be had, with all the overtime and shifts allowed."""
        return inf if "capacity" in self.waived else self.rooms(machine, period)[-1]

    def rooms(self, machine: int, period: int) -> tuple[float, float, float]:
        """Hours still to be had: at no cost, with more overtime, and with more shifts as well."""
        with_overtime = self.room_with(machine, period, self.shifts(machine, period))
        with_shifts = self.room_with(machine, period, self._most_shifts(machine, period))
        return self._paid_room(machine, period), with_overtime, max(with_overtime, with_shifts)

    def room_with(self, machine: int, period: int, shifts: int) -> float:
        return most_extra_hours(self.problem, machine, period, shifts) - self._excess(machine, period)

    def fewest_shifts(self, machine: int, period: int, more_hours: float) -> int:
        """For that much more work, or for as much of it as shifts can give. Overtime is used first."""
        machines, shifts = self.problem.machines, self._staffed(machine, period)[1]
        if machines.shift_hours[machine] > machines.overtime_hours[machine]:
            most = self._most_shifts(machine, period)
            while shifts < most and self.room_with(machine, period, shifts) < more_hours - FIT:
                shifts += 1
        return shifts

    def book(self, machine: int, period: int, hours: float, shifts: int | None = None) -> None:
        """Adds work, covered by so many shifts, or else by the cheapest mix of overtime and shifts."""
        self.added[machine, period] += hours
        excess = self._excess(machine, period)
        if shifts is None:
            cover = cheapest_cover(self.problem, machine, period, excess, self._most_shifts(machine, period))
        else:
            cover = max(0.0, excess - shifts * float(self.problem.machines.shift_hours[machine])), shifts
        if cover is not None:  # there is none only midway through an edit, before hours are given back
            self._crews_taken[period] += cover[1] - self._staffed(machine, period)[1]
            self.staffing[machine, period] = cover

    def shifts(self, machine: int, period: int) -> int:
        return self._staffed(machine, period)[1]

    def ahead(self, machine: int, period: int) -> float:
        """Hours of the next setup that are done before the period begins."""
        return self._ahead.get((machine, period), float(self.base.setup_ahead[machine, period]))

    def spare(self, machine: int, periods: range) -> float:
        """Hours that are paid for and free."""
        return sum(max(0.0, self._paid_room(machine, period)) for period in periods)

    def begin_earlier(self, machine: int, period: int, hours: float) -> None:
        """Moves hours of a period's first setup to the latest spare ones before it."""
        self.book(machine, period, -hours, self.shifts(machine, period))
        while hours > FIT and period:
            self._ahead[machine, period] = self.ahead(machine, period) + hours
            period -= 1
            taken = min(hours, self.spare(machine, range(period, period + 1)))
            self.book(machine, period, taken, self.shifts(machine, period))
            hours -= taken

    def take_back(self, machine: int, period: int, since: int) -> None:
        """Counts the whole of a period's first setup in it again. `since` is the period of the lot before."""
        for at in range(since + 1, period + 1):
            if hours := self.ahead(machine, at):
                self._ahead[machine, at] = 0.0
                self.book(machine, at - 1, -hours)
                self.book(machine, at, hours)

    def cost(self) -> float:
        """Of overtime and extra shifts, above the plan's."""
        base = self.base
        return sum(
            cost.staffing(self.problem, slot[0], overtime - base.overtime[slot], shifts - base.extra_shifts[slot])
            for slot, (overtime, shifts) in self.staffing.items()
        )

    def staffed(self) -> tuple[Floats, Ints]:
        """[machine, period] overtime and extra shifts as they are booked."""
        overtime, shifts = self.base.overtime.copy(), self.base.extra_shifts.copy()
        for slot, staffing in self.staffing.items():
            overtime[slot], shifts[slot] = staffing
        return overtime, shifts

    def cheapest(self) -> tuple[Floats, Ints]:
        """The same, without the shifts that turned out not to be needed."""
        busy = self.base.busy_hours.copy()
        for slot, hours in self.added.items():
            busy[slot] += hours
        return extra_hours(self.problem, busy, self.staffed()[1])

    def _paid_room(self, machine: int, period: int) -> float:
        overtime, shifts = self._staffed(machine, period)
        return overtime + shifts * float(self.problem.machines.shift_hours[machine]) - self._excess(machine, period)

    def _excess(self, machine: int, period: int) -> float:
        """Work beyond the regular hours. Where capacity is waived, added work gets hours of its own."""
        added = self.added.get((machine, period), 0.0)
        added = min(added, 0.0) if "capacity" in self.waived else added
        return float(self.base.busy_hours[machine, period] - self.problem.regular_hours[machine, period]) + added

    def _staffed(self, machine: int, period: int) -> tuple[float, int]:
        slot = machine, period
        return self.staffing.get(slot) or (float(self.base.overtime[slot]), int(self.base.extra_shifts[slot]))

    def _most_shifts(self, machine: int, period: int) -> int:
        days = int(self.problem.working_days[machine, period])
        free = days if "crews" in self.waived else self.base.free_crews[period] - self._crews_taken[period]
        return min(days, self._staffed(machine, period)[1] + free)


class ToolUse:
    def __init__(self, problem: Problem, base: Usage, waived: Waived) -> None:
        self.problem, self.base, self.limited = problem, base, "tool" not in waived
        self._added: dict[tuple[int, int], float] = defaultdict(float)
        self._holders: dict[tuple[int, int], set[int]] = {}

    def room(self, routing: int, period: int, setup_hours: float = 0.0) -> float:
        """Run hours left to the routing's tool, after so many more hours of setup."""
        if (tool := self._tool(routing)) == NONE:
            return inf
        used = self.base.tool_hours[tool, period] + self._added.get((tool, period), 0.0)
        return float(self.problem.tool_hours[tool, period] - used) - setup_hours * (not self.problem.campaigns)

    def book(self, lot: Lot, setup_hours: float, run_hours: float) -> None:
        self._added[self._tool(lot.routing), lot.period] += run_hours + setup_hours * (not self.problem.campaigns)

    def can_hold(self, lot: Lot, link: Link) -> bool:
        if (tool := self._tool(lot.routing)) == NONE:
            return True
        periods, copies = range(link.held_from, lot.period + 1), self.problem.tools.copies[tool]
        return all(len(self._holding(tool, period) | {lot.machine}) <= copies for period in periods)

    def hold(self, lot: Lot, link: Link) -> None:
        if (tool := self._tool(lot.routing)) != NONE:
            for period in range(link.held_from, lot.period + 1):
                self._holders[tool, period] = self._holding(tool, period) | {lot.machine}

    def _tool(self, routing: int) -> int:
        return int(self.problem.routings.tool[routing]) if self.limited else NONE

    def _holding(self, tool: int, period: int) -> set[int]:
        return self._holders.get((tool, period)) or self.base.holders.get((tool, period), set())


class ResourceUse:
    def __init__(self, problem: Problem, base: Usage, waived: Waived) -> None:
        self.problem, self.base = problem, base
        self.limited = len(problem.resources) > 0 and "resource" not in waived
        self.added: dict[int, Floats] = {}  # period -> [resource] hours

    def left(self, period: int) -> Floats:
        """[resource] hours."""
        return self.problem.resource_hours[:, period] - self.base.resource_hours[:, period] - self.added.get(period, 0)

    def overdrawn(self) -> Floats:
        """[resource, period] hours beyond the limit, which only a waiver allows."""
        over = np.zeros_like(self.problem.resource_hours)
        for period in self.added:
            over[:, period] = np.maximum(0.0, -self.left(period)).round(6)
        return over

    def room(self, machine: int, period: int, setup_hours: float = 0.0) -> float:
        """Run hours left to a machine, after so many more hours of setup; negative if those do not fit."""
        if not self.limited:
            return inf
        resources = self.problem.resources
        for_setup, per_hour = resources.per_setup_hour[:, machine] * setup_hours, resources.per_run_hour[:, machine]
        left = self.left(period) - for_setup
        if ((for_setup > 0) & (left < -FIT)).any():
            return -inf
        return max(0.0, float((left[per_hour > 0] / per_hour[per_hour > 0]).min(initial=inf)))

    def book(self, lot: Lot, setup_hours: float, run_hours: float) -> None:
        if len(resources := self.problem.resources):
            taken = resources.per_setup_hour[:, lot.machine] * setup_hours
            taken += resources.per_run_hour[:, lot.machine] * run_hours
            self.added[lot.period] = self.added.get(lot.period, 0) + taken
