"""An ISA-95 OperationsSchedule for the MES, in B2MML V7.

The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from lxml import etree
from lxml.builder import ElementMaker

from planning_core.plant_data import own_routing
from planning_core.publish.loading.changes import Change, FieldError, Order
from planning_core.publish.loading.work import Output, Work, rounded_up
from planning_core.publish.summary import Summary
from planning_core.settings.outputs import Mes

NAMESPACE = "http://www.mesa.org/xml/B2MML"
DECIMALS = 6
_xml = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
_NOT_IN_AN_ID = re.compile("[\x00-\x1f\ufffe\uffff]")


class MesLoad:
    name, label = "mes", "MES"

    def __init__(self, settings: Mes, zone: str) -> None:
        self.settings, self.enabled, self._zone = settings, settings.enabled, ZoneInfo(zone)

    def orders(self, work: Sequence[Work]) -> list[Order]:
        """A setup made ahead is a request too. The setup of a released order is its own."""
        return [self._order(item) for item in work if item.times]

    def _time(self, utc: datetime) -> str:
        local = utc.replace(tzinfo=UTC).astimezone(self._zone)
        return (local if self.settings.utc_offset else local.replace(tzinfo=None)).isoformat()

    def _order(self, work: Work) -> Order:
        """An order with operations has the same fields again for each of its steps."""
        order = work.order
        made = [("Produced" if one.product == order["product"] else "Co-product Produced", one) for one in work.gives]
        fields = self._fields(order, work.quantity, work.times, [*made, *(("Consumed", one) for one in work.takes)])
        if work.steps:
            fields["steps"] = {
                str(step.operation["step"]): self._fields(
                    step.operation,
                    step.operation["started_quantity"],
                    step.times,
                    [*made * (step is work.steps[-1]), *(("Consumed", one) for one in step.takes)],
                )
                for step in work.steps
            }
        return Order(order["load_id"], order["end_day"], order["routing"], fields)

    def _fields(
        self,
        row: dict[str, Any],
        quantity: float,
        times: dict[str, tuple[datetime, datetime, float]],
        materials: list[tuple[str, Output]],
    ) -> dict[str, Any]:
        return {
            "machine": self.settings.machines.get(row["machine"], row["machine"]),
            "routing": own_routing(row["routing"]),
            "tool": row["tool"],
            "quantity": rounded_up(quantity, DECIMALS),
            "segments": {
                activity: [self._time(start), self._time(end), _duration(hours)]
                for activity, (start, end, hours) in times.items()
            },
            "materials": [
                [self.settings.materials.get(product, product), use, rounded_up(amount, DECIMALS), unit]
                for use, (product, amount, unit) in materials
            ],
        }

    def errors(self, orders: Sequence[Order]) -> Iterator[FieldError]:
        sent, longest = [step for order in orders for step in _steps(order).values()], self.settings.max_id_length
        rename = "Rename it in the master data."
        for field, values, remedy in (
            ("ID", [order.load_id for order in orders], "Shorten lot_prefix under [output]."),
            (
                "EquipmentID",
                [f["machine"] for f in sent if f["machine"]],
                "Give its MES id under [output.mes.machines].",
            ),
            ("OperationsDefinitionID", [f["routing"] for f in sent], rename),
            ("UnitOfMeasure", [material[3] for f in sent for material in f["materials"]], rename),
            ("PhysicalAssetID", [f["tool"] for f in sent if f["tool"]], rename),
            (
                "MaterialDefinitionID",
                [material[0] for f in sent for material in f["materials"]],
                "Give its MES id under [output.mes.materials].",
            ),
        ):
            for value in dict.fromkeys(values):
                if longest and len(value) > longest:
                    yield FieldError(self.label, field, value, f"needs {len(value)} places and has {longest}", remedy)
                elif _NOT_IN_AN_ID.search(value):
                    yield FieldError(self.label, field, value, "holds a control character", remedy)

    def write(self, folder: Path, orders: Sequence[Order], changes: Sequence[Change], summary: Summary) -> None:
        _write(folder / "mes_schedule.xml", [_request(order, None) for order in orders], summary)
        _write(folder / "mes_changes.xml", [_request(order, action) for action, order in changes], summary)


def _duration(hours: float) -> str:
    minutes, seconds = divmod(round(hours * 3600), 60)
    return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"


def _write(path: Path, requests: list[Any], summary: Summary) -> None:
    if not requests:
        return  # B2MML has no empty schedule
    schedule = _xml.OperationsSchedule(
        _xml.ID(summary["run_id"]),
        _xml.Description(_NOT_IN_AN_ID.sub(" ", f"{summary['plant']}, plan of {summary['plan_date']}")),
        _xml.PublishedDate(summary["written_at"]),
        _xml.OperationsType("Production"),
        *requests,
    )
    path.write_bytes(etree.tostring(schedule, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _steps(order: Order) -> dict[str, dict[str, Any]]:
    return order.fields.get("steps", {"": order.fields})


def _request(order: Order, action: str | None) -> Any:
    """A later step may be set up before the first one starts."""
    times = [span for fields in _steps(order).values() for span in fields["segments"].values()]
    return _xml.OperationsRequest(
        _xml.ID(order.load_id),
        _xml.StartTime(min((span[0] for span in times), key=datetime.fromisoformat)),
        _xml.EndTime(times[-1][1]),
        _xml.OperationsType("Production"),
        _xml.RequestState("Cancelled" if action == "cancel" else "Forecast"),
        _xml.OperationsDefinitionID(order.fields["routing"]),
        *(
            _segment(fields, step, activity, action)
            for step, fields in _steps(order).items()
            for activity in fields["segments"]
        ),
    )


def _segment(fields: dict[str, Any], step: str, activity: str, action: str | None) -> Any:
    (start, end, duration), name = fields["segments"][activity], f"{step}-{activity}" if step else activity
    segment = _xml.SegmentRequirement(
        _xml.ID(name),
        _xml.EarliestStartTime(start),
        _xml.LatestEndTime(end),
        _xml.ProcessSegmentID(activity),
        _xml.Duration(duration),
        _xml.OperationsDefinitionID(fields["routing"]),
        _xml.OperationsSegmentID(name),
    )
    for key, value in (
        ("Action", action),
        ("Step", step),
        ("RoutingQuantity", activity == "run" and fields["quantity"]),
    ):
        if value:
            segment.append(_xml.SegmentParameter(_xml.ID(key), _xml.Value(_xml.ValueString(value))))
    if fields["machine"]:
        segment.append(_xml.EquipmentRequirement(_xml.ID("machine"), _xml.EquipmentID(fields["machine"])))
    if fields["tool"]:
        segment.append(_xml.PhysicalAssetRequirement(_xml.ID("tool"), _xml.PhysicalAssetID(fields["tool"])))
    for number, (material, use, quantity, unit) in enumerate(fields["materials"] if activity == "run" else (), 1):
        measure = [_xml.UnitOfMeasure(unit)] if unit else []
        segment.append(
            _xml.MaterialRequirement(
                _xml.ID(str(number)),
                _xml.MaterialDefinitionID(material),
                _xml.MaterialUse(use),
                _xml.Quantity(_xml.QuantityString(quantity), _xml.DataType("decimal"), *measure),
            )
        )
    return segment
