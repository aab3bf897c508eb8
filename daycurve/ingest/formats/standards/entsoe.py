"""The load document of ENTSO-E's Transparency Platform: time series of periods, whose points count from 1."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Final

from daycurve.errors import Invalid
from daycurve.ingest.formats.standards.channels import Channel, Channels, malformed
from daycurve.ingest.formats.standards.xml_records import xml_records
from daycurve.ingest.tables.cells import quoted
from daycurve.ingest.tables.table import Table

ROOTS: Final = ("GL_MarketDocument", "Acknowledgement_MarketDocument")
_NAME: Final = "ENTSO-E"
_TOTAL_LOAD, _REALISED, _CONSUMPTION, _YES = "A65", "A16", "A04", "A01"
_FIXED_BLOCKS, _VARIABLE_BLOCKS = "A01", "A03"
_UNITS: Final = {"MAW": "MW", "KWT": "kW", "MWH": "MWh", "KWH": "kWh", "GWH": "GWh"}

_Period = tuple[dict[str, str], list[tuple[str, str]]]
"""Its fields, and the position and quantity of each point."""


def entsoe_table(content: bytes, encoding: str, where: Sequence[str]) -> Table:
    channels, document = Channels(_NAME), dict[str, str]()
    periods: list[_Period] = []
    points: list[tuple[str, str]] = []
    series: list[tuple[dict[str, str], list[_Period]]] = []
    for name, fields in xml_records(content, encoding, (*ROOTS, "TimeSeries", "Period", "Point")):
        if name == "Point":
            points.append((fields.get("position", ""), fields.get("quantity", "")))
        elif name == "Period":
            periods.append((fields, points))
            points = []
        elif name == "TimeSeries":
            series.append((fields, periods))
            periods = []
        else:
            document = fields
    _check_kind(document)
    for fields, periods in series:
        if fields.get("cancelledTS") != _YES:
            for period in periods:
                _add(channels, _channel(fields), fields.get("curveType", _FIXED_BLOCKS), period)
    is_actual = document.get("process.processType", _REALISED) == _REALISED
    return channels.table("entsoe", where, "value" if is_actual else "forecast")


def _check_kind(document: dict[str, str]) -> None:
    if "type" not in document and "text" in document:
        raise Invalid("no_readings", f"The file is ENTSO-E's refusal of a request: {quoted(document['text'])}.")
    if (kind := document.get("type", "")) != _TOTAL_LOAD:
        detail = f"The ENTSO-E document is of type {quoted(kind)}. Send one of type {_TOTAL_LOAD}, the total load."
        raise Invalid("unsupported_format", detail)


def _channel(fields: dict[str, str]) -> Channel:
    unit, business = fields.get("quantity_Measure_Unit.name", ""), fields.get("businessType", _CONSUMPTION)
    if unit not in _UNITS:
        raise malformed(_NAME, f"{quoted(unit)} is no unit of power or energy")
    area = fields.get("outBiddingZone_Domain.mRID", "")
    return Channel(area, business, _UNITS[unit], 0 if business == _CONSUMPTION else None)


def _add(channels: Channels, channel: Channel, curve: str, period: _Period) -> None:
    """In a curve of fixed blocks, a missing position is a gap. In one of variable blocks, it repeats the last."""
    fields, points = period
    if curve not in (_FIXED_BLOCKS, _VARIABLE_BLOCKS):
        raise Invalid("unsupported_format", f"The curve type is {quoted(curve)}. Ask ENTSO-E for A01 or A03.")
    resolution = fields.get("resolution", "")
    if not (step := re.fullmatch(r"PT([1-9][0-9]{0,3})([MH])", resolution)):
        raise Invalid("load_too_coarse", f"The resolution is {quoted(resolution)}. Send one in minutes or hours.")
    length = int(step[1]) * (60 if step[2] == "M" else 3600)
    start, end = _instant(fields.get("start", "")), _instant(fields.get("end", ""))
    count = (end - start) // length
    if not all(re.fullmatch("[0-9]{1,7}", position) and 1 <= int(position) <= count for position, _ in points):
        raise malformed(_NAME, f"a position lies outside the period from {fields['start']}")
    ordered = sorted((int(position) - 1, quantity) for position, quantity in points)
    for (position, quantity), (following, _) in zip(ordered, [*ordered[1:], (count, "")], strict=False):
        repeats = max(following - position, 1) if curve == _VARIABLE_BLOCKS else 1
        channels.make_room(repeats)
        channels.add(channel, start + position * length, length, [quantity] * repeats)


def _instant(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise malformed(_NAME, f"{quoted(text)} is no time in UTC")
    return int(moment.timestamp())
