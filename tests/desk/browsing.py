"""A desk served in this process, and a planner at it in Chromium, on a laptop-sized window."""

import re
import secrets
import socket
import threading

import uvicorn
from playwright.sync_api import expect

from planning_core.desk.routes import Seat
from planning_core.desk.server import desk_app
from planning_core.desk.worker import work
from planning_core.store import PlanStore
from tests.pipeline.daily import QUICK

PATIENCE_MS = 180_000
# What a planner should never have to read: a period number, a flag, a long fraction, or a program's own words.
JARGON = re.compile(r"period \d|\s--[a-z]|\d\.\d{5}|undefined|\bnull\b|NaN|\[object|Input should|\bNone\b(?!\.| of)")


class Desk:
    """Jobs run in threads, which spares each the seconds of a new process."""

    def __init__(self, folder, user="early shift", port=0):
        def start(job):
            threading.Thread(target=work, args=[folder, job], daemon=True).start()

        listener, key = socket.create_server(("127.0.0.1", port)), secrets.token_hex(8)
        self.port = listener.getsockname()[1]
        self.address = f"http://127.0.0.1:{self.port}/open?key={key}"
        app = desk_app(Seat(folder, PlanStore.of(folder), user, True, start, QUICK), key)
        self.server = uvicorn.Server(uvicorn.Config(app, log_config=None))
        self.thread = threading.Thread(target=self.server.run, args=[[listener]], daemon=True)
        self.thread.start()

    def close(self):
        self.server.should_exit = True
        self.thread.join()


class Window:
    """Notes any script error, pop-up, server error, or request that leaves the desk."""

    def __init__(self, context, address):
        self.page, self.faults = context.new_page(), []
        origin = address.partition("/open")[0]
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", self.faults.append)
        self.page.on("dialog", self.faults.append)
        self.page.on("request", lambda sent: sent.url.startswith((origin, "data:")) or self.faults.append(sent.url))
        self.page.on("response", lambda got: got.status == 500 and self.faults.append(got.url))
        self.page.on("console", lambda told: "Content Security" in told.text and self.faults.append(told.text))
        self.page.goto(address)
        self.shows("#title", "Plan of")

    def shows(self, selector, text):
        """Once the page is at rest."""
        expect(self.page.locator(f"body:not(.busy) {selector}:not([aria-busy])")).to_contain_text(
            text, timeout=PATIENCE_MS
        )
        assert not JARGON.search(self.page.locator("body").inner_text())

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def cell(self, machine, on):
        """Both count from 1."""
        return self.page.locator(".row").nth(machine).locator(".cell").nth(on - 1)

    def lot(self, name):
        return self.page.locator("#board").get_by_role("button", name=name)

    def lots(self):
        return [lot.get_attribute("title") for lot in self.page.locator(".lot").all()]

    def ask(self, title, **values):
        self.click("Ask", "tab")
        self.page.get_by_label("Question").select_option(label=title)
        for name, value in values.items():
            self.page.locator(f"#panel input[name={name}]").fill(str(value))
        self.click("Ask")

    def save(self, why):
        self.click("Save…")
        self.page.get_by_label("Why").fill(why)
        self.press("Enter")

    def drag(self, bar, right=0, down=0):
        bar.hover()
        box = bar.bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down, steps=4)
        self.page.mouse.up()
