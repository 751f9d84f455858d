"""A stand-in for SAP's OData V2 gateway, written from public descriptions. It refuses whatever it does not know.

Like SAP it moves an order's dates off weekends, chooses a production version, and gives short pages.
"""

import base64
import json
import re
import secrets
import threading
from collections import defaultdict
from datetime import date, timedelta
from itertools import count
from urllib.parse import parse_qsl, unquote, urlencode

from tests.erp.sap_schema import CHANGEABLE, DATE, DECIMAL, ENTITY_SETS, FLAG, SERVICES

USER, PASSWORD, CLIENT, PLANT = "LOTPLAN", "s3cret-of-the-stand-in", "100", "1000"
ROWS_A_PAGE = 4
ITEMS = "to_PurchaseReqnItem"
_TEST = r"(\w+) (eq|ne) ('(?:[^']|'')*'|true|false)"


class Fault(Exception):
    def __init__(self, status, message, headers=None):
        self.status, self.message, self.headers = status, message, headers or {}


class SapStandIn:
    def __init__(self):
        self.tables, self.sessions, self.blocked = defaultdict(list), {}, set()
        self.numbers, self.lock, self.next_host = count(7001), threading.Lock(), ""

    def add(self, entity_set, **values):
        blanks = {DATE: None, DECIMAL: 0, FLAG: False}
        assert set(values) <= set(ENTITY_SETS[entity_set])
        row = {name: blanks.get(kind, "") for name, kind in ENTITY_SETS[entity_set].items()} | values
        self.tables[entity_set].append(row)
        return row

    def __call__(self, request):
        try:
            with self.lock:
                status, headers, answer = self._answer(request)
        except Fault as fault:
            details = {"errordetails": [{"code": "MD/001", "message": fault.message, "severity": "error"}]}
            error = {"code": "SY/530", "message": {"lang": "en", "value": "An exception was raised"}}
            status, headers, answer = fault.status, fault.headers, {"error": error | {"innererror": details}}
        return status, headers | {"Content-Type": "application/json"}, json.dumps(answer).encode() if answer else b""

    def _answer(self, request):
        path, _, query = request.path.partition("?")
        query, headers = dict(parse_qsl(query)), request.headers
        login = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        if headers.get("authorization") != login or query.pop("sap-client", None) != CLIENT:
            raise Fault(401, "Logon failed")
        found = re.fullmatch(r"/sap/opu/odata/sap/([^/]+)/(\w*)(?:\((.*)\))?", path)
        if not found or found[1] not in SERVICES or found[2] not in ("", *SERVICES[found[1]]):
            raise Fault(404, "Resource not found")
        if headers.get("accept") != "application/json" or len(request.path) > 2048:
            raise Fault(406, "Not JSON, or too long")
        _, entity_set, key = found.groups()
        session = headers.get("cookie", "").removeprefix("SAP_SESSIONID=")
        if request.method == "GET" and headers.get("x-csrf-token") == "Fetch":
            session = session if session in self.sessions else secrets.token_hex(8)
            token = self.sessions.setdefault(session, secrets.token_hex(8))
            return 200, {"x-csrf-token": token, "Set-Cookie": f"SAP_SESSIONID={session}; path=/"}, {"d": {}}
        if request.method == "GET":
            return 200, {}, {"d": self._page(path, entity_set, query)}
        if session not in self.sessions or headers.get("x-csrf-token") != self.sessions[session]:
            raise Fault(403, "CSRF token validation failed", {"x-csrf-token": "Required"})
        if query or (request.body and headers.get("content-type") != "application/json"):
            raise Fault(400, "A write takes JSON and no query options")
        values = json.loads(request.body or "{}")
        if request.method == "POST" and key is None:
            return 201, {}, {"d": self._create(entity_set, values)}
        self._alter(request.method, entity_set, key or "", values, headers.get("if-match"))
        return 204, {}, None

    def _page(self, path, entity_set, query):
        expands = query.get("$expand") == ITEMS and entity_set == "A_PurchaseRequisitionHeader"
        if set(query) - {"$select", "$filter", "$skiptoken", *["$expand"] * expands}:
            raise Fault(400, f"Unknown option in {list(query)}")
        names, first = query["$select"].split(","), int(query.get("$skiptoken", 0))
        of_items = [name.removeprefix(f"{ITEMS}/") for name in names if expands and "/" in name]
        own = [name for name in names if not expands or "/" not in name]
        _require_known(entity_set, own)
        _require_known("A_PurchaseRequisitionItem", of_items)
        rows = list(filter(_condition(entity_set, query["$filter"]), self.tables[entity_set]))
        page = {"results": []}
        for row in rows[first : first + ROWS_A_PAGE]:
            page["results"].append(shown := _as_json(entity_set, row, own))
            if expands:
                items = self.items_of(row["PurchaseRequisition"])
                shown[ITEMS] = {"results": [_as_json("A_PurchaseRequisitionItem", item, of_items) for item in items]}
        if first + ROWS_A_PAGE < len(rows):
            page["__next"] = f"{self.next_host}{path}?{urlencode(query | {'$skiptoken': first + ROWS_A_PAGE})}"
        return page

    def items_of(self, number):
        return [item for item in self.tables["A_PurchaseRequisitionItem"] if item["PurchaseRequisition"] == number]

    def _create(self, entity_set, values):
        number = str(next(self.numbers))
        if entity_set == "A_PlannedOrder":
            row = _from_json(entity_set, values)
            self._require_material(row, "ProductionPlant", "PlannedOrderProfile", "MRPArea", "TotalQuantity")
            self.add(entity_set, PlannedOrder=number, **{"ProductionVersion": "0001"} | _scheduled(row))
            return {"PlannedOrder": number}
        if entity_set != "A_PurchaseRequisitionHeader":
            raise Fault(405, "Creating is disabled")
        items = [_from_json("A_PurchaseRequisitionItem", item) for item in values.pop(ITEMS)["results"]]
        for item in items:
            self._require_material(item, "Plant", "RequestedQuantity", "DeliveryDate")
        self.add(entity_set, PurchaseRequisition=number, **_from_json(entity_set, values))
        for item in items:
            self.add("A_PurchaseRequisitionItem", PurchaseRequisition=number, **item)
        return {"PurchaseRequisition": number}

    def _require_material(self, row, plant, *required):
        known = [(one["Product"], one["Plant"], one["BaseUnit"]) for one in self.tables["A_ProductSupplyPlanning"]]
        if (row.get("Material"), row.get(plant), row.get("BaseUnit")) not in known or row["Material"] in self.blocked:
            raise Fault(400, f"Material {row.get('Material')} is not maintained in this plant")
        if not all(row.get(name) for name in required):
            raise Fault(400, f"Enter {required}")

    def _alter(self, method, entity_set, key, values, etag):
        if entity_set not in CHANGEABLE or (method, entity_set) == ("DELETE", "A_PurchaseRequisitionItem"):
            raise Fault(405, "This is disabled")
        wanted = dict(re.findall(r"(\w+)='(\w*)'", unquote(key)))
        if list(wanted) != list(ENTITY_SETS[entity_set])[: 1 if entity_set == "A_PlannedOrder" else 2]:
            raise Fault(400, "Invalid key")
        if not (row := next((row for row in self.tables[entity_set] if wanted.items() <= row.items()), None)):
            raise Fault(404, "Resource not found")
        if entity_set == "A_PlannedOrder" and etag != _etag(row):
            raise Fault(412 if etag else 428, "Precondition failed")
        if method == "DELETE":
            self.tables[entity_set].remove(row)
        elif set(values) <= CHANGEABLE[entity_set]:
            row |= _scheduled(_from_json(entity_set, values))
        else:
            raise Fault(400, f"Not all of {list(values)} can be changed")


def _require_known(entity_set, names):
    if unknown := set(names) - set(ENTITY_SETS[entity_set]):
        raise Fault(400, f"Property {unknown} not found in {entity_set}")


def _condition(entity_set, text):
    joint = next((word for word in ("and", "or") if re.fullmatch(f"{_TEST}( {word} {_TEST})*", text)), None)
    if joint is None:
        raise Fault(400, f"Invalid filter {text}")
    tests = []
    for name, operator, literal in re.findall(_TEST, text):
        _require_known(entity_set, [name])
        value, kind = literal[1:-1].replace("''", "'"), ENTITY_SETS[entity_set][name]
        if (kind == FLAG) == literal.startswith("'") or kind in (DATE, DECIMAL) or (kind != FLAG and len(value) > kind):
            raise Fault(400, f"{literal} does not fit {name}")
        tests.append((name, operator == "eq", literal == "true" if kind == FLAG else value))
    return lambda row: (all if joint == "and" else any)((row[name] == value) == same for name, same, value in tests)


def _etag(row):
    return f'W/"{hash(repr(row))}"'


def _scheduled(row):
    """An order that would run at a weekend runs on the Friday before."""
    days = {name: day for name, day in row.items() if name.startswith("PlndOrderPlanned")}
    return row | {name: day - timedelta(max(0, day.weekday() - 4)) for name, day in days.items()}


def _as_json(entity_set, row, names):
    shown = {"__metadata": {"etag": _etag(row)} if entity_set == "A_PlannedOrder" else {}}
    for name in names:
        value, kind = row[name], ENTITY_SETS[entity_set][name]
        if kind == DATE and value:
            value = f"/Date({(value - date(1970, 1, 1)).days * 86_400_000})/"
        shown[name] = f"{value:.3f}" if kind == DECIMAL else value
    return shown


def _from_json(entity_set, values):
    _require_known(entity_set, values)
    row = {}
    for name, value in values.items():
        kind = ENTITY_SETS[entity_set][name]
        pattern = {DATE: r"/Date\(\d+00000\)/", DECIMAL: r"\d{1,10}(\.\d{1,3})?"}.get(kind, f".{{0,{kind}}}")
        if not (isinstance(value, bool) if kind == FLAG else isinstance(value, str) and re.fullmatch(pattern, value)):
            raise Fault(400, f"{value!r} does not fit {name}")
        if kind == DATE:
            value = date(1970, 1, 1) + timedelta(milliseconds=int(value[6:-2]))
        row[name] = float(value) if kind == DECIMAL else value
    return row
