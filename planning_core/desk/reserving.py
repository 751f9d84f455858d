"""Reservations as the desk makes and corrects them."""

from dataclasses import replace
from datetime import date, timedelta

from planning_core.assemble.reservations import orders_beside, standings
from planning_core.desk.decision_files import Row
from planning_core.desk.drafts import Draft, with_decisions
from planning_core.desk.requests import Terms
from planning_core.explain.phrases import day, listed, number
from planning_core.questions.refusal import refusal
from planning_core.questions.scenario import unused_name
from planning_core.rolling.reservations import reservation_doubts

RESERVED_DAYS = 7  # unless the planner says otherwise


def check_terms(draft: Draft, terms: Terms, product: str) -> None:
    """Before any search."""
    data = draft.solution.data
    if terms.keep_until and terms.keep_until < data.plan_date:
        raise refusal(f"{day(terms.keep_until)} has passed.", "Reserve until a later day.")
    if terms.order and data.tables["orders"].filter(order=terms.order, product=product).height:
        raise refusal(f"Order {terms.order} already has a line for {product}.", "Give another number, or none.")


def reservation(draft: Draft, terms: Terms, stem: str, product: str, quantity: float, due: date) -> Row:
    """By default it lasts to its due date, and at least until the next working day's run has had its extracts."""
    data, problem = draft.solution.data, draft.solution.problem
    taken = [*data.tables["orders"]["order"], *data.tables["reservations"]["order"]]
    next_run = next((one for one in range(1, RESERVED_DAYS) if problem.regular_hours_on(one).any()), RESERVED_DAYS)
    days = min(max(problem.day_number(due), next_run), RESERVED_DAYS)
    row: Row = {
        "order": terms.order or unused_name(f"{stem}-{data.plan_date:%y%m%d}", taken),
        "product": product,
        "quantity": quantity,
        "due_date": due,
        "customer": terms.customer or None,
        "keep_until": terms.keep_until or data.plan_date + timedelta(days),
    }
    return row | {"beside": orders_beside(row, data)}


def reservation_said(row: Row) -> str:
    what = f"{number(row['quantity'])} of {row['product']} for {day(row['due_date'])}"
    return f"{what}, reserved as {row['order']} until {day(row['keep_until'])}"


def warnings_about(draft: Draft, row: Row) -> list[str]:
    """That a new reservation may be one that is there already, or an order that has come."""
    rows, data = draft.decisions["reservations"], draft.solution.data
    doubts = reservation_doubts(with_decisions(data, {"reservations": [*rows, row]}))
    texts = [doubt.text for doubt in doubts if doubt.row == len(rows)]
    unguarded = with_decisions(data, {"reservations": [*rows, row | {"beside": None}]})
    if (standing := standings(unguarded)[-1]).state == "arrived":
        texts.append(f"Order {standing.lines[0]['order']} looks like this one already. Both are planned.")
    return [text.replace("Both are planned.", "If you accept, both are planned.") for text in texts]


def told_apart(draft: Draft, at: int) -> Draft:
    """The planner says that a reservation is none of the orders that look like it."""
    rows, data = draft.decisions["reservations"], draft.solution.data
    orders = [order for doubt in reservation_doubts(data) if doubt.row == at for order in doubt.orders]
    if not orders:
        raise refusal("No order looks like that reservation.")
    rows[at]["beside"] = "; ".join(filter(None, [rows[at]["beside"], *orders]))
    solution = replace(draft.solution, data=with_decisions(data, {"reservations": rows}))
    return draft.then(
        f"Noted that reservation {rows[at]['order']} is not {listed(orders)}", solution, lacks=draft.lacks
    )
