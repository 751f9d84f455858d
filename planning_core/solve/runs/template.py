"""A problem as the records of the search for runs."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from planning_core.model.quantities import change_weights
from planning_core.problem import NONE, Flags, Floats, Ints, Problem, round_up
from planning_core.rules.shelf import given_batches
from planning_core.rules.tolerances import DUST
from planning_core.solve import params, tolerances
from planning_core.solve.runs import records
from planning_core.solve.search import Search


class Template(NamedTuple):
    """All that does not depend on a plan. Each state copies the machines, products and cells."""

    plant: records.Plant
    machines: Any
    products: Any
    cells: Any
    limits: Floats  # [limit, period]
    rows: int  # of the grid, after those of the runs


def why_no_template(problem: Problem) -> str | None:
    """Runs need a state that lasts, and goods whose expiry follows from running totals."""
    routings, products = problem.routings, problem.products
    if not problem.setup_carryover:
        return "Setups do not carry over from one period to the next."
    if not len(routings) or not np.diff(routings.yields.indptr).all():
        return "The plant has no routing, or one that makes nothing."
    if (problem.perishable & problem.is_component)[problem.lines.product].any():
        return "A perishable component is also sold."
    if (products.life < products.wait).any():
        return "A product expires before its wait is over."
    return None


def _filled(kind: np.dtype[np.void], count: int | tuple[int, int], **fields: Any) -> Any:
    found = np.zeros(count, kind)
    for name, values in fields.items():
        found[name] = values
    return found


def _ranges(owner: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each owner's entries begin and end, once they are sorted by owner."""
    sizes = np.bincount(owner, minlength=count)
    return sizes.cumsum() - sizes, sizes.cumsum()


def template(search: Search) -> Template:
    problem = search.problem
    works = problem.regular_hours > DUST
    usable = np.flatnonzero(works.sum(axis=1)[problem.routings.machine])
    by_machine = usable[np.argsort(problem.routings.machine[usable], kind="stable")]
    by_product = usable[np.argsort(problem.routings.product[usable], kind="stable")]
    routings, setups, loads, limits, rows = _routings(problem)
    products, lines, closing, cells = _products(problem, by_product, search.weights["missed"])
    uses = problem.routings.uses.tocsc()
    routings["first_use"], routings["end_use"] = uses.indptr[:-1], uses.indptr[1:]
    is_watched = bool(problem.caps) or search.anchor is not None
    caps, anchor, change_price = np.zeros((3, len(routings) if is_watched else 0, problem.periods))
    caps += np.inf
    for cell, most in problem.caps.items():
        caps[cell] = max(most, problem.least_lot_sizes[cell]) + DUST
    if search.anchor is not None:
        anchor[:], change_price[:] = search.anchor, search.weights["change"] * change_weights(problem, search.anchor)
    per_hour = np.ones(len(limits))
    per_hour[records.WAREHOUSE] = max(DUST, float((products["space"] * products["per_hour"]).mean()))
    plant = records.Plant(
        periods=problem.periods,
        campaigns=problem.campaigns,
        most_lots=problem.max_lots or 2**30,
        is_watched=is_watched,
        levels=int(problem.levels[problem.routings.product].max()),
        days=problem.days.astype(float),
        per_hour=per_hour,
        regular=np.ascontiguousarray(problem.regular_hours),
        working_days=problem.working_days.astype(float, order="C"),
        working=np.maximum.accumulate(np.where(works, np.arange(problem.periods), works.argmax(axis=1)[:, None]), 1),
        routings=routings,
        by_machine=by_machine,
        by_product=by_product,
        setups=setups,
        uses=_filled(records.USE, uses.nnz, of=uses.indices, amount=uses.data),
        loads=loads,
        lines=lines,
        closing=closing,
        caps=caps,
        anchor=anchor,
        change_price=change_price,
    )
    machines = _machines(problem, by_machine, works, rows)
    return Template(plant, machines, products, cells, limits, rows + 3 * len(machines))


def _machines(problem: Problem, by_machine: Ints, works: Flags, first_row: int) -> Any:
    machines, count = problem.machines, len(problem.machines)
    first, end = _ranges(problem.routings.machine[by_machine], count)
    rows = first_row + 3 * np.arange(count)
    return _filled(
        records.MACHINE,
        count,
        opening=works.argmax(axis=1),
        first_routing=first,
        end_routing=end,
        hours_row=rows,
        overtime_row=rows + 1,
        shifts_row=rows + 2,
        overtime_hours=machines.overtime_hours,
        overtime_cost=machines.overtime_cost,
        shift_hours=machines.shift_hours * problem.crews.any(),
        shift_cost=machines.shift_cost,
    )


def _routings(problem: Problem) -> tuple[Any, Floats, Any, Floats, int]:
    """Their records, setups and loads; the limits that they load; and how many rows of the grid they need."""
    routings, tools, resources, count = problem.routings, problem.tools, problem.resources, len(problem.routings)
    finest = np.where(routings.unit > 0, routings.unit, params.FINEST_QUANTITY)
    step = np.where(routings.lot_multiple > 0, routings.lot_multiple, finest)
    least = round_up(routings.min_lot, step)
    price = np.full(len(problem.products), np.inf)
    np.minimum.at(price, problem.offers.product, problem.offers.unit_cost)
    arriving, leaving, setups = _setups(problem)

    tooled = np.flatnonzero(routings.tool != NONE)
    pairs, holder = np.unique(np.c_[routings.tool, routings.machine][tooled], axis=0, return_inverse=True)
    is_scarce = (np.bincount(pairs[:, 0], minlength=len(tools)) > tools.copies)[routings.tool[tooled]]
    first_tool = records.FIRST_RESOURCE + len(resources)
    tool_row, holders_row = np.full((2, count), NONE)
    tool_row[tooled] = np.where(is_scarce, first_tool + len(tools) + routings.tool[tooled], NONE)
    holders_row[tooled] = count + holder.ravel()
    space = tolerances.HUGE if problem.warehouse_capacity is None else problem.warehouse_capacity
    copies = np.outer(tools.copies, np.ones(problem.periods))
    limits = np.vstack(
        [np.full(problem.periods, space), problem.crews, problem.resource_hours, problem.tool_hours, copies]
    )

    # Run hours are the real part, and setup hours the imaginary one.
    shares = (resources.per_run_hour + 1j * resources.per_setup_hour)[:, routings.machine]
    of_tools = np.full(len(tooled), 1 if problem.campaigns else 1 + 1j), (routings.tool[tooled], tooled)
    blocks = [
        sparse.csc_array((records.FIRST_RESOURCE, count)),
        shares,
        sparse.csc_array(of_tools, (len(tools), count)),
    ]
    taken = sparse.csc_array(sparse.vstack([sparse.csc_array(block, dtype=complex) for block in blocks]))
    unit_hours = np.repeat(1 / routings.rate, np.diff(taken.indptr))
    loads = _filled(
        records.USE, taken.nnz, of=taken.indices, amount=taken.data.real * unit_hours, per_setup_hour=taken.data.imag
    )
    found = _filled(
        records.ROUTING,
        count,
        machine=routings.machine,
        product=routings.product,
        family=routings.family,
        arriving=arriving,
        leaving=leaving,
        row=np.arange(count),
        first_load=taken.indptr[:-1],
        end_load=taken.indptr[1:],
        tool_row=tool_row,
        holders_row=holders_row,
        unit_hours=1 / routings.rate,
        unit_cost=routings.unit_cost + routings.uses.T @ np.where(price < np.inf, price, 0.0),
        min_lot=least,
        step=step,
        split=finest if problem.campaigns else step,
        smallest=np.maximum(least, step),
    )
    return found, setups, loads, limits, count + len(pairs)


def _setups(problem: Problem) -> tuple[Ints, Ints, Floats]:
    """Each machine has a table of its families, from and to, whose first row is for no state."""
    routings = problem.routings
    pairs, first, pair = np.unique(
        np.c_[routings.machine, routings.family], axis=0, return_index=True, return_inverse=True
    )
    begins, ends = _ranges(pairs[:, 0], len(problem.machines))
    count = ends - begins
    start, local = np.cumsum(count * (count + 1)) - count * (count + 1), np.arange(len(pairs)) - begins[pairs[:, 0]]
    arriving, leaving = start[pairs[:, 0]] + local, (local + 1) * count[pairs[:, 0]]
    own = np.c_[routings.setup_hours, routings.setup_cost][first]
    setups = np.concatenate([np.tile(own[a:b], (b - a + 1, 1)) for a, b in zip(begins, ends, strict=True)])
    place = {(machine, family): at for at, (machine, family) in enumerate(pairs.tolist())}
    for (machine, old, new), values in problem.changeovers.items():
        if (machine, old) in place and (machine, new) in place:
            setups[leaving[place[machine, old]] + arriving[place[machine, new]]] = values
    return arriving[pair.ravel()], leaving[pair.ravel()], setups


def _products(problem: Problem, by_product: Ints, missed_price: float) -> tuple[Any, Any, Any, Any]:
    """Their records, lines, closing stocks and cells, as they are when nothing is made."""
    products, routings, count = problem.products, problem.routings, len(problem.products)
    limited = np.full(count, problem.periods)
    np.minimum.at(limited, problem.offers.product, problem.offers.first)
    rates = (routings.yields + routings.uses) @ sparse.diags_array(routings.rate)
    wanted = problem.closing
    owner = wanted.product if wanted else np.zeros(0, dtype=np.int64)
    closing = _filled(
        records.CLOSING, len(owner), **({"quantity": wanted.quantity, "price": wanted.price} if wanted else {})
    )
    lines, first_line, cells = _demand(problem, missed_price)
    arriving, dying = problem.receipts.copy(), np.zeros_like(problem.receipts)
    arriving[:, 0] += products.opening
    for batches in given_batches(problem).values() if problem.perishable.any() else ():
        for batch in batches:
            if batch.last < (period := problem.period_of_day(batch.day)):
                arriving[batch.product, period] -= batch.quantity
            elif batch.last < problem.periods:
                dying[batch.product, batch.last] += batch.quantity
    cells["level"], cells["dying"] = arriving.cumsum(axis=1), dying.cumsum(axis=1)
    found = _filled(
        records.PRODUCT,
        count,
        wait=products.wait,
        life=products.life,
        first_line=first_line,
        limited=limited,
        expires=problem.perishable,
        is_component=problem.is_component,
        level=problem.levels,
        changed_to=NONE,
        holding=products.holding_cost,
        safety_stock=products.safety_stock * (products.safety_cost > 0),
        safety_cost=products.safety_cost,
        waste_cost=products.waste_cost,
        space=products.space * (problem.warehouse_capacity is not None),
        per_hour=np.maximum(DUST, rates.max(axis=1).toarray().ravel()),
    )
    found["first_routing"], found["end_routing"] = _ranges(routings.product[by_product], count)
    found["first_closing"], found["end_closing"] = _ranges(owner, count)
    return found, lines, closing[np.argsort(owner, kind="stable")], cells


def _demand(problem: Problem, missed_price: float) -> tuple[Any, Ints, Any]:
    """A product's lines ship in order of due period: forecasts last, and else by deadline."""
    lines, shape = problem.lines, problem.receipts.shape
    due = np.maximum(lines.due, lines.earliest)
    order = np.lexsort((-lines.late_cost, lines.deadline, lines.forecast, due, lines.product))
    order = order[due[order] < problem.periods]
    product, quantity, due = lines.product[order], lines.quantity[order], due[order]
    first, _ = _ranges(product, shape[0])
    running = np.append(0.0, quantity.cumsum())
    # No line ships before all the earlier ones may.
    earliest = np.maximum.accumulate(lines.earliest[order] + product * shape[1]) - product * shape[1]
    counts, ordered, shippable = np.zeros((3, *shape))
    for totals, period, amount in ((counts, due, 1), (ordered, due, quantity), (shippable, earliest, quantity)):
        np.add.at(totals, (product, period), amount)
    missed_cost = np.where(lines.committed, missed_price * params.RUN_STRICTNESS, lines.shortage_cost)
    found = _filled(
        records.LINE,
        len(order),
        deadline=lines.deadline[order],
        quantity=quantity,
        total=running[1:] - running[first[product]],
        late_cost=lines.late_cost[order],
        missed_cost=missed_cost[order],
    )
    cells = _filled(
        records.CELL,
        shape,
        end_line=first[:, None] + counts.cumsum(axis=1),
        due=ordered.cumsum(axis=1),
        shippable=shippable.cumsum(axis=1),
    )
    return found, first, cells
