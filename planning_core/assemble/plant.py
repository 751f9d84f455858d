"""The plant and its orders, exactly as the tables give them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import sparse

from planning_core.assemble import floor, materials, purchasing
from planning_core.assemble.calendar import closed_cells, daily_crews, daily_hours, later_hours
from planning_core.assemble.columns import (
    by_day,
    days_from,
    days_short,
    deadline_days,
    horizon_days,
    late_costs,
    lines_in_horizon,
    numbers,
    periods_of,
    positions,
)
from planning_core.assemble.operations import Steps, operations, progress
from planning_core.plant_data import STEP_FAMILY, PlantData, with_main_steps
from planning_core.problem import (
    LASTING,
    NONE,
    Floats,
    Ints,
    Lines,
    Machines,
    Piece,
    Problem,
    Products,
    Released,
    Routings,
    Tools,
    round_down,
    round_up,
)
from planning_core.support.clock_times import hours_of
from planning_core.support.wall_clock import WallClock


def as_given(data: PlantData) -> Problem:
    if data.tables["operations"].height:
        data = replace(
            data,
            tables={**data.tables, "routings": with_main_steps(data.tables["routings"], data.tables["operations"])},
        )
    tables, rules, horizon = data.tables, data.settings.rules, data.settings.horizon
    products, tools = _products(data), _tools(data)
    family = tables["routings"].select(pl.coalesce("family", "tool", "product", "routing")).to_series()
    families = tuple(
        pl.concat([family, tables["operations"].select(STEP_FAMILY).to_series()]).unique(maintain_order=True)
    )
    resources = floor.resources(data, tuple(tables["machines"]["machine"]))
    steps = operations(data, families, tools.names, resources)
    machines = _machines(data, steps)
    routings = _routings(data, products, machines, tools, positions(family, families), steps)
    days, released = horizon_days(data), _released(data, routings, steps, machines.names)
    machines = _set_up_for_running_steps(machines, released) if rules.setup_carryover else machines
    clock = WallClock(data.plan_date, data.settings.output.day_start, data.settings.schedule.timezone)
    closed = closed_cells(data)
    return Problem(
        start=data.plan_date,
        clock=clock,
        periods=horizon.periods,
        period_days=horizon.period_days,
        products=products,
        machines=machines,
        routings=routings,
        tools=tools,
        resources=resources,
        lines=_lines(data, products, clock),
        families=families,
        changeovers=_changeovers(tables["changeovers"], machines.names, families),
        daily_crews=daily_crews(data, days) * (machines.daily_hours > 0).any(axis=0),
        daily_receipts=by_day(data, "receipts", "product", products.names, days),
        batches=materials.batches(data, products.names),
        offers=purchasing.offers(data, products.names),
        released=released,
        pieces=_as_dated(data, released),
        setup_carryover=rules.setup_carryover,
        campaigns=rules.campaigns,
        warehouse_capacity=rules.warehouse_capacity,
        max_lots=rules.max_lots_per_period,
        days_short=days_short(data),
        caps=dict.fromkeys(closed, 0.0),
        closed=frozenset(closed),
        operations=steps,
        by_clock=rules.objective == "clock" or bool(steps),
    )


def _released(data: PlantData, routings: Routings, steps: Steps, machines: tuple[str, ...]) -> tuple[Released, ...]:
    table = data.tables["firm_lots"].filter(pl.col("quantity") > 0).sort("date", maintain_order=True)
    routing = positions(table["routing"], routings.names).tolist()
    quantity = numbers(table, "quantity")
    quantity = np.where(routings.unit[routing] > 0, np.maximum(1.0, np.ceil(quantity - 5e-5)), quantity)
    reports = data.tables["step_progress"].rows_by_key("lot_id", named=True)
    return tuple(
        order._replace(progress=progress(reports.get(order.name, ()), steps[order.routing], order.quantity, machines))
        if order.routing in steps
        else order
        for order in map(Released, table["lot_id"], routing, table["date"], quantity.tolist())
    )


def _set_up_for_running_steps(machines: Machines, released: tuple[Released, ...]) -> Machines:
    routing, step, left = machines.initial_routing.copy(), machines.initial_step.copy(), machines.setup_left.copy()
    for order in reversed(released):
        for at, state in enumerate(order.progress):
            if state.left and state.machine is not None and state.machine != NONE:
                left[state.machine] *= (routing[state.machine], step[state.machine]) == (order.routing, at)
                routing[state.machine], step[state.machine] = order.routing, at
    return replace(machines, initial_routing=routing, initial_step=step, setup_left=left)


def _as_dated(data: PlantData, released: tuple[Released, ...]) -> tuple[Piece, ...]:
    days = np.array([(order.day - data.plan_date).days for order in released], dtype=np.int64)
    pieces = map(Piece, range(len(released)), periods_of(data, days).tolist(), (order.quantity for order in released))
    return tuple(piece for piece in pieces if piece.period < data.settings.horizon.periods)


def _products(data: PlantData) -> Products:
    table, stock = data.tables["products"], data.tables["stock"]
    names = tuple(table["product"])
    later = data.tables["orders"].filter(days_from(data, data.tables["orders"]["due_date"]) >= horizon_days(data))
    wait_days = numbers(table, "wait_days").astype(np.int64)
    opening = np.zeros(len(names))
    np.add.at(opening, positions(stock["product"], names), numbers(stock, "quantity"))
    return Products(
        names=names,
        holding_cost=numbers(table, "holding_cost"),
        safety_stock=numbers(table, "safety_stock"),
        safety_cost=numbers(table, "safety_cost"),
        space=numbers(table, "space"),
        may_scrap=table["may_scrap"].to_numpy().astype(bool),
        whole=floor.whole_products(data),
        waste_cost=numbers(table, "waste_cost"),
        wait_days=wait_days,
        wait=-(-wait_days // data.settings.horizon.period_days),
        life=materials.lives(data),
        life_days=table["shelf_life_days"].fill_null(LASTING).clip(upper_bound=LASTING).to_numpy(),
        opening=opening,
        later_orders=np.bincount(positions(later["product"], names), numbers(later, "quantity"), len(names)).astype(
            float
        ),
    )


def _tools(data: PlantData) -> Tools:
    used = (
        pl.concat(data.tables[name].select("tool") for name in ("routings", "operations"))
        .drop_nulls()
        .unique(maintain_order=True)
    )
    table = used.join(data.tables["tools"], on="tool", how="left", maintain_order="left")
    table = table.with_columns(pl.col("copies").fill_null(1), pl.col("hours_per_day").fill_null(24))
    return Tools(tuple(table["tool"]), numbers(table, "copies").astype(np.int64), numbers(table, "hours_per_day"))


def _machines(data: PlantData, steps: Steps) -> Machines:
    table, rules = data.tables["machines"], data.settings.rules
    names = tuple(table["machine"])
    initial, state = np.full(len(names), NONE), data.tables["machine_state"]
    setup_left = np.zeros(len(names))
    if rules.setup_carryover:
        setup_left[positions(state["machine"], names)] = numbers(state, "setup_hours_left")
        initial[positions(state["machine"], names)] = positions(state["routing"], data.tables["routings"]["routing"])
    initial_step = np.zeros_like(initial)
    for machine, number in zip(positions(state["machine"], names).tolist(), state["step"], strict=True):
        own = [at for at, step in enumerate(steps.get(initial[machine], ())) if step.on(machine)]
        named = [at for at in own if steps[initial[machine]][at].number == number]
        initial_step[machine] = [*named, *own, 0][0]
    return Machines(
        names=names,
        daily_hours=daily_hours(data, horizon_days(data)),
        later_hours=later_hours(data, horizon_days(data)),
        overtime_hours=numbers(table, "overtime_hours"),
        overtime_cost=numbers(table, "overtime_cost"),
        shift_hours=numbers(table, "shift_hours"),
        shift_cost=numbers(table, "shift_cost"),
        initial_routing=initial,
        initial_step=initial_step,
        setup_left=setup_left,
        day_start=floor.day_starts(table),
        breaks=floor.breaks(table),
    )


def _routings(
    data: PlantData, products: Products, machines: Machines, tools: Tools, family: Ints, steps: Steps
) -> Routings:
    table, coproducts = data.tables["routings"], data.tables["coproducts"]
    names, product = tuple(table["routing"]), positions(table["product"], products.names)
    making = np.flatnonzero(product != NONE)
    rows = np.concatenate([product[making], positions(coproducts["product"], products.names)])
    columns = np.concatenate([making, positions(coproducts["routing"], names)])
    shares = np.concatenate([np.ones(len(making)), numbers(coproducts, "per_unit")])
    yields = sparse.csc_array((shares, (rows, columns)), shape=(len(products), len(names)))
    yields.eliminate_zeros()
    unit, multiple = floor.lot_units(table, product, products.whole)
    least = numbers(table, "min_lot")
    for at, fewest, most in _fills(data, names, steps):
        least[at] = max(least[at], fewest)
        if fewest > most / 2 and not multiple[at]:  # some lots could not be shared out among their fills
            multiple[at] = round_down(most, unit[at]) or most
    return Routings(
        names=names,
        machine=positions(table["machine"], machines.names),
        product=product,
        family=family,
        tool=positions(table["tool"], tools.names),
        rate=numbers(table, "rate"),
        unit_cost=numbers(table, "unit_cost"),
        surcharge=materials.surcharges(table),
        setup_hours=numbers(table, "setup_hours"),
        setup_cost=numbers(table, "setup_cost"),
        min_lot=round_up(least, unit),
        lot_multiple=multiple,
        max_lot=numbers(table, "max_lot"),
        unit=unit,
        yields=yields,
        uses=materials.uses(data, products.names, steps),
        per_order=materials.per_order(data, products.names),
    )


def _fills(data: PlantData, routings: tuple[str, ...], steps: Steps) -> Iterator[tuple[int, float, float]]:
    """(routing, least fill, greatest fill) in units of the lot."""
    rows = data.tables["operations"].drop_nulls("min_fill").filter(pl.col("routing").is_in(routings))
    for at, number, least, most in zip(
        positions(rows["routing"], routings).tolist(), rows["step"], rows["min_fill"], rows["max_fill"], strict=True
    ):
        started = next(step.started for step in steps[at] if step.number == number)
        yield at, least / started, (most or np.inf) / started


def _changeovers(
    table: pl.DataFrame, machines: tuple[str, ...], families: tuple[str, ...]
) -> Mapping[tuple[int, int, int], tuple[float, float]]:
    table = table.filter(pl.col("from_family").is_in(families) & pl.col("to_family").is_in(families))
    keys = zip(
        positions(table["machine"], machines).tolist(),
        positions(table["from_family"], families).tolist(),
        positions(table["to_family"], families).tolist(),
        strict=True,
    )
    return dict(zip(keys, table.select("hours", "cost").iter_rows(), strict=True))


def _due_hours(data: PlantData, orders: pl.DataFrame, clock: WallClock) -> Floats:
    dated = zip(days_from(data, orders["due_date"]).tolist(), orders["due_time"], strict=True)
    return np.array([np.nan if text is None else clock.hour(day, hours_of(text)) for day, text in dated], dtype=float)


def _lines(data: PlantData, products: Products, clock: WallClock) -> Lines:
    table = lines_in_horizon(data).with_columns(pl.col("forecast").fill_null(False))
    product, forecast = positions(table["product"], products.names), table["forecast"].to_numpy().astype(bool)
    is_whole = pl.col("ship_complete") & (pl.col("quantity") > 0) & ~pl.col("forecast")
    whole = table.select(pl.when(is_whole).then("order")).to_series()
    earliest_day = np.maximum(0, days_from(data, table["earliest_date"].fill_null(table["due_date"])))
    return Lines(
        order=tuple(table["order"]),
        line=tuple(table["line"]),
        customer=tuple(table["customer"]),
        due_date=tuple(table["due_date"]),
        product=product,
        quantity=numbers(table, "quantity"),
        earliest=periods_of(data, earliest_day),
        earliest_day=earliest_day,
        due=periods_of(data, days_from(data, table["due_date"])),
        deadline=np.minimum(data.settings.horizon.periods - 1, periods_of(data, deadline_days(data, table))),
        deadline_day=np.clip(deadline_days(data, table), 0, horizon_days(data) - 1),
        due_hour=_due_hours(data, table, clock),
        late_cost=late_costs(data, table, product),
        shortage_cost=numbers(table, "shortage_cost"),
        committed=table["shortage_cost"].is_null().to_numpy().astype(bool) & ~forecast,
        group=positions(whole, whole.drop_nulls().unique(maintain_order=True)),
        forecast=forecast,
        may_wait=np.zeros(len(product), dtype=bool),
    )
