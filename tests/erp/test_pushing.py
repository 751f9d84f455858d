"""A push makes the ERP equal the plan, and leaves other people's work alone. Most tests run on both systems."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from planning_core import api
from planning_core.cli import main
from planning_core.erp.faults import Busy
from planning_core.erp.ledger import last_pushed
from planning_core.erp.pulling import pull
from planning_core.erp.pushing import push
from planning_core.support.disk import locked
from planning_core.support.errors import InputRefused, LotplanError
from tests.erp.mixer import ORDERS, findings, write_mixer
from tests.erp.offices import BOUGHT, MADE
from tests.erp.sap_stand_in import PLANT
from tests.erp.serving import serving
from tests.pipeline.daily import contents, run_day
from tests.plants import day


def counts(pushed):
    return len(pushed.created), len(pushed.changed), len(pushed.removed)


def test_the_erp_follows_the_plan_with_the_fewest_writes(site):
    for plan, done in (("first", (6, 0, 0)), ("first", (0, 0, 0)), ("second", (2, 2, 2)), ("second", (0, 0, 0))):
        pushed = site.push(plan)
        assert (counts(pushed), len(site.relay.writes), findings(pushed)) == (done, sum(done), [])
        assert site.office.drafts() == site.expected(plan)
        assert last_pushed(site.folder) == pushed.run_id
    assert (site.quantities(MADE), site.quantities(BOUGHT)) == ([100, 400, 500], [50, 200, 250])


def test_what_a_person_has_edited_is_neither_changed_nor_removed(site):
    site.push("first")
    for product, quantity in ((MADE, 200), (MADE, 300), (BOUGHT, 100), (BOUGHT, 150)):
        site.office.edit(product, quantity, quantity + 1)
    for _ in range(2):
        assert findings(site.push("second")) == ["edited"] * 4
        assert (site.quantities(MADE), site.quantities(BOUGHT)) == ([100, 201, 301, 500], [50, 101, 151, 250])
    site.office.edit(MADE, 201, 400)  # which is what the plan wants, so it is Lotplan's again
    assert findings(site.push("second")) == ["edited"] * 3
    site.push("first")
    assert site.quantities(MADE) == [100, 200, 301]


@pytest.mark.parametrize(("product", "quantity"), [(MADE, 200), (MADE, 300), (BOUGHT, 100), (BOUGHT, 150)])
def test_an_edit_in_the_middle_of_a_push_is_not_overwritten(site, product, quantity):
    def edit_first(request):
        site.office.edit(product, quantity, 7)
        return site.relay.forward(request)

    site.push("first")
    site.relay.once(lambda request: request.writes, edit_first)
    assert findings(site.push("second")) == ["edited"] and 7 in site.quantities(product)


def test_what_is_converted_is_left_alone_and_pulled_under_its_id(site):
    ids = site.push("first").created
    for product, quantity in ((MADE, 200), (MADE, 300), (BOUGHT, 100)):
        site.office.convert(product, quantity)
    assert findings(site.push("second")) == ["converted"] * 3
    assert (site.quantities(MADE), site.quantities(BOUGHT)) == ([100, 500], [50, 250])
    folder = pull(site.folder).folder
    lots, receipts = (pl.read_parquet(folder / f"{table}.parquet") for table in ("firm_lots", "receipts"))
    assert lots.rows() == [(ids[1], "MIX", day(5), 200), (ids[2], "MIX", day(25), 300)]
    assert receipts.select("receipt_id", "date", "quantity").rows() == [(ids[4], day(5), 100)]


def test_a_deleted_order_is_created_again_and_a_cancelled_one_is_not(site):
    site.push("first")
    site.office.delete(200)
    site.office.cancel(100)
    assert findings(site.push("first")) == ["cancelled", "missing"]
    assert (site.quantities(MADE), site.quantities(BOUGHT)) == ([100, 200, 300], [50, 150])


def test_a_dry_run_shows_the_real_writes_and_changes_nothing(site, capsys):
    site.push("first")
    site.set("write = true", "write = false")
    before, command = contents(site.folder), ["push", str(site.folder), "--out", str(site.plans / "second")]
    site.relay.requests = []
    assert main(command) == 2 and "Writing to the ERP is off" in capsys.readouterr().err and not site.relay.requests
    assert main([*command, "--dry-run", "--json"]) == 0
    calls = json.loads(capsys.readouterr().out)["calls"]
    shown = [call.split(" ", 3) for call in calls if call.startswith("WRITE")]
    assert len(calls) - len(shown) == len(site.relay.requests) and not site.relay.writes
    assert contents(site.folder) == before

    site.set("write = false", "write = true")
    site.push("second")
    sent = [(request.method, request.path, json.loads(request.body or "0")) for request in site.relay.writes]
    assert [(method, path, json.loads(body[0] if body else "0")) for _, method, path, *body in shown] == sent


def test_no_secret_is_shown_or_stored(site, capsys):
    def quote_the_request(request):
        return 500, {}, f"{request.headers} {site.login.password}".encode()

    command = ["push", str(site.folder), "--out", str(site.plans / "first"), "--verbose"]
    assert main([*command, "--dry-run"]) == 0
    site.relay.meddle = lambda request: (quote_the_request if request.writes else site.relay.forward)(request)
    assert main(command) == 1
    assert main(["pull", str(site.folder), "--verbose"]) == 0
    said = "".join(capsys.readouterr())
    tokens = {one.headers["authorization"].split()[1] for one in site.relay.requests if "authorization" in one.headers}
    everything = said.encode() + b"".join(contents(site.folder).values())
    assert "***" in said and tokens and site.login.password not in repr(site.login)
    assert [secret for secret in (site.login.password, *tokens) if secret.encode() in everything] == []


def test_a_wrong_password_is_tried_once(site):
    with pytest.raises(InputRefused, match="does not accept the user"):
        push(site.folder, site.plans / "first", replace(site.login, password="wrong"))
    assert len(site.relay.requests) == 1


def test_without_its_ledger_a_push_takes_over_what_is_there(site):
    site.push("first")
    shutil.rmtree(site.folder / "erp")
    assert findings(site.push("first")) == ["adopted"] * 6 and not site.relay.writes
    site.push("second")
    assert site.office.drafts() == site.expected("second")


def test_a_product_in_another_unit_fails_and_the_rest_is_loaded(sap, capsys):
    sap.office.tables["A_ProductSupplyPlanning"][0]["BaseUnit"] = "LTR"
    assert main(["push", str(sap.folder), "--out", str(sap.plans / "first")]) == 1
    assert '"l" = "LTR" under [erp.units]' in capsys.readouterr().out
    assert (sap.quantities(MADE), sap.quantities(BOUGHT)) == ([], [50, 100, 150])
    with pytest.raises(InputRefused, match="counts WHITE-BASE in l, and SAP in LTR"):
        pull(sap.folder)
    sap.set("write = true", 'write = true\nunits = { l = "LTR" }')
    assert not sap.push("first").failures and sap.office.drafts() == sap.expected("first")


def test_sap_may_move_dates_and_is_not_argued_with(sap):
    for _ in range(2):
        [remark] = sap.push("second").remarks
        assert remark.finding == "moved" and "2026-01-16 to 2026-01-16; the plan has 500" in remark.message
    assert not sap.relay.writes
    sap.office.order(MADE, 500)["PlndOrderPlannedStartDate"] = day(11)
    sap.office.order(MADE, 400)["PlannedOrderIsFirm"] = False
    assert findings(sap.push("first")) == ["edited"] * 2


def test_saps_refusal_is_quoted_and_spares_the_other_orders(sap):
    sap.office.blocked.add(MADE)
    pushed = sap.push("first")
    assert (counts(pushed), findings(pushed), len(sap.relay.writes)) == ((3, 0, 0), ["failed"] * 3, 6)
    assert "Material WHITE-BASE is not maintained in this plant (SY/530)" in pushed.failures[0].message


def test_a_lapsed_token_is_fetched_again_and_a_rate_limit_is_waited_for(sap, monkeypatch):
    def limit(request):
        sap.office.sessions.clear()
        return 429, {"Retry-After": "17"}, b""

    monkeypatch.setattr("planning_core.erp.web.time.sleep", (pauses := []).append)
    sap.relay.once(lambda request: len(sap.relay.writes) == 2, limit)
    assert not sap.push("first").failures and sap.office.drafts() == sap.expected("first")
    assert (pauses, len(sap.relay.writes)) == ([17], 8)


def test_a_link_to_the_next_page_leads_to_no_other_server(sap):
    for quantity in range(1, 10):
        own = {"PlannedOrder": str(quantity), "Material": MADE, "TotalQuantity": quantity, "PlannedOrderIsFirm": True}
        dates = dict.fromkeys(("PlndOrderPlannedStartDate", "PlndOrderPlannedEndDate"), day(2))
        sap.office.add("A_PlannedOrder", ProductionPlant=PLANT, **own, **dates)
    with serving((heard := []).append) as sap.office.next_host:
        sap.relay.once(lambda request: request.writes, sap.relay.lose_reply)
        sap.push("first")
    assert not heard and sap.quantities(MADE) == [*range(1, 10), 100, 200, 300]


def test_an_id_that_is_handed_on_after_its_order_was_finished_gets_a_new_order(sap, tmp_path):
    """The order is made between two pulls, so no plan ever sees it released."""
    sap.push("first")
    sap.office.convert(MADE, 200)["OrderIsDelivered"] = "X"
    pull(sap.folder)
    assert findings(sap.push("first")) == ["converted"] and sap.quantities(MADE) == [100, 300]

    later = shutil.copytree(sap.plans / "first", tmp_path / "later")
    record = next(later.glob("plans/*/*/run.json"))
    record.write_text(json.dumps(json.loads(record.read_text()) | {"plan_date": str(date.today())}))
    push(sap.folder, later)
    assert sap.quantities(MADE) == [100, 200, 300]


@pytest.mark.slow
def test_a_held_plan_is_pushed_only_once_it_is_released(sap):
    run_day(write_mixer(sap.folder, ORDERS["first"], sap.office.settings, hold="always"), 1)
    with pytest.raises(InputRefused, match=r"no plan in force.*lotplan release"):
        push(sap.folder)
    api.release(sap.folder)
    held = run_day(write_mixer(sap.folder, ORDERS["second"], sap.office.settings, hold="always"), 1)
    assert push(sap.folder).held_run_id == held.run_id and sap.quantities(MADE) == [100, 200, 300]
    api.release(sap.folder)
    assert push(sap.folder).held_run_id is None and sap.quantities(MADE) == [100, 400, 500]


def test_a_ledger_serves_one_erp_one_push_at_a_time_and_no_older_lotplan(sap):
    sap.push("first")
    with locked(sap.folder / ".erp.lock"), pytest.raises(Busy):
        sap.push("second", wait=False)
    with serving(sap.relay) as url:
        sap.login = replace(sap.login, url=url)
        with pytest.raises(InputRefused, match=r"were loaded into SAP at .* delete .*address.txt"):
            sap.push("second")
        (sap.folder / "erp" / "address.txt").unlink()
        assert counts(sap.push("second")) == (2, 2, 2)
        with closing(sqlite3.connect(path := sap.folder / "erp" / "ledger.sqlite")) as ledger:
            ledger.execute("PRAGMA user_version = 2")
        with pytest.raises(LotplanError, match="has format 2"):
            sap.push("first")
        path.write_text("not a database, though long enough to pass for the header of one " * 9)
        with pytest.raises(LotplanError, match="restore it from a backup"):
            sap.push("first")
    assert sap.office.drafts() == sap.expected("second")
