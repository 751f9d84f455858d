"""OData V2 as SAP's gateway speaks it: CSRF tokens, ETags, pages, errors and its notation for values."""

import base64
import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from typing import Any
from urllib.parse import quote, urlencode

import httpx

from planning_core.erp.faults import NoAnswer, Outdated, Refused, misconfigured
from planning_core.erp.interface import Row
from planning_core.erp.web import Web

ROOT = "sap/opu/odata/sap"
VALUES_A_FILTER = 25  # gateways limit the length of an address
_EPOCH, _DAY = date(1970, 1, 1), 86_400_000


class OData:
    """A `path` is SERVICE/EntitySet, with a key if one entity is meant."""

    def __init__(self, web: Web, client: str | None) -> None:
        self.web, self._always = web, {"sap-client": client} if client else {}
        self._tokens: dict[str, str] = {}  # by service
        basic = base64.b64encode(f"{web.login.user}:{web.login.password}".encode()).decode()
        web.secrets.append(basic)
        web.client.headers.update({"Authorization": f"Basic {basic}", "Accept": "application/json"})

    def rows(self, path: str, fields: Sequence[str], where: str, expand: str | None = None) -> list[Row]:
        query = {"$select": ",".join(fields), "$filter": where} | ({"$expand": expand} if expand else {})
        url: str | None = self._url(path, query)
        found, visited = [], set()
        while url:
            visited.add(url)
            response = self.web.read("GET", url)
            self._raise_for_status(response, path)
            try:
                page = response.json()["d"]
                found += page["results"]
            except (ValueError, KeyError, TypeError):
                raise self._not_odata(path) from None
            url = self._next_page(response.url, page.get("__next"))
            if url in visited:
                raise self._not_odata(path)
        return found

    def rows_among(
        self, path: str, fields: Sequence[str], field: str, values: Collection[str], expand: str | None = None
    ) -> Iterator[Row]:
        ordered = sorted(values)
        for first in range(0, len(ordered), VALUES_A_FILTER):
            where = " or ".join(equals(field, value) for value in ordered[first : first + VALUES_A_FILTER])
            yield from self.rows(path, fields, where, expand)

    def create(self, path: str, values: Row, key: str) -> str:
        """Returns the new entity's `key`."""
        response = self._write("POST", path, values, None)
        try:
            if number := str(response.json()["d"][key]):
                return number
        except (ValueError, KeyError, TypeError):
            pass
        raise NoAnswer(f"SAP's answer, with status {response.status_code}, has no number.")

    def change(self, path: str, values: Row, etag: str | None) -> None:
        self._write("PATCH", path, values, etag)

    def delete(self, path: str, etag: str | None) -> None:
        self._write("DELETE", path, None, etag)

    def _write(self, method: str, path: str, values: Row | None, etag: str | None) -> httpx.Response:
        service = path.partition("/")[0]
        for _ in range(2):  # a token lapses with its session
            headers = {"x-csrf-token": self._token(service)} | ({"If-Match": etag} if etag else {})
            response = self.web.write(method, self._url(path, {}), values, headers)
            if response.status_code != 403 or response.headers.get("x-csrf-token", "").lower() != "required":
                break
            del self._tokens[service]
        if method != "POST" and response.status_code in (404, 412):
            raise Outdated("Someone changed it at the same moment.")
        self._raise_for_status(response, path)
        return response

    def _token(self, service: str) -> str:
        if service not in self._tokens:
            response = self.web.read("GET", self._url(f"{service}/", {}), headers={"x-csrf-token": "Fetch"})
            self._raise_for_status(response, service)
            self._tokens[service] = response.headers.get("x-csrf-token", "")
            self.web.secrets.append(self._tokens[service])
        return self._tokens[service]

    def _url(self, path: str, query: dict[str, str]) -> str:
        return f"{ROOT}/{path}?{urlencode(self._always | query, safe='$,/', quote_via=quote)}".removesuffix("?")

    def _next_page(self, page: httpx.URL, link: str | None) -> str | None:
        """Only the link's query is used: behind a proxy SAP names a host of its own, which must not get the login."""
        if not link:
            return None
        query = httpx.QueryParams(link.partition("?")[2])
        return f"{page.copy_with(query=None)}?{urlencode(self._always | dict(query), safe='$,/', quote_via=quote)}"

    def _raise_for_status(self, response: httpx.Response, path: str) -> None:
        if response.is_success:
            return
        try:
            error = response.json()["error"]
            details = [detail["message"] for detail in error.get("innererror", {}).get("errordetails", ())]
            words = f"{'; '.join(dict.fromkeys([error['message']['value'], *details]))} ({error['code']})"
        except (ValueError, KeyError, TypeError, AttributeError):
            words = f"status {response.status_code}"
        message = f"SAP says: {self.web.without_secrets(words)}."
        if response.request.method == "GET":
            raise misconfigured(
                f"{path} cannot be read. {message}", "Check that the service is active, and that the user may call it."
            )
        raise Refused(message)

    def _not_odata(self, path: str) -> Exception:
        return misconfigured(
            f"{self.web.login.url} does not answer for {path} in OData V2.",
            "Give the address of SAP's gateway without a path, as in https://HOST:44300.",
        )


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def equals(field: str, text: str) -> str:
    return f"{field} eq {literal(text)}"


def keyed(path: str, **key: str) -> str:
    parts = ",".join(f"{name}={quote(literal(text), safe=chr(39))}" for name, text in key.items())
    return f"{path}({parts})"


def etag_of(row: Row) -> str | None:
    return row.get("__metadata", {}).get("etag")


def date_text(day: date | None) -> str | None:
    return None if day is None else f"/Date({(day - _EPOCH).days * _DAY})/"


def date_of(text: Any) -> date | None:
    if not text:
        return None
    if not (found := re.fullmatch(r"/Date\((-?\d{1,15})([+-]\d{4})?\)/", str(text))):
        raise misconfigured(f"SAP gave {text!r} as a date.", "Check that the service is of OData V2.")
    return _EPOCH + timedelta(int(found[1]) // _DAY)
