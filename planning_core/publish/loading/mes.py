"""An ISA-95 OperationsSchedule for the MES, in B2MML V7.

The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from planning_core.publish.loading.changes import Change, FieldError, Order
from planning_core.publish.loading.work import Work, rounded_up
from planning_core.publish.summary import Summary
from planning_core.settings.outputs import Mes

NAMESPACE = "http://www.mesa.org/xml/B2MML"
DECIMALS = 6
_xml = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
_NOT_IN_AN_ID = re.compile("[\x00-\x1f\ufffe\uffff]")


class MesLoad:
    name, label = "mes", "MES"

    def __init__(self, settings: Mes) -> None:
        self.settings, self.enabled = settings, settings.enabled

    def orders(self, work: Sequence[Work]) -> list[Order]:
        """A setup made ahead is a request too. The setup of a firm lot belongs to the released order."""
        return [self._order(item) for item in work if item.quantity > 0 or item.lot["setup"]]

    def _order(self, work: Work) -> Order:
        lot, segments = work.lot, {}
        if lot["setup"] and not lot["firm"]:
            segments["setup"] = _segment_times(lot["setup_start"], lot["setup_end"], lot["setup_hours"])
        if work.quantity > 0:
            hours = lot["run_hours"] * work.quantity / (work.quantity + lot["firm_quantity"])
            segments["run"] = _segment_times(lot["start"], lot["end"], hours)
        made = [("Produced" if one.product == lot["product"] else "Co-product Produced", one) for one in work.gives]
        fields = {
            "machine": self.settings.machines.get(lot["machine"], lot["machine"]),
            "routing": lot["routing"],
            "tool": lot["tool"],
            "quantity": rounded_up(work.quantity, DECIMALS),
            "segments": segments,
            "materials": [
                [self.settings.materials.get(product, product), use, rounded_up(quantity, DECIMALS), unit]
                for use, (product, quantity, unit) in (*made, *(("Consumed", one) for one in work.takes))
            ],
        }
        return Order(lot["load_id"], lot["end_day"], lot["routing"], fields)

    def errors(self, orders: Sequence[Order]) -> Iterator[FieldError]:
        sent, longest = [order.fields for order in orders], self.settings.max_id_length
        rename = "Rename it in the master data."
        for field, values, remedy in (
            ("ID", [order.load_id for order in orders], "Shorten lot_prefix under [output]."),
            ("EquipmentID", [f["machine"] for f in sent], "Give its MES id under [output.mes.machines]."),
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


def _segment_times(start: Any, end: Any, hours: float) -> list[str]:
    minutes, seconds = divmod(round(hours * 3600), 60)
    return [start.isoformat(), end.isoformat(), f"PT{minutes // 60}H{minutes % 60}M{seconds}S"]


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


def _request(order: Order, action: str | None) -> Any:
    times = list(order.fields["segments"].values())
    return _xml.OperationsRequest(
        _xml.ID(order.load_id),
        _xml.StartTime(times[0][0]),
        _xml.EndTime(times[-1][1]),
        _xml.OperationsType("Production"),
        _xml.RequestState("Cancelled" if action == "cancel" else "Forecast"),
        _xml.OperationsDefinitionID(order.fields["routing"]),
        *(_segment(order, activity, action) for activity in order.fields["segments"]),
    )


def _segment(order: Order, activity: str, action: str | None) -> Any:
    fields, (start, end, duration) = order.fields, order.fields["segments"][activity]
    segment = _xml.SegmentRequirement(
        _xml.ID(activity),
        _xml.EarliestStartTime(start),
        _xml.LatestEndTime(end),
        _xml.ProcessSegmentID(activity),
        _xml.Duration(duration),
        _xml.OperationsDefinitionID(fields["routing"]),
        _xml.OperationsSegmentID(activity),
    )
    for name, value in (("Action", action), ("RoutingQuantity", activity == "run" and fields["quantity"])):
        if value:
            segment.append(_xml.SegmentParameter(_xml.ID(name), _xml.Value(_xml.ValueString(value))))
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
