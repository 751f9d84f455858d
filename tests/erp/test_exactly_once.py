"""Whichever call of a push is cut short, and however, nothing is doubled and nothing is lost."""

import multiprocessing
import os
import signal
import threading
from itertools import cycle

import pytest

from planning_core.erp.faults import Unreachable
from planning_core.erp.ledger import last_pushed
from planning_core.erp.pushing import push
from tests.erp.mixer import findings
from tests.erp.offices import BOUGHT, MADE


def at_each_call(site, instead, pusher, only_writes=False):
    """Gives `instead` the first call of one push, the second of the next, and so on until a push has no such call.

    The plans take turns, so that each push has every kind of write.
    """
    relay, spoilt, writes_spoilt = site.relay, [], set()

    def is_meant(request):
        return (request.writes and len(relay.writes) if only_writes else len(relay.requests)) == len(spoilt) + 1

    def spoil(request):
        spoilt.append(request)
        if request.writes:
            writes_spoilt.add(len(relay.writes))
        return instead(request)

    site.push("first")
    for position, plan in enumerate(cycle(["second", "first"]), 1):
        relay.once(is_meant, spoil)
        pusher(plan)
        assert site.office.drafts() == site.expected(plan), position
        if len(spoilt) < position:
            break
    assert writes_spoilt == {1, 2, 3, 4, 5, 6}


@pytest.mark.slow
@pytest.mark.parametrize("arrives", [True, False], ids=["reply lost", "request lost"])
def test_a_call_lost_at_each_turn(site, arrives):
    def push_through(plan):
        assert findings(site.push(plan)) == []

    at_each_call(site, site.relay.lose_reply if arrives else lambda _: None, push_through, only_writes=not arrives)


@pytest.mark.slow
@pytest.mark.parametrize("arrives", [True, False], ids=["after it arrives", "before it arrives"])
def test_a_kill_at_each_call(site, arrives):
    processes, started = multiprocessing.get_context("forkserver"), []
    processes.set_forkserver_preload([push.__module__])

    def kill(request):
        if arrives:
            site.relay.forward(request)
        os.kill(started[-1].pid, signal.SIGKILL)

    def push_apart_and_again(plan):
        started.append(process := processes.Process(target=push, args=(site.folder, site.plans / plan, site.login)))
        process.start()
        process.join(120)
        assert process.exitcode == (0 if site.relay.meddle else -signal.SIGKILL)
        site.relay.meddle = None
        assert findings(site.push(plan)) == []

    # A kill before a read arrives is the same as one after it.
    at_each_call(site, kill, push_apart_and_again, only_writes=not arrives)


@pytest.mark.parametrize("which", [1, 2], ids=["planned order", "purchase"])
def test_a_request_that_arrives_after_it_was_repeated_is_undone(site, which):
    site.push("first")
    site.relay.once(lambda _: len(site.relay.writes) == 4 + which, (delayed := []).append)
    site.push("second")
    assert site.relay.forward(delayed[0])[0] in (200, 201) and len(site.office.drafts()) == 7
    assert findings(site.push("second")) == ["doubled"]
    assert site.office.drafts() == site.expected("second")


def go_down_after_the_write(site, number):
    def meddle(request):
        if len(site.relay.writes) < number:
            return site.relay.forward(request)
        if len(site.relay.writes) == number and request.writes:
            site.relay.forward(request)
        return 503, {}, b""

    site.relay.meddle = meddle


@pytest.mark.parametrize(("write", "product", "quantity"), [(5, MADE, 500), (6, BOUGHT, 250)])
@pytest.mark.parametrize("finding", ["converted", "edited"])
def test_an_order_whose_reply_was_lost_is_known_even_after_someone_has_had_it(site, write, product, quantity, finding):
    site.push("first")
    go_down_after_the_write(site, write)
    with pytest.raises(Unreachable, match=r"failed 4 times .status 503"):
        site.push("second")
    assert last_pushed(site.folder) is None
    site.relay.meddle = None
    site.office.convert(product, quantity) if finding == "converted" else site.office.edit(product, quantity, 7)
    assert findings(site.push("second")) == [finding] and quantity not in site.quantities(product)


def test_a_late_order_with_moved_dates_is_found_long_after(sap, monkeypatch):
    """The request is still on its way when the push looks for it, and then SAP goes down."""

    def meddle(request):
        if len(sap.relay.writes) == 5 and request.writes:
            return None
        return (429, {}, b"") if len(sap.relay.writes) > 5 else sap.relay.forward(request)

    sap.push("first")
    sap.relay.meddle = meddle
    with pytest.raises(Unreachable):
        sap.push("second")
    assert sap.relay.forward(sap.relay.writes[4])[0] == 201
    sap.relay.meddle = None
    monkeypatch.setattr("planning_core.erp.matching.SECONDS_IN_DOUBT", 0)
    assert findings(sap.push("second")) == ["doubled"] and sap.office.drafts() == sap.expected("second")


def test_a_persons_own_order_is_not_taken_for_one_whose_request_was_lost(sap):
    sap.push("second")
    twin = sap.office.order(MADE, 500) | {"PlannedOrder": "1"}
    sap.push("first")
    sap.office.add("A_PlannedOrder", **twin)
    sap.relay.once(lambda _: len(sap.relay.writes) == 5, lambda _: None)
    sap.push("second")
    assert sap.quantities(MADE) == [100, 400, 500, 500]
    sap.push("first")
    assert sap.quantities(MADE) == [100, 200, 300, 500] and sap.office.order(MADE, 500) == twin


def test_a_time_out_is_followed_by_a_look(sap):
    def answer_too_late(request):
        reply = sap.relay.forward(request)
        assert has_asked_again.wait(60)
        return reply

    def meddle(request):
        if len(sap.relay.writes) == 1 and not request.writes:
            has_asked_again.set()
        return (
            answer_too_late(request) if request.writes and not has_asked_again.is_set() else sap.relay.forward(request)
        )

    has_asked_again, sap.relay.meddle = threading.Event(), meddle
    sap.set("write = true", "write = true\ntimeout_seconds = 1")
    assert findings(sap.push("first")) == [] and sap.office.drafts() == sap.expected("first")


def test_an_order_that_is_always_deleted_at_once_is_given_up(sap):
    def delete_it(request):
        reply = sap.relay.forward(request)
        if 300 in sap.quantities(MADE):
            sap.office.delete(300)
        return reply

    sap.relay.meddle = delete_it
    pushed = sap.push("first")
    assert [remark.message for remark in pushed.failures] == [
        "It could not be created. It was tried 3 times. Each time it was undone at once."
    ]
    assert len(pushed.created) == 5 and sap.quantities(MADE) == [100, 200]
