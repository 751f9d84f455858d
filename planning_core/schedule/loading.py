"""Fills the scheduler's arrays for one plan."""

from collections import defaultdict
from math import ceil

import numpy as np

from planning_core.compiled.draws import new_generator
from planning_core.compiled.records import Table, table_of
from planning_core.problem import LASTING, NONE, Ints, Problem
from planning_core.rules.shelf import given_batches
from planning_core.rules.workdays import extra_hours_of
from planning_core.schedule import params
from planning_core.schedule.calendars import Calendars, calendars_of, positions_of
from planning_core.schedule.drafting import Drafter, Row, Start
from planning_core.schedule.engine import records
from planning_core.schedule.engine.records import HOUR, NEVER, Shop, Work
from planning_core.schedule.ways import Ways, table_from, ways_of

BLANK_WORK = {"way": NONE, "origin": NONE, "dated": NONE, "keep_by": NEVER, "start": NONE, "end": NONE}
BLANK_WORK |= {"earlier": NONE, "later": NONE, "fixed_left": NONE}


def load(problem: Problem, start: Start, days: int, decimals: int, scale: float, seed: int) -> tuple[Shop, int]:
    """The shop with nothing timed yet, and the length of its queue. `scale` is about what one lot costs."""
    ways, calendars = ways_of(problem, decimals), calendars_of(problem, days)
    drafter = Drafter(problem, start, ways, calendars)
    (rows, queue), claims = drafter.work(), drafter.claims()
    slots, horizon, product_count = (
        len(rows) + 1 + problem.by_clock * (len(rows) + 64),
        problem.day_count,
        len(problem.products),
    )
    work = table_from(Work, rows, slots, **BLANK_WORK)
    work["alive"][: len(rows)], work["period"], work["home_quantity"] = True, work["home"], work["quantity"]
    is_stepped = ways.ways["is_stepped"][work["way"][: len(rows)]]  # its period says little of when it should start
    work["moving_price"][: len(rows)] += params.MOVING_PRICE * scale * ~is_stepped
    work["overdue_price"] += params.WORK_PRICE * scale
    products, members, given, closings, product_ways = _products(problem, ways, work[: len(rows)], claims)
    most_members = int((products["members_room"] - products["members"]).max(initial=0))
    most_goods = len(given) + most_members + 2 * len(calendars.openings)
    space = np.zeros((product_count, horizon * (problem.warehouse_capacity is not None)))
    shop = Shop(
        terms=_terms(problem, start, ways, days, scale),
        tally=table_of(records.Tally, 1, work_count=len(rows), pickable_count=len(rows), free_count=slots - len(rows)),
        random=new_generator(np.random.default_rng(seed)),
        dawn=calendars.dawn,
        period_of_day=np.minimum(
            problem.periods - 1, (np.arange(days + 2) + problem.days_short) // problem.period_days
        ),
        period_opens=problem.edges,
        ways=ways.ways,
        flows=ways.flows,
        charges=ways.charges,
        allowed=ways.allowed.copy(),
        used=np.zeros_like(ways.allowed),
        work=work,
        pinned=np.array(sorted(np.flatnonzero(work["is_pinned"]), key=work["floor"].__getitem__), dtype=np.int64),
        free_slots=np.arange(slots)[::-1].copy(),
        pickable_work=np.arange(slots),
        pickable_products=np.arange(product_count),
        machines=ways.machines,
        changeovers=ways.changeovers,
        order=_whole_numbers(len(problem.machines) + 1, slots),
        lengths=_whole_numbers(len(problem.machines) + 1),
        position=_whole_numbers(slots),
        workdays=calendars.workdays.copy(),
        crews=np.append(problem.daily_crews, _whole_numbers(days)).astype(np.int64),
        openings=calendars.openings,
        first_opening=calendars.first_opening,
        calendar_machine=calendars.calendar_machine,
        amounts=calendars.amounts,
        resource_machines=calendars.resource_machines,
        calendar_resources=calendars.calendar_resources,
        counts=calendars.counts,
        copies=problem.tools.copies,
        tool_machines=positions_of(ways.tool_machines),
        products=products,
        members=members,
        given=given,
        claims=table_from(records.Claim, [claim for own in claims for claim in own]),
        closings=closings,
        product_ways=product_ways,
        space=space,
        total_space=np.zeros(horizon),
        space_counts=np.isin(np.arange(horizon) + 1, problem.edges) | problem.by_clock,
        new_space=space.copy(),
        new_total_space=np.zeros(horizon),
        touched=_whole_numbers(slots),
        saved=table_of(Work, slots),
        doubtful=_whole_numbers(2 * slots + 2048),
        links=_whole_numbers(4 * slots + 2048),
        dirty=_whole_numbers(product_count),
        priced=_whole_numbers(product_count),
        edits=table_of(records.Edit, 1024),
        goods=table_of(records.Goods, most_goods),
        needs=table_of(records.Need, most_members),
        sent=table_of(records.Sent, 2 * (most_goods + max(map(len, claims)))),
        bookings=table_of(records.Booking, len(calendars.openings) + slots + 8),
        taken=np.zeros(horizon),
        level=np.zeros(horizon),
        spare_member=table_of(records.Member, 1),
        spare_claims=table_of(records.Claim, 2),
        queue=np.append(queue, _whole_numbers(slots + 32 - len(queue))).astype(np.int64),
        move_odds=params.move_odds(
            problem.by_clock,
            has_extra_hours=bool(calendars.workdays["most_overtime"].any() or problem.crews.any()),
            is_mending=start.change_price > 0,
            has_steps=bool(problem.operations),
            shares_anything=bool(calendars.amounts.any() or (ways.ways["tool"] != NONE).any()),
        ),
        move_counts=_whole_numbers(len(params.MOVE_WEIGHTS), 2),
    )
    _open_extra_hours(problem, shop, drafter, calendars)
    return shop, len(queue)


def _whole_numbers(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _terms(problem: Problem, start: Start, ways: Ways, days: int, scale: float) -> Table[records.Terms]:
    dearest_setup = max(ways.ways["setup_cost"].max(initial=0.0), ways.changeovers["cost"].max(initial=0.0))
    aversion = 0.0 if problem.by_clock else params.SETUP_AVERSION
    with_steps = min(params.LATE_LINE_PRICE_WITH_STEPS, params.MOST_FOR_A_LATE_LINE * len(start.plan.lots))
    return table_of(
        records.Terms,
        1,
        horizon=problem.day_count,
        days=days,
        by_clock=problem.by_clock,
        sets_hours=problem.by_clock or start.opens_all_overtime,
        is_hurried=start.is_hurried,
        campaigns=problem.campaigns,
        carryover=problem.setup_carryover,
        warehouse=problem.warehouse_capacity or 0.0,
        work_price=params.WORK_PRICE * scale,
        late_line_price=max(params.LATE_LINE_PRICE, with_steps * bool(problem.operations)) * scale,
        setup_aversion=aversion,
        date_price=params.DATE_PRICE * scale + 3 * (1 + aversion) * dearest_setup,
        piece_price=params.PIECE_PRICE * scale * problem.by_clock,
        change_price=start.change_price,
        pin_harm=1.0 + problem.lines.quantity.sum() + problem.least.sum(),  # a pin outranks every promise
        miss_price=params.MISS_PRICE * scale * problem.by_clock,
        stepped_lot_price=params.STEPPED_LOT_PRICE * scale,
        pause_price=params.PAUSE_PRICE * scale,
    )


def _products(
    problem: Problem, ways: Ways, work: Table[Work], claims: list[list[Row]]
) -> tuple[Table[records.Product], Table[records.Member], Table[records.Goods], Table[records.Closing], Ints]:
    products, count = problem.products, len(problem.products)
    flows = list(zip(ways.flows["product"].tolist(), ways.flows["per_unit"].tolist(), strict=True))
    ranges = list(zip(*(ways.ways[name].tolist() for name in ("inputs", "outputs", "flows_end")), strict=True))
    members: list[list[Row]] = [[] for _ in range(count)]
    for at, way in enumerate(work["way"].tolist()):
        inputs, outputs, end = ranges[way]
        for flow, (product, each) in enumerate(flows[inputs:end], inputs):
            members[product].append({"work": at, "per_unit": -each if flow < outputs else each})
    sources = defaultdict(list)
    for way in (*range(len(problem.routings)), *range(ways.first_offer, ways.first_group)):
        for product, _ in flows[ranges[way][1] : ranges[way][2]]:
            sources[product].append(way)
    given: list[list[Row]] = [[] for _ in range(count)]
    for product, batches in given_batches(problem).items():
        for batch in sorted(batches, key=lambda batch: (batch.day, problem.last_usable_day(batch))):
            row = {
                "work": NONE,
                "day": batch.day,
                "last_day": problem.last_usable_day(batch),
                "quantity": batch.quantity,
            }
            given[product].append(row)
    closings: list[list[Row]] = [[] for _ in range(count)]
    for at in range(len(problem.closing) if problem.closing else 0):
        assert problem.closing
        closings[problem.closing.product[at]].append(
            {"quantity": problem.closing.quantity[at], "price": problem.closing.price[at]}
        )

    sizes = np.array([len(own) for own in members], dtype=np.int64)
    for own in members:
        own += [{}] * (len(own) + 16) * problem.by_clock
    table = table_of(
        records.Product,
        count,
        **{
            name: getattr(products, name)
            for name in ("holding_cost", "safety_stock", "safety_cost", "space", "waste_cost")
        },
        wait=products.wait_days,
        life=products.life_days,
        perishable=[
            life < LASTING or any(row["last_day"] < LASTING for row in own)
            for life, own in zip(products.life_days, given, strict=True)
        ],
        has_min_life=np.isin(np.arange(count), problem.lines.product[problem.min_life > 0]),
        late_work=NONE,
    )
    product_ways = [sources[product] for product in range(count)]
    for name, lists in (
        ("given", given),
        ("closings", closings),
        ("ways", product_ways),
        ("members", members),
        ("claims", claims[1:]),
    ):
        lengths = np.array([len(own) for own in lists], dtype=np.int64)
        ends = lengths.cumsum() + (name == "claims") * len(claims[0])
        table[name], table[f"{name}_end"] = ends - lengths, ends
    table["members_room"], table["members_end"] = table["members_end"], table["members"] + sizes
    return (
        table,
        table_from(records.Member, [row for own in members for row in own]),
        table_from(records.Goods, [row for own in given for row in own]),
        table_from(records.Closing, [row for own in closings for row in own]),
        np.array([way for own in product_ways for way in own], dtype=np.int64),
    )


def _open_extra_hours(problem: Problem, shop: Shop, drafter: Drafter, calendars: Calendars) -> None:
    workdays, machines = shop.workdays, problem.machines
    for machine, day, overtime, extra_shift in drafter.extra_hours():
        at = machine * calendars.days + day
        workdays["overtime"][at] = min(workdays["most_overtime"][at], ceil(overtime * HOUR - 1e-6))
        workdays["shift"][at] = extra_shift
        workdays["open"][at] += workdays["overtime"][at] + extra_shift * workdays["shift_seconds"][at]
        shop.crews[day] -= extra_shift
        overtime_cost = workdays["overtime"][at] / HOUR * machines.overtime_cost[machine]
        shop.tally["cost"][0] += overtime_cost + extra_shift * machines.shift_cost[machine]
        shop.tally["bias"][0] += shop.terms["setup_aversion"][0] * overtime_cost
    if not problem.by_clock:
        plan = drafter.plan
        hours = problem.regular_hours + plan.overtime + plan.extra_shifts * machines.shift_hours[:, None]
        shop.allowed[: len(machines)] = hours
        for machine, day, overtime, extra_shift in extra_hours_of(problem, plan):
            at = machine * calendars.days + day
            paid = workdays["shift_seconds"][at] if extra_shift else ceil(overtime * HOUR - 1e-6)
            workdays["least_open"][at] = workdays["regular"][at] + paid
