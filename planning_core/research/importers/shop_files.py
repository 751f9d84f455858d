"""The usual text formats of job shops, flow shops and flexible job shops."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from planning_core.findings import counted
from planning_core.research.importers.text_lines import Line, worded_lines
from planning_core.support.errors import Finding, InputRefused

Step = dict[int, int]  # the time on each machine that can do it
Job = list[Step]

_NUMBER = re.compile(r"[0-9][0-9.]*")
_WHOLE = re.compile(r"-?[0-9]{1,12}(\.0*)?")
_TAILLARD_TITLE = re.compile(r"(?i)(nb|number) of jobs")
_BLOCK_TITLE = re.compile(r"(?i)((processing )?times|machines) ?:?")
_LISTED_NAMES = 8


@dataclass(frozen=True)
class _Instance:
    path: Path
    layout: str  # what a right file looks like
    header_row: int
    job_count: int
    machine_count: int
    lines: list[Line]  # after the header

    def refuse(self, row: int, message: str) -> NoReturn:
        _refuse(self.path, row, message, self.layout)

    def rows(self, count: int, what: str) -> list[tuple[int, list[int]]]:
        if len(self.lines) < count:
            row = self.lines[-1][0] if self.lines else self.header_row
            self.refuse(row, f"The instance ends after {len(self.lines)} of its {count} lines of {what}.")
        if len(self.lines) > count:
            self.refuse(self.lines[count][0], f"The instance goes on after its {count} lines of {what}.")
        return [(row, [self._whole(row, word) for word in words]) for row, words in self.lines]

    def matrix(self, count: int, width: int, what: str) -> list[tuple[int, list[int]]]:
        rows = self.rows(count, what)
        for row, values in rows:
            if len(values) != width:
                self.refuse(row, f"This line should hold {width} {what}, not {len(values)}.")
        return rows

    def step(self, row: int, pairs: list[int]) -> Step:
        step = dict(zip(pairs[::2], pairs[1::2], strict=True))
        if min(pairs) < 0:
            self.refuse(row, f"{min(pairs)} is negative, so it is neither a machine nor a time.")
        if 2 * len(step) < len(pairs):
            self.refuse(row, "An operation names one machine twice.")
        return step

    def with_known_machines(self, jobs: list[tuple[int, Job]]) -> list[Job]:
        """Machines count from 0 or from 1. Numbers beyond either are the sign of another layout."""
        first = 0 if any(0 in step for _, job in jobs for step in job) else 1
        for row, job in jobs:
            if (highest := max(map(max, job))) >= first + self.machine_count:
                known = f"{first} to {first + self.machine_count - 1}"
                self.refuse(row, f"There is no machine {highest}: by the instance's first line they are {known}.")
        return [job for _, job in jobs]

    def _whole(self, row: int, word: str) -> int:
        if not _WHOLE.fullmatch(word):
            self.refuse(row, f"{word[:30]!r} is not a whole number of at most 12 digits.")
        return int(word.partition(".")[0])


def _job_shop(instance: _Instance) -> list[Job]:
    jobs, machines = instance.job_count, instance.machine_count
    if len(instance.lines) <= jobs or len(instance.lines[0][1]) != machines:
        return _pairs(instance)
    rows = instance.matrix(2 * jobs, machines, "times or machines")
    for row, times in rows[:jobs]:
        if min(times) < 0:
            instance.refuse(row, f"The time {min(times)} is negative.")
    return instance.with_known_machines(
        [
            (row, [instance.step(row, [machine, time]) for machine, time in zip(route, times, strict=True)])
            for (_, times), (row, route) in zip(rows[:jobs], rows[jobs:], strict=True)
        ]
    )


def _flow_shop(instance: _Instance) -> list[Job]:
    jobs, machines = instance.job_count, instance.machine_count
    width = len(instance.lines[0][1]) if instance.lines else 0
    if width == 2 * machines and (width != jobs or len(instance.lines) > machines):
        return _pairs(instance)
    rows = instance.matrix(machines, jobs, "times")
    return [
        [instance.step(row, [machine, times[job]]) for machine, (row, times) in enumerate(rows, 1)]
        for job in range(jobs)
    ]


def _pairs(instance: _Instance) -> list[Job]:
    """A line a job. Files whose jobs differ in length end each line with -1 -1."""
    jobs = []
    for row, values in instance.rows(instance.job_count, "jobs"):
        is_closed = values[-2:] == [-1, -1]
        pairs = values[:-2] if is_closed else values
        if not pairs or len(pairs) % 2:
            instance.refuse(row, f"This line should hold pairs of a machine and a time, not {len(pairs)} numbers.")
        if not is_closed and len(pairs) != 2 * instance.machine_count:
            found = counted(len(pairs) // 2, "operation")
            instance.refuse(row, f"This job has {found}, not {instance.machine_count}, and no -1 -1 ends its line.")
        jobs.append((row, [instance.step(row, pairs[at : at + 2]) for at in range(0, len(pairs), 2)]))
    return instance.with_known_machines(jobs)


def _flexible_job_shop(instance: _Instance) -> list[Job]:
    jobs = []
    for row, values in instance.rows(instance.job_count, "jobs"):
        job, at = [], 1
        if values[0] < 1:
            instance.refuse(row, "This job has no operations.")
        for number in range(1, values[0] + 1):
            if at >= len(values) or at + 2 * values[at] >= len(values):
                instance.refuse(row, f"The line ends within operation {number} of {values[0]}.")
            if values[at] < 1:
                instance.refuse(row, f"Operation {number} has no machine.")
            job.append(instance.step(row, values[at + 1 : at + 1 + 2 * values[at]]))
            at += 1 + 2 * values[at]
        if at < len(values):
            instance.refuse(row, f"The line goes on after its {values[0]} operations.")
        jobs.append((row, job))
    return instance.with_known_machines(jobs)


_FORMATS: dict[str, tuple[Callable[[_Instance], list[Job]], str]] = {
    "job-shop": (_job_shop, "a line a job with pairs of machine and time, or Taillard's blocks of times and machines"),
    "flow-shop": (_flow_shop, "a line a machine with each job's time, or a line a job with pairs of machine and time"),
    "flexible-job-shop": (
        _flexible_job_shop,
        "a line a job: its number of operations, and for each a count and so many pairs of machine and time",
    ),
}


def read_jobs(kind: str, path: Path, name: str | None = None) -> list[Job]:
    """`name` chooses among the instances of a file that has several."""
    read, body = _FORMATS[kind]
    layout = f"Correct it, or name another format. A {kind} file has the numbers of jobs and machines, then {body}."
    lines = [line for line in _chosen(path, name) if line[1][0][0] not in "#+"]
    # A description may come first, and may begin with a number.
    start = next((at for at, (_, words) in enumerate(lines) if all(map(_NUMBER.fullmatch, words[:2]))), None)
    if start is None:
        _refuse(path, None, "No line gives the numbers of jobs and machines.", layout)
    row, words = lines[start]
    counts = [int(word) for word in words[:2] if re.fullmatch("[0-9]{1,9}", word)]
    if len(counts) < 2 or not all(counts):
        _refuse(path, row, "This line should begin with the numbers of jobs and machines.", layout)
    rest = [line for line in lines[start + 1 :] if not _BLOCK_TITLE.fullmatch(" ".join(line[1]))]
    return read(_Instance(path, layout, row, counts[0], counts[1], rest))


def _chosen(path: Path, name: str | None) -> list[Line]:
    """OR-Library heads each instance with its name. Taillard's are known by their place, from 1."""
    lines = worded_lines(path)
    starts = {w[1]: at for at, (_, w) in enumerate(lines) if len(w) == 2 and w[0].lower() == "instance"}
    if not starts:
        titled = [at for at, (_, words) in enumerate(lines) if _TAILLARD_TITLE.match(" ".join(words))]
        starts = {str(number): at for number, at in enumerate(titled or [-1], 1)}
    if name is None and len(starts) == 1:
        [name] = starts
    if name is None or name not in starts:
        message = f"It holds {len(starts)} instances." if name is None else f"It has no instance {name!r}."
        names = ", ".join(list(starts)[:_LISTED_NAMES]) + (" and more" if len(starts) > _LISTED_NAMES else "")
        _refuse(path, None, message, f"Choose with --instance among {names}.")
    return lines[starts[name] + 1 : min((at for at in starts.values() if at > starts[name]), default=None)]


def _refuse(path: Path, row: int | None, message: str, remedy: str) -> NoReturn:
    raise InputRefused([Finding("error", "import", message, remedy, str(path), row)])
