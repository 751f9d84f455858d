"""Shelf life by the day, and the life that a delivery must have left, as a plan by periods can see them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from planning_core.problem import LASTING, Batch, Problem
from planning_core.rules.shelf import given_batches
from planning_core.rules.tolerances import DUST


def with_sure_lives(problem: Problem) -> Problem:
    """Lives in periods that hold even for goods that are made on a period's first day and used on another's last."""
    products, strictest = problem.products, np.zeros(len(problem.products), dtype=np.int64)
    np.maximum.at(strictest, problem.lines.product, problem.min_life)
    sure = np.clip((products.life_days - strictest + 1) // problem.period_days - 1, products.wait, None)
    shorter = (sure < np.minimum(products.life, problem.periods - 1)) & (problem.period_days > 1)
    if not shorter.any():
        return problem
    kept = [batch for batch in problem.batches if not shorter[batch.product]]
    dated = [batch for product, own in given_batches(problem).items() if shorter[product] for batch in own]
    life = np.where(shorter, sure, products.life)
    return replace(problem, products=replace(products, life=life), batches=(*kept, *dated))


def with_lives_for_lines(problem: Problem) -> Problem:
    """Shortens lives in periods, so that lot sizing counts on no goods that are too old for their lines.

    The lives in days stay as they are. The timetable keeps to those, line by line.
    """
    products, lines, wanted = problem.products, problem.lines, problem.min_life
    if not (problem.perishable.any() and (problem.period_days > 1 or wanted.any())):
        return problem
    lines_of = defaultdict(list)
    for line in np.argsort(problem.due_days, kind="stable").tolist():
        lines_of[int(lines.product[line])].append(line)
    life, batches, given = products.life.copy(), defaultdict(list), given_batches(problem)
    for batch in problem.batches:
        batches[batch.product].append(batch)
    is_changed = False
    for product, own in lines_of.items():
        fresh = int(products.life_days[product])
        strictest = max((wanted[at] for at in own if wanted[at] <= fresh - products.wait_days[product]), default=0)
        if fresh < LASTING and strictest:
            life[product] = max((fresh - strictest) // problem.period_days, min(life[product], products.wait[product]))
        parts = given[product] if problem.is_component[product] else _shared_out(problem, given[product], own)
        if parts != given[product] or life[product] != products.life[product]:
            batches[product], is_changed = parts, True
    longest = products.life_days - products.wait_days
    for batch in problem.batches:
        longest[batch.product] = max(longest[batch.product], problem.last_usable_day(batch) - batch.day)
    if (is_hopeless := (wanted > 0) & (wanted > longest[lines.product])).any():
        problem = replace(
            problem, lines=replace(lines, earliest=np.where(is_hopeless, problem.periods, lines.earliest))
        )
    if not is_changed:
        return problem
    everything = tuple(batch for own in batches.values() for batch in own)
    return replace(problem, products=replace(products, life=life), batches=everything)


def _shared_out(problem: Problem, batches: list[Batch], lines: list[int]) -> list[Batch]:
    """Lines take the oldest goods that will do for them, in order of due date.

    A batch that is too old for some line is then divided. A part lasts until the period of the line that takes it, and
    the rest until just before the first such line.
    """
    terms, expiry = problem.lines, [problem.last_usable_day(batch) for batch in batches]
    left, parts = [batch.quantity for batch in batches], [defaultdict[int, float](float) for _ in batches]
    refused_from: dict[int, int] = {}
    expiring = [at for at in np.argsort(expiry, kind="stable").tolist() if expiry[at] < LASTING]
    for line in lines:
        lacking = float(terms.quantity[line])
        for at in expiring:
            first_day = max(int(terms.earliest_day[line]), batches[at].day)
            last_day, period = expiry[at] - int(problem.min_life[line]), problem.period_of_day(first_day)
            if first_day > last_day and period <= batches[at].last:
                refused_from[at] = min(period, refused_from.get(at, period))
            elif first_day <= last_day and lacking > DUST and left[at] > DUST:
                taken = min(lacking, left[at])
                parts[at][max(period, min(int(terms.due[line]), problem.period_of_day(last_day)))] += taken
                lacking, left[at] = lacking - taken, left[at] - taken
    found = []
    for at, batch in enumerate(batches):
        if at not in refused_from:
            found.append(batch)
            continue
        sizes = defaultdict[int, float](float, {refused_from[at] - 1: left[at]})
        for period, size in parts[at].items():
            sizes[max(period, refused_from[at] - 1)] += size
        found += [batch._replace(quantity=size, last=last) for last, size in sorted(sizes.items()) if size > DUST]
    return found
