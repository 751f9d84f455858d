"""Released orders of several steps on the simulated floor: how far each has come, and what is running where."""

from collections import defaultdict
from typing import Any

from planning_core.problem import NONE, Problem
from planning_core.rules.tolerances import CRUMB
from planning_core.simulation.instructions import Task
from planning_core.simulation.stockroom import Stockroom


class WorkInProcess:
    def __init__(self, master: Problem, stock: Stockroom) -> None:
        self.master, self.stock = master, stock
        self._done: dict[str, dict[int, float]] = defaultdict(dict)  # by order, for each step that has begun
        self._running: dict[tuple[str, int], tuple[int, float | None]] = {}  # -> its machine and fixed hours left
        self._held_up: list[Task] = []
        for order in master.released:
            for step, state in enumerate(order.progress if order.name else ()):
                if state.has_begun and order.name:
                    self._done[order.name][step] = order.quantity - state.left
                if state.machine is not None and order.name:
                    self._running[order.name, step] = state.machine, state.fixed_hours_left

    def has_begun(self, order: str) -> bool:
        return bool(self._done.get(order))

    def held_up(self) -> list[Task]:
        """What was left undone for want of parts or components, since the last call."""
        tasks, self._held_up = self._held_up, []
        return tasks

    def work_on(self, task: Task, routing: int, ordered: float, most: float) -> float:
        """Does up to `most` units of a step, as far as its parts and components are there. Returns those finished."""
        assert task.order is not None
        steps, done = self.master.steps[routing], self._done[task.order]
        there = done.get(task.step - 1, 0.0) if task.step else ordered
        if there - done.get(task.step, 0.0) <= CRUMB:
            self._held_up.append(task._replace(quantity=most))
            return 0.0
        if task.step not in done:
            needs = [(self.master.products.names[one], need) for one, need in steps[task.step].needs(ordered)]
            if any(self.stock.on_hand(name) < quantity - CRUMB for name, quantity in needs):
                self._held_up.append(task._replace(quantity=most))
                return 0.0
            for name, quantity in needs:
                self.stock.take(name, quantity)
        made = min(most, there - done.setdefault(task.step, 0.0))
        done[task.step] += made
        self._held_up += [task._replace(quantity=most - made)] * (most - made > CRUMB)
        self._running = {key: at for key, at in self._running.items() if at[0] == NONE or at[0] != task.machine}
        self._running.pop((task.order, task.step), None)
        if done[task.step] < ordered - CRUMB:
            self._running[task.order, task.step] = task.machine, task.hours_left
        if task.step < len(steps) - 1:
            return 0.0
        for step in done:  # what is finished leaves the order
            done[step] -= made
        if made >= ordered - CRUMB:
            del self._done[task.order]
        return made

    def rows(self, routing_of: dict[str, int]) -> list[dict[str, Any]]:
        """The step_progress extract."""
        rows = []
        for order, done in self._done.items():
            for step, quantity in done.items():
                machine, hours_left = self._running.get((order, step), (NONE, None))
                is_begun_only = (
                    quantity <= 0 and hours_left is None
                )  # it has its components, and other work came between
                row = {
                    "lot_id": order,
                    "step": self.master.steps[routing_of[order]][step].number,
                    "done": max(0.0, round(quantity, 9)),
                }
                name = None if machine == NONE else self.master.machines.names[machine]
                rows.append(row | {"machine": name, "hours_left": 0.0 if is_begun_only else hours_left})
        return rows
