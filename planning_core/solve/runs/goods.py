"""The products, their lines and their stock when nothing is made, as records of the search for runs."""

import numpy as np
from scipy import sparse

from planning_core.compiled.records import Table, table_of
from planning_core.problem import NONE, Flags, Floats, Ints, Problem
from planning_core.rules.cost import unit_costs
from planning_core.rules.purchasing import SupplierRoom, size_within
from planning_core.rules.shelf import given_batches
from planning_core.rules.stock import wanted_at_end
from planning_core.rules.tolerances import DUST
from planning_core.solve.runs import records


def first_arrivals(problem: Problem) -> Ints:
    """[product] the first period in which a purchase can be there, or else the one after the last."""
    first = np.full(len(problem.products), problem.periods)
    np.minimum.at(first, problem.offers.product, problem.offers.first)
    return first


def stock_worth_buying(problem: Problem) -> Floats:
    """[product, period] the closing stock that purchases top up to. None for what is cheaper to make."""
    kept = np.outer(_worth_keeping(problem), np.ones(problem.periods))
    kept[:, -1] = np.maximum(kept[:, -1], wanted_at_end(problem))
    offers, worth_buying = problem.offers, ~made_here(problem)
    worth_buying[offers.product[offers.unit_cost <= unit_costs(problem)[offers.product]]] = True
    return kept * worth_buying[:, None]


def _worth_keeping(problem: Problem) -> Floats:
    products = problem.products
    return products.safety_stock * (products.safety_cost > products.holding_cost)


def made_here(problem: Problem) -> Flags:
    return np.asarray(problem.routings.yields.sum(axis=1) > 0)


def bought_as_needed(problem: Problem) -> Flags:
    """[product] whether the search follows its stock to the end, as it is made too or its suppliers can run out."""
    offers = problem.offers
    limited, unlimited = (
        np.isin(np.arange(len(problem.products)), offers.product[chosen])
        for chosen in (
            problem.is_limited,
            ~problem.is_limited & (offers.first == first_arrivals(problem)[offers.product]),
        )
    )
    return made_here(problem) | (limited & ~unlimited)


def most_bought(problem: Problem) -> Floats:
    """[product, period] all that its suppliers can have delivered by then."""
    offers, most, room = problem.offers, np.zeros_like(problem.receipts), SupplierRoom(problem)
    for offer in np.flatnonzero(offers.quota == NONE).tolist():
        most[offers.product[offer], problem.can_buy[offer]] = np.inf
    for period, offer in np.argwhere(problem.can_buy.T & (offers.quota != NONE)).tolist():
        day = problem.purchase_days[offer, period]
        size = size_within(problem, offer, room.on(offer, day))
        room.take(offer, day, size)
        most[offers.product[offer], period] += size
    return most.cumsum(axis=1)


def ranges(owner: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each owner's entries begin and end, once they are sorted by owner."""
    sizes = np.bincount(owner, minlength=count)
    return sizes.cumsum() - sizes, sizes.cumsum()


def buying_terms(problem: Problem) -> Table[records.Buying]:
    offers, terms = problem.offers, table_of(records.Buying, problem.receipts.shape, stock=stock_worth_buying(problem))
    terms["most"] = most_bought(problem)
    for offer in np.argsort(-offers.unit_cost, kind="stable").tolist():  # the cheapest is written last
        when = offers.product[offer], slice(offers.first[offer], None)
        terms["unit_cost"][when], terms["order_cost"][when] = offers.unit_cost[offer], offers.order_cost[offer]
    return terms


def given_expiry(problem: Problem) -> tuple[Floats, Floats]:
    """[product, period] stock and receipts that have expired as they arrive; and the others, by their last period."""
    spoilt, dying = np.zeros((2, *problem.receipts.shape))
    for batches in given_batches(problem).values() if problem.perishable.any() else ():
        for batch in batches:
            if batch.last < (period := problem.period_of_day(batch.day)):
                spoilt[batch.product, period] += batch.quantity
            elif batch.last < problem.periods:
                dying[batch.product, batch.last] += batch.quantity
    return spoilt, dying


def product_records(
    problem: Problem, sized_for: Ints, first_line: Ints
) -> tuple[Table[records.Product], Table[records.WantedStock]]:
    """Their records and closing stocks. `sized_for` is the product of each usable routing."""
    products, routings, count = problem.products, problem.routings, len(problem.products)
    is_followed, first_arrival = bought_as_needed(problem), first_arrivals(problem)
    rates = (routings.yields + routings.uses) @ sparse.diags_array(routings.rate) + routings.per_order
    wanted = problem.closing
    owner = wanted.product if wanted else np.zeros(0, dtype=np.int64)
    closing = table_of(records.WantedStock, len(owner))
    if wanted:
        closing["quantity"], closing["price"] = wanted.quantity, wanted.price
    found = table_of(
        records.Product,
        count,
        wait=products.wait,
        life=products.life,
        first_line=first_line,
        priced_until=np.where(is_followed, problem.periods, first_arrival),
        bought_from=np.where(is_followed, first_arrival, problem.periods),
        expires=problem.perishable,
        is_component=problem.is_component,
        is_sold_component=problem.is_component & np.isin(np.arange(count), problem.lines.product),
        level=problem.levels,
        changed_to=NONE,
        holding=products.holding_cost,
        safety_stock=products.safety_stock * (products.safety_cost > 0),
        safety_cost=products.safety_cost,
        worth_keeping=_worth_keeping(problem),
        waste_cost=products.waste_cost,
        space=products.space * (problem.warehouse_capacity is not None),
        per_hour=np.maximum(DUST, rates.max(axis=1).toarray().ravel()),
    )
    found["first_routing"], found["end_routing"] = ranges(sized_for, count)
    found["first_closing"], found["end_closing"] = ranges(owner, count)
    return found, closing[np.argsort(owner, kind="stable")]


def shipping_order(problem: Problem) -> Ints:
    """A product's lines ship in order of due period: forecasts last, and else by deadline."""
    lines = problem.lines
    due = np.maximum(lines.due, lines.earliest)
    order = np.lexsort((-lines.late_cost, lines.deadline, lines.forecast, due, lines.product))
    return order[due[order] < problem.periods]


def demand_records(
    problem: Problem, order: Ints, missed_price: float
) -> tuple[Table[records.Line], Ints, Table[records.Cell]]:
    """The lines' records, each product's first, and the cells."""
    lines, shape = problem.lines, problem.receipts.shape
    product, quantity, due = lines.product[order], lines.quantity[order], np.maximum(lines.due, lines.earliest)[order]
    first, _ = ranges(product, shape[0])
    running = np.append(0.0, quantity.cumsum())
    # No line ships before all the earlier ones may.
    earliest = np.maximum.accumulate(lines.earliest[order] + product * shape[1]) - product * shape[1]
    counts, ordered, shippable = np.zeros((3, *shape))
    for totals, period, amount in ((counts, due, 1), (ordered, due, quantity), (shippable, earliest, quantity)):
        np.add.at(totals, (product, period), amount)
    missed_cost = np.where(lines.committed, missed_price, lines.shortage_cost)
    found = table_of(
        records.Line,
        len(order),
        deadline=lines.deadline[order],
        quantity=quantity,
        total=running[1:] - running[first[product]],
        late_cost=lines.late_cost[order],
        missed_cost=missed_cost[order],
    )
    cells = table_of(
        records.Cell,
        shape,
        end_line=first[:, None] + counts.cumsum(axis=1),
        due=ordered.cumsum(axis=1),
        shippable=shippable.cumsum(axis=1),
    )
    return found, first, cells
