"""Tryton's JSON-RPC. Its own client, proteus, keeps one global connection and cannot tell a read from a write."""

import base64
import json
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import httpx

from planning_core.erp.faults import NoAnswer, Outdated, Refused, misconfigured
from planning_core.erp.interface import Row
from planning_core.erp.web import Web

ROWS_A_PAGE = 1000


class Rpc:
    def __init__(self, web: Web) -> None:
        self.web, self.context = web, dict[str, Any]()
        login = web.login
        body = {"id": 0, "method": "common.db.login", "params": [login.user, {"password": login.password}]}
        user_id, session, *_ = self._result(web.read("POST", "rpc/", body, secret=True), is_write=False)
        token = base64.b64encode(f"{login.user}:{user_id}:{session}".encode()).decode()
        web.secrets += [session, token]
        web.client.headers["Authorization"] = f"Session {token}"
        preferences = self.ask("res.user", "get_preferences", True)
        self.context = {name: preferences.get(name) for name in ("company", "company_filter", "language")}

    def ask(self, model: str, method: str, *arguments: Any, context: Mapping[str, Any] | None = None) -> Any:
        """For a method that stores nothing."""
        response = self.web.read("POST", "rpc/", self._body(model, method, arguments, context))
        return self._result(response, is_write=False)

    def do(self, model: str, method: str, *arguments: Any, context: Mapping[str, Any] | None = None) -> Any:
        response = self.web.write("POST", "rpc/", self._body(model, method, arguments, context))
        return self._result(response, is_write=True)

    def rows(
        self, model: str, domain: Sequence[Any], fields: Sequence[str], context: Mapping[str, Any] | None = None
    ) -> list[Row]:
        """A field such as `product.code` arrives as row["product."]["code"]. Pages go by id, so that none can shift."""
        found: list[Row] = []
        while True:
            further = [domain, ("id", ">", found[-1]["id"])] if found else domain
            page = self.ask(model, "search_read", further, 0, ROWS_A_PAGE, [("id", "ASC")], fields, context=context)
            found += page
            if len(page) < ROWS_A_PAGE:
                return found

    def filled_in(self, model: str, values: Row, *changed: str) -> Row:
        """What Tryton's own form would fill in once these fields have been entered."""
        changes = self.ask(model, "on_change", {"id": -1, **values}, changed)
        return {name: value for name, value in changes.items() if not name.endswith(".")}

    def _body(self, model: str, method: str, arguments: Sequence[Any], context: Mapping[str, Any] | None) -> Any:
        params = json.loads(json.dumps([*arguments, {**self.context, **(context or {})}], default=_encoded))
        return {"id": 0, "method": f"model.{model}.{method}", "params": params}

    def _result(self, response: httpx.Response, *, is_write: bool) -> Any:
        if response.status_code == httpx.codes.FORBIDDEN:
            raise Refused(f"Tryton does not let {self.web.login.user} do this. Check the user's groups.")
        try:
            answer = response.json(object_hook=_decoded)
            if "error" not in answer:
                return answer["result"]
            name, details, *_ = answer["error"]
        except (ValueError, KeyError, TypeError):
            if is_write:
                raise NoAnswer(f"Tryton's answer, with status {response.status_code}, cannot be read.") from None
            raise misconfigured(
                f"{self.web.login.url} does not answer as a Tryton database (status {response.status_code}).",
                "The address must end in the database's name, as in https://HOST:8000/DATABASE.",
            ) from None
        if name == "ConcurrencyException":
            raise Outdated("Someone changed it at the same moment.")
        if name in ("UserError", "UserWarning"):
            words = details[1:3] if name == "UserWarning" else details[:2]
            raise Refused(f"Tryton says: {self.web.without_secrets(' '.join(filter(None, words)))}")
        # Any other fault may have come after the commit.
        message = f"Tryton failed: {self.web.without_secrets(str(name))}."
        if is_write:
            raise NoAnswer(message)
        raise Refused(f"{message} Lotplan needs Tryton 8.2 with the modules production_work, sale and purchase.")


def _encoded(value: object) -> Row:
    if isinstance(value, date):
        return {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}
    if isinstance(value, timedelta):
        return {"__class__": "timedelta", "seconds": value.total_seconds()}
    if isinstance(value, Decimal):
        return {"__class__": "Decimal", "decimal": str(value)}
    raise TypeError(f"Tryton has no notation for {value!r}")


def _decoded(value: Row) -> Any:
    match value.get("__class__"):
        case "date":
            return date(value["year"], value["month"], value["day"])
        case "timedelta":
            return timedelta(seconds=value["seconds"])
        case "Decimal":
            return Decimal(value["decimal"])
    return value
