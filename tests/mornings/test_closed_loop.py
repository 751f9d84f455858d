"""Morning after morning through files: a stand-in ERP loads the change files, works, and writes the next extracts."""

import csv
import random
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import polars as pl
import pytest

from planning_core import pipeline
from planning_core.plant_data import COPY_MARK, own_routing
from planning_core.problem import NONE
from planning_core.publish.reading import PublishedPlan
from planning_core.rolling import EarlierPlan
from planning_core.schema import frame
from planning_core.simulation import Disturbances, simulate
from planning_core.simulation.erp import Erp
from planning_core.simulation.instructions import Delivery, Instructions, PlannedOrder, Task, purchase_orders
from planning_core.validate import validate
from tests.clock.valve_shop import IN_PROCESS, valve_shop, write_valve_shop
from tests.mornings.planning import QUICK, press, product, routing
from tests.outputs.by_hand import read_csv
from tests.plants import day, order, write_plant

TROUBLES = Disturbances(1, breakdowns=0.08, short_yields=0.25, unreleased=0.2, cancellations=0.15, rush_orders=0.25)
SETTINGS = """
[operations]
frozen_days = 2
[output.sap]
plant = "1000"
decimals = 0
[output.sap.fields]
ROUTING = { source = "routing" }
"""


def opening(periods, period_days, horizon, campaigns):
    dice = random.Random(1)
    names = ("HINGE", "LATCH", "BOLT")
    due = [number for number in range(1, 45) if day(number).weekday() < 5]
    return press(
        periods,
        period_days,
        settings={"horizon": horizon, "rules": {"campaigns": campaigns}},
        products=[product(name) for name in names],
        machines=[{"machine": "PRESS", "hours_per_day": 8, "overtime_hours": 1, "overtime_cost": 60}],
        routings=[
            routing("HINGE", rate=97.3),
            routing("LATCH", min_lot=300 + 700 * campaigns, lot_multiple=50, max_lot=1000 * campaigns or None),
            routing("BOLT", rate=140, **({"setup_hours": 9} if campaigns else {})),
        ],
        orders=[order(f"S{number}", dice.choice(names), dice.randrange(200, 900, 10), number) for number in due],
    )


def load_changes(erp, folder):
    """As a loader does. Only a cancellation may name an order that the ERP no longer has as planned."""
    with (folder / "load" / "sap_changes.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            name, start = row["LOAD_ID"], datetime.strptime(row["ORDER_START_DATE"], "%Y%m%d").date()
            assert name not in erp.released, "released work is never issued again, nor cancelled"
            if row["ACTION"] == "cancel":
                erp.planned.pop(name, None)
            else:
                assert (name in erp.planned) == (row["ACTION"] == "change")
                erp.planned[name] = PlannedOrder(row["ROUTING"], start, float(row["TOTAL_PLORD_QTY"]))


def instructions(plan, master):
    setup, hours, is_step = pl.col("activity") == "setup", pl.col("hours"), pl.col("step").is_not_null()
    work = plan.table("schedule").filter(setup | is_step | (pl.col("quantity") > 0))
    all_at_once = is_step & (pl.col("quantity").cum_sum() == 0).over("lot_id", "step")  # in the oven, or outside
    left = (hours.sum() - hours.cum_sum()).over("lot_id", "step", "activity").round(6) * (setup | all_at_once)
    work = work.with_columns(order=pl.when(~setup).then("order_id"), left=left)
    work = work.sort(pl.when(is_step & ~setup).then("end").otherwise("start"), maintain_order=True)
    machines, tasks = {name: at for at, name in enumerate(master.machines.names)}, []
    for *row, machine, number in work.select("day", "order", "routing", "quantity", "left", "machine", "step").rows():
        numbers = [step.number for step in master.steps[master.routings.names.index(own_routing(row[2]))]]
        tasks.append(Task(*row, machines.get(machine, NONE), numbers.index(number)))
    sent = plan.table("shipments").select("ship_date", "order", "line", "quantity")
    return Instructions(tasks, [Delivery(*row) for row in sent.rows()])


def on_time_share(erp, told, last_date):
    """From the ERP's own stock and due dates. It also checks that no day ships what is not yet there."""
    stock, in_time = Counter({name: erp.stock.on_hand(name) for name in erp.master.products.names}), Counter()
    events = [(task.day, 0, task.routing.removeprefix("R-"), task.quantity) for task in told.tasks]
    events += [(sent.day, 1, erp.lines[sent.order, sent.line]["product"], -sent.quantity) for sent in told.deliveries]
    for _, _, name, change in sorted(events):
        stock[name] += change
        assert stock[name] > -1e-3
    for sent in told.deliveries:
        in_time[sent.order, sent.line] += sent.quantity * (sent.day <= erp.lines[sent.order, sent.line]["due_date"])
    lines = {key: row for key, row in erp.lines.items() if str(row["due_date"]) <= last_date}
    return sum(in_time[key] > row["quantity"] - 1e-3 for key, row in lines.items()) / len(lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("periods", "period_days", "horizon", "campaigns"),
    [
        (8, 1, {"open_end": True}, False),
        (2, 7, {"open_end": True, "anchor": "mon"}, False),
        (8, 1, {"open_end": True}, True),
    ],
)
def test_thirty_mornings(tmp_path, periods, period_days, horizon, campaigns):
    erp, seen = Erp(opening(periods, period_days, horizon, campaigns), TROUBLES), Counter()
    for _ in range(30):
        write_plant(erp.extracts(), tmp_path)
        with (tmp_path / "plant.toml").open("a") as settings:
            settings.write(SETTINGS)
        published = pipeline.run_all(pipeline.Run.start(tmp_path, erp.day), QUICK)
        plan = PublishedPlan(published.plan_dir)
        load_changes(erp, published.plan_dir)

        lots = plan.table("lots").filter(pl.col("quantity") > 0)
        issued = plan.table("schedule").group_by("order_id", "routing").agg(pl.min("day"), pl.sum("quantity").round(6))
        issued = issued.filter(pl.col("quantity") > 0, ~pl.col("order_id").is_in(list(erp.released)))
        assert erp.planned == {name: PlannedOrder(*rest) for name, *rest in issued.rows()}
        assert issued["quantity"].sum() == pytest.approx((lots["quantity"] - lots["firm_quantity"]).sum())
        kept = plan.table("released")
        assert dict(kept.select("lot_id", "quantity").rows()) == {
            name: one.quantity for name, one in erp.released.items()
        }
        made = dict(lots.group_by("released_order").agg(pl.sum("firm_quantity")).rows())
        assert all(made[name] == pytest.approx(one.quantity) for name, one in erp.released.items())

        told = instructions(plan, erp.master)
        assert published.on_time_share == pytest.approx(on_time_share(erp, told, plan.summary["last_date"]))
        seen.update([*kept["status"], *kept["proposal"], *plan.table("causes")["cause"]])
        seen["setup under way"] += len(plan.under_way)
        seen["long order"] += plan.table("planned_orders").filter(pl.col("day") < pl.col("end_day")).height
        erp.release(until=erp.day + timedelta(1))
        erp.work(told)
    assert seen["slipped"] and seen["on date"] and erp.down, "the troubles must have been met"
    assert not campaigns or (seen["setup under way"] and seen["long order"])
    assert len(erp.completed) > 15


def hinge_works(objective):
    dice, due = random.Random(2), [number for number in range(4, 40) if day(number).weekday() < 5]
    brass = {"product": "BRASS", "supplier": "MILL", "lead_days": 2, "in_working_days": True, "receipt_days": 1}
    brass |= {"max_quantity": 250, "weekly_capacity": 700, "order_cost": 2}
    return press(
        8,
        settings={"horizon": {"open_end": True}, "rules": {"objective": objective}},
        products=[product("HINGE", late_cost=9, shelf_life_days=12), product("BRASS"), product("PIN")],
        routings=[routing("HINGE", setup_cost=5)],
        components=[{"product": "HINGE", "component": name, "per_unit": 1} for name in ("BRASS", "PIN")],
        purchasing=[
            brass | {"unit_cost": 1},
            brass | {"unit_cost": 0.9, "min_quantity": 200},
            {"product": "PIN", "supplier": "FAR", "lead_days": 11, "unit_cost": 0.2, "multiple": 50},
        ],
        customers=[{"customer": "MART", "min_life_days": 8}, {"customer": "KIOSK"}],
        stock=[{"product": "BRASS", "quantity": 200}, {"product": "PIN", "quantity": 900}],
        orders=[
            order(f"S{number}", "HINGE", dice.randrange(60, 130, 10), number, customer=dice.choice(["MART", "KIOSK"]))
            for number in due
        ],
    )


def load_requisitions(held, converted, folder):
    """A change to a requisition that has become a purchase order would be lost."""
    for row in read_csv(folder / "load" / "sap_requisition_changes.csv"):
        name, action = row["LOAD_ID"], row.pop("ACTION")
        if action == "cancel":
            held.pop(name, None)
        else:
            assert name not in converted and (name in held) == (action == "change")
            held[name] = row


@pytest.mark.slow
@pytest.mark.usefixtures("without_documents")
@pytest.mark.parametrize("objective", ["periods", "clock"])
def test_requisitions_become_orders_under_the_erps_numbers_and_nothing_is_lost_or_bought_twice(tmp_path, objective):
    erp, held, converted = Erp(hinge_works(objective), Disturbances()), {}, set()
    due, bought = {key: row["due_date"] for key, row in erp.lines.items()}, Counter()
    for _ in range(16):
        write_plant(erp.extracts(), tmp_path)
        with (tmp_path / "plant.toml").open("a") as settings:
            settings.write(SETTINGS)
        folder = pipeline.run_all(pipeline.Run.start(tmp_path, erp.day), QUICK).plan_dir
        plan = PublishedPlan(folder)
        load_changes(erp, folder)
        load_requisitions(held, converted, folder)

        assert held == {row["LOAD_ID"]: row for row in read_csv(folder / "load" / "sap_requisitions.csv")}
        today = plan.table("purchases").filter("issued", order_date=erp.day)
        for name, part, quantity, arrives in today.select("purchase_id", "product", "quantity", "arrival_date").rows():
            assert float(held.pop(name)["QUANTITY"]) == quantity
            converted.add(name)
            bought[part, arrives.isocalendar().week] += quantity
        assert plan.table("open_orders").filter(pl.col("proposal") == "cancel").is_empty()
        erp.release(until=erp.day)
        erp.work(replace(instructions(plan, erp.master), purchases=purchase_orders(today)))
    assert {key: erp.completed.get(key) for key in due if due[key] < erp.day} == {
        key: when for key, when in due.items() if when < erp.day
    }
    assert max(size for (part, _), size in bought.items() if part == "BRASS") <= 700
    assert {part for part, _ in bought} == {"BRASS", "PIN"} and len(converted) > 6


def gate_works():
    """A gate takes a phantom KIT, at a yield of 80%, and some PAINT for each order. Its bolt changes on day 4."""
    parts = ("TUBE", "PAINT", "OLD-BOLT", "NEW-BOLT")
    return press(
        6,
        settings={"horizon": {"open_end": True}, "rules": {"campaigns": True}},
        products=[product("GATE", late_cost=9), product("KIT", phantom=True), *map(product, parts)],
        routings=[routing("GATE", setup_cost=5, yield_percent=80)],
        components=[
            {"product": "GATE", "component": "KIT", "per_unit": 1},
            {"product": "GATE", "component": "PAINT", "per_unit": 0, "per_lot": 7},
            {"product": "KIT", "component": "TUBE", "per_unit": 2},
            {"product": "KIT", "component": "OLD-BOLT", "per_unit": 1, "valid_to": day(3)},
            {"product": "KIT", "component": "NEW-BOLT", "per_unit": 1, "valid_from": day(4)},
        ],
        purchasing=[{"product": name, "supplier": "MILL", "lead_days": 1, "unit_cost": 1} for name in parts],
        orders=[order(f"S{number}", "GATE", 800, number) for number in (3, 5)],
    )


@pytest.mark.slow
@pytest.mark.usefixtures("without_documents")
def test_orders_that_have_had_their_material_get_none_again_while_the_bill_changes(tmp_path):
    given = gate_works()
    erp, held, converted, bought, started = Erp(validate(given), Disturbances()), {}, set(), Counter(), set()
    had_material = 0
    for _ in range(5):
        extracts = erp.extracts().tables
        tables = {name: extracts[name] for name in ("orders", "stock", "receipts", "lot_components")}
        for name in ("firm_lots", "machine_state"):
            tables[name] = extracts[name].with_columns(pl.col("routing").str.split(COPY_MARK).list.first())
        had_material += tables["lot_components"].height
        write_plant(replace(given, plan_date=erp.day, tables={**given.tables, **tables}), tmp_path)
        with (tmp_path / "plant.toml").open("a") as settings:
            settings.write(SETTINGS.replace("decimals = 0", "decimals = 3"))
        folder = pipeline.run_all(pipeline.Run.start(tmp_path, erp.day), QUICK).plan_dir
        plan = PublishedPlan(folder)
        load_changes(erp, folder)
        load_requisitions(held, converted, folder)
        for name, one in erp.planned.items():  # an ERP gives an order the bill of its date
            erp.planned[name] = one._replace(routing=f"R-GATE ~ {day(4)}" if one.start >= day(4) else "R-GATE")
        today = plan.table("purchases").filter("issued", order_date=erp.day)
        for name, part, quantity in today.select("purchase_id", "product", "quantity").rows():
            assert float(held.pop(name)["QUANTITY"]) == quantity
            converted.add(name)
            bought[part] += quantity
        erp.release(until=erp.day)
        started |= erp.released.keys()
        erp.work(replace(instructions(plan, erp.master), purchases=purchase_orders(today)))
    assert erp.completed == {("S3", "1"): day(3), ("S5", "1"): day(5)}
    assert bought == pytest.approx(
        {"TUBE": 4000, "OLD-BOLT": 1000, "NEW-BOLT": 1000, "PAINT": 7 * len(started)}, abs=0.1
    )
    assert had_material, "an order must have run overnight"


def load_operations(held, erp, folder):
    """An order that is created or changed gets these operations in place of any that it had."""
    rows = read_csv(folder / "load" / "sap_operation_changes.csv")
    for name in {row["LOAD_ID"] for row in rows} | (held.keys() - erp.planned.keys()):
        held.pop(name, None)
    for row in rows:
        held.setdefault(row["LOAD_ID"], []).append({key: value for key, value in row.items() if key != "ACTION"})


@pytest.mark.slow
@pytest.mark.usefixtures("without_documents")
def test_twelve_mornings_of_a_shop_with_work_in_process(tmp_path):
    erp, held, seen = Erp(valve_shop(due_until=19, **IN_PROCESS), TROUBLES), {}, Counter()
    for _ in range(12):
        extracts, issued = erp.extracts(), set(erp.planned)
        write_valve_shop(extracts, tmp_path)
        published = pipeline.run_all(pipeline.Run.start(tmp_path, erp.day), QUICK | {"iterations": 10})
        plan = PublishedPlan(published.plan_dir)
        load_changes(erp, published.plan_dir)
        load_operations(held, erp, published.plan_dir)

        steps, progress = plan.table("operations"), extracts.tables["step_progress"]
        in_full = read_csv(published.plan_dir / "load" / "sap_operations.csv")
        assert [row for name in sorted(held) for row in held[name]] == sorted(in_full, key=lambda row: row["LOAD_ID"])
        assert set(erp.planned) == set(plan.table("planned_orders").filter(pl.col("quantity") > 0)["load_id"])
        assert held.keys() == set(steps["order_id"]) - erp.released.keys()
        assert dict(plan.table("released").select("lot_id", "planned_quantity").rows()) == {
            name: one.quantity for name, one in erp.released.items()
        }
        for name, step, done, machine in progress.select("lot_id", "step", "done", "machine").rows():
            rest = steps.filter(order_id=name, step=step)
            assert rest["quantity"].sum() == pytest.approx(erp.released[name].quantity - done)
            assert machine is None or rest.select("machine", "setup_hours").rows() == [(machine, 0)]
        seen.update(running=progress["machine"].count(), timed=progress.filter(pl.col("hours_left") > 0).height)
        seen.update(kept=len(issued & erp.planned.keys()), cancelled=len(issued - erp.planned.keys()))
        erp.release(until=erp.day)
        erp.work(instructions(plan, erp.master))
    assert seen["running"] and seen["timed"], "work must have been met on machines and outside"
    assert seen["kept"] > 2 * seen["cancelled"]
    assert erp.down and erp.completed and not erp.released.keys() & {"R1", "R2", "R3"}


@pytest.mark.parametrize("frozen_days", [pytest.param(0, marks=pytest.mark.slow), 2])
def test_a_calm_shop_ships_on_time_at_the_cost_that_its_first_plan_gave(frozen_days):
    data = pipeline.with_solver(valve_shop(**IN_PROCESS), QUICK | {"iterations": 5})
    operations = data.settings.operations.model_copy(update={"frozen_days": frozen_days})
    data = replace(data, settings=data.settings.model_copy(update={"operations": operations}))
    days = list(simulate(data, 12, SimpleNamespace(on=lambda _: frame("orders"))))
    assert sum(one.executed.lines_on_time for one in days) == data.tables["orders"].height
    assert sum(sum(one.executed.costs.values()) for one in days) < 1.1 * days[0].planned.result.audit.total_cost
    assert sum(one.changes.changed for one in days) < 0.6 * sum(one.changes.near for one in days)


def test_yesterdays_purchases_and_steps_keep_their_times():
    purchasing = [{"product": "BAR", "lead_days": 2, "order_cost": 1, "unit_cost": 1}]
    data = valve_shop(stock=[], purchasing=purchasing, orders=[order("1", "BODY", 60, 12)])
    data = pipeline.with_solver(data, QUICK)
    first, second = simulate(data, 2, SimpleNamespace(on=lambda _: frame("orders")))
    earlier = EarlierPlan.of(first.planned.problem, first.planned.result)
    carried = EarlierPlan.of(second.planned.problem, second.planned.result)
    assert (carried.arrivals, carried.timed_lots) == (earlier.arrivals, earlier.timed_lots) and earlier.arrivals
