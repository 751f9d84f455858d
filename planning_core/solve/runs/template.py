"""A problem as the records of the search for runs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from planning_core.compiled.records import Table, table_of
from planning_core.model.quantities import change_weights
from planning_core.problem import NONE, Flags, Floats, Ints, Problem, round_up
from planning_core.rules.tolerances import DUST
from planning_core.solve import params, tolerances
from planning_core.solve.runs import records
from planning_core.solve.runs.goods import (
    bought_as_needed,
    buying_terms,
    demand_records,
    given_expiry,
    product_records,
    ranges,
    shipping_order,
)
from planning_core.solve.search import Search


class Template(NamedTuple):
    """All that does not depend on a plan. Each state copies the machines, products and cells."""

    plant: records.PlantTables
    machines: Table[records.Machine]
    products: Table[records.Product]
    cells: Table[records.Cell]
    limits: Floats  # [limit, period]
    rows: int  # of the grid, after those of the runs
    line_order: Ints  # the problem's line for each of the plant's
    missed_price: float  # of a unit of a commitment
    spoilt: Floats  # [product, period] expired on arrival, and so left out of the cells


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


def template(search: Search) -> Template:
    problem = search.problem
    works = problem.regular_hours > DUST
    usable = np.flatnonzero(works.sum(axis=1)[problem.routings.machine])
    by_machine = usable[np.argsort(problem.routings.machine[usable], kind="stable")]
    routings, setups, loads, limits, rows = _routings(problem)
    coproducts = _outputs(problem, routings)
    by_product = usable[np.argsort(routings["product"][usable], kind="stable")]
    line_order, missed_price = shipping_order(problem), search.weights["missed"] * params.RUN_STRICTNESS
    lines, first_line, cells = demand_records(problem, line_order, missed_price)
    spoilt, dying = given_expiry(problem)
    cells["level"] = problem.products.opening[:, None] + (problem.receipts - spoilt).cumsum(axis=1)
    cells["dying"] = dying.cumsum(axis=1)
    products, closing = product_records(problem, routings["product"][by_product], first_line)
    uses, per_order = problem.routings.uses.tocsc(), problem.routings.per_order
    routings["first_per_order"], routings["end_per_order"] = per_order.indptr[:-1], per_order.indptr[1:]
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
    plant = records.PlantTables(
        periods=problem.periods,
        campaigns=problem.campaigns,
        most_lots=problem.max_lots or 2**30,
        is_watched=is_watched,
        levels=int(problem.routing_levels.max()),
        days=problem.days.astype(float),
        per_hour=per_hour,
        regular=np.ascontiguousarray(problem.regular_hours),
        working_days=problem.working_days.astype(float, order="C"),
        working=np.maximum.accumulate(np.where(works, np.arange(problem.periods), works.argmax(axis=1)[:, None]), 1),
        routings=routings,
        by_machine=by_machine,
        by_product=by_product,
        setups=setups,
        coproducts=coproducts,
        uses=table_of(records.Share, uses.nnz, of=uses.indices, amount=uses.data),
        per_order=table_of(records.Share, per_order.nnz, of=per_order.indices, amount=per_order.data),
        loads=loads,
        lines=lines,
        closing=closing,
        buying=buying_terms(problem),
        caps=caps,
        anchor=anchor,
        change_price=change_price,
    )
    machines = _machines(problem, by_machine, works, rows)
    return Template(
        plant, machines, products, cells, limits, rows + 3 * len(machines), line_order, missed_price, spoilt
    )


def _machines(problem: Problem, by_machine: Ints, works: Flags, first_row: int) -> Table[records.Machine]:
    machines, count = problem.machines, len(problem.machines)
    first, end = ranges(problem.routings.machine[by_machine], count)
    rows = first_row + 3 * np.arange(count)
    return table_of(
        records.Machine,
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


def _routings(problem: Problem) -> tuple[Table[records.Routing], Floats, Table[records.Share], Floats, int]:
    """Their records, setups and loads; the limits that they load; and how many rows of the grid they need."""
    routings, tools, resources, count = problem.routings, problem.tools, problem.resources, len(problem.routings)
    finest = np.where(routings.unit > 0, routings.unit, params.FINEST_QUANTITY)
    step = np.where(routings.lot_multiple > 0, routings.lot_multiple, finest)
    least = round_up(routings.min_lot, step)
    price = np.full(len(problem.products), np.inf)
    np.minimum.at(price, problem.offers.product, problem.offers.unit_cost)
    price = np.where((price < np.inf) & ~bought_as_needed(problem), price, 0.0)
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
    loads = table_of(
        records.Share, taken.nnz, of=taken.indices, amount=taken.data.real * unit_hours, per_setup_hour=taken.data.imag
    )
    found = table_of(
        records.Routing,
        count,
        machine=routings.machine,
        family=routings.family,
        arriving=arriving,
        leaving=leaving,
        row=np.arange(count),
        first_load=taken.indptr[:-1],
        end_load=taken.indptr[1:],
        tool_row=tool_row,
        holders_row=holders_row,
        unit_hours=1 / routings.rate,
        unit_cost=routings.unit_cost + routings.uses.T @ price,
        order_cost=routings.per_order.T @ price + problem.order_aversion,
        largest_order=problem.largest_order,
        min_lot=least,
        step=step,
        split=finest if problem.campaigns else step,
        smallest=np.maximum(least, step),
    )
    return found, setups, loads, limits, count + len(pairs)


def _outputs(problem: Problem, routings: Table[records.Routing]) -> Table[records.Share]:
    """Gives each routing its product, or else what it yields most of, and returns the other outputs."""
    gives, own = problem.routings.yields.tocsc(), problem.routings.product
    owner = np.repeat(np.arange(len(own)), np.diff(gives.indptr))
    main = np.lexsort((-gives.data, gives.indices != own[owner], owner))[gives.indptr[:-1]]
    others = np.delete(np.arange(gives.nnz), main)
    routings["product"], routings["gives"] = gives.indices[main], gives.data[main]
    routings["first_coproduct"], routings["end_coproduct"] = ranges(owner[others], len(own))
    return table_of(records.Share, len(others), of=gives.indices[others], amount=gives.data[others])


def _setups(problem: Problem) -> tuple[Ints, Ints, Floats]:
    """Each machine has a table of its families, from and to, whose first row is for no state."""
    routings = problem.routings
    pairs, first, pair = np.unique(
        np.c_[routings.machine, routings.family], axis=0, return_index=True, return_inverse=True
    )
    begins, ends = ranges(pairs[:, 0], len(problem.machines))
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
