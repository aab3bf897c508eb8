"""Green Button (ESPI): an Atom feed whose entries are tied together by links.

Blocks of intervals belong to a meter reading, which points to the reading type that gives their unit and direction.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Final

from daycurve.ingest.formats.standards.channels import Channel, Channels, malformed
from daycurve.ingest.formats.standards.xml_records import xml_records
from daycurve.ingest.tables.cells import quoted
from daycurve.ingest.tables.numerals import loose_number
from daycurve.ingest.tables.table import Table

NAMESPACE: Final = "naesb.org/espi"
_NAME: Final = "Green Button"
_RESOURCES: Final = ("UsagePoint", "MeterReading", "ReadingType")
_UNITS: Final = {"72": "Wh", "38": "W", "61": "VA", "63": "var", "71": "VAh", "73": "varh", "42": "m³", "169": "therm"}
_FLOWS: Final = {"0": "delivered", "1": "delivered", "4": "net", "19": "received", "20": "total"}
_LOAD: Final = ("delivered Wh", "net Wh", "delivered W", "net W")
"""In the order of preference."""
_ELECTRIC_COMMODITIES, _ELECTRIC_SERVICE = ("0", "1", "2"), "0"
_REGISTERS: Final = ("1", "9")
"""Values of `accumulationBehaviour`: a meter's dial, and that of one tariff."""
_MOST_FALLS: Final = 0.1
"""Some utilities call use per interval a register. That falls about every second time."""


@dataclass
class _Entry:
    links: dict[str, list[str]] = field(default_factory=dict)
    resources: dict[str, dict[str, str]] = field(default_factory=dict)
    intervals: list[tuple[str, str, str]] = field(default_factory=list)
    """Start, duration and value."""

    def link(self, relation: str) -> str:
        return self.links.get(relation, [""])[0]


def green_button_table(content: bytes, encoding: str, where: Sequence[str]) -> Table:
    entries, channels = list(_entries(content, encoding)), Channels(_NAME)
    found: dict[tuple[Channel, int], list[tuple[int, int, str]]] = {}
    for entry, kind, point in _described(entries):
        key = _channel(kind, point), _whole(kind.get("powerOfTenMultiplier", "0"), "power of ten")
        found.setdefault(key, []).extend(
            (_whole(start, "start"), _whole(duration or kind.get("intervalLength", ""), "duration"), value)
            for start, duration, value in entry.intervals
        )
    for (channel, power), intervals in found.items():
        if channel.is_total:
            channel = _as_register(channel, [loose_number(value) for _, _, value in sorted(intervals)])
        for start, duration, value in intervals:
            channels.add(channel, start, duration, [f"{value}e{power}" if value and power else value])
    return channels.table("green-button", where)


def _entries(content: bytes, encoding: str) -> Iterator[_Entry]:
    entry = _Entry()
    # Summaries have a unit and a value of their own. Naming the resources keeps those out of them.
    for name, fields in xml_records(content, encoding, ("entry", "link", "IntervalReading", *_RESOURCES)):
        if name == "IntervalReading":
            entry.intervals.append((fields.get("start", ""), fields.get("duration", ""), fields.get("value", "")))
        elif name == "link":
            entry.links.setdefault(fields.get("rel", ""), []).append(fields.get("href", "").rstrip("/"))
        elif name != "entry":
            entry.resources[name] = fields
        elif entry.resources or entry.intervals:
            yield entry
        if name == "entry":
            entry = _Entry()


def _described(entries: list[_Entry]) -> Iterator[tuple[_Entry, dict[str, str], _Entry | None]]:
    """Each entry with intervals, its reading type, and its usage point if the links show one."""
    points, readings, kinds = ([each for each in entries if name in each.resources] for name in _RESOURCES)
    kind_at = {each.link("self"): each.resources["ReadingType"] for each in kinds if each.link("self")}
    point_at, reading_at = _by_address(points), _by_address(readings)
    is_one_kind = len({tuple(each.resources["ReadingType"].items()) for each in kinds}) == 1
    # Without links, the order tells only if each type is followed by its own intervals.
    order = "".join("T" * ("ReadingType" in each.resources) + "I" * bool(each.intervals) for each in entries)
    is_in_order = order.startswith("T") and order.endswith("I") and "TT" not in order
    last = kinds[0].resources["ReadingType"] if kinds else {}
    for entry in entries:
        last = entry.resources.get("ReadingType", last)
        if not entry.intervals:
            continue
        reading = _owner(entry, reading_at)
        linked = [kind_at[link] for link in (reading or entry).links.get("related", []) if link in kind_at]
        if not linked and not is_one_kind and not is_in_order:
            raise malformed(_NAME, "some intervals are not linked to a ReadingType, which gives their unit")
        point = _owner(reading or entry, point_at) or (points[0] if len(points) == 1 else None)
        yield entry, linked[0] if linked else last, point


def _by_address(owners: list[_Entry]) -> dict[str, _Entry]:
    """An owner is found by its own address, and by that of the collection under it."""
    related = {link: each for each in owners for link in each.links.get("related", [])}
    return related | {each.link("self"): each for each in owners if each.link("self")}


def _owner(entry: _Entry, owners: dict[str, _Entry]) -> _Entry | None:
    above = (entry.link("up"), *(entry.link("self").rsplit("/", steps)[0] for steps in (1, 2)))
    return next((owners[address] for address in above if address in owners), None)


def _channel(kind: dict[str, str], point: _Entry | None) -> Channel:
    if "uom" not in kind:
        raise malformed(_NAME, "a ReadingType has no unit")
    unit, flow = _UNITS.get(kind["uom"], f"uom {kind['uom']}"), kind.get("flowDirection", "0")
    service = point.resources["UsagePoint"].get("kind", _ELECTRIC_SERVICE) if point else _ELECTRIC_SERVICE
    is_electric = service == _ELECTRIC_SERVICE and kind.get("commodity", "0") in _ELECTRIC_COMMODITIES
    name = f"{'' if is_electric else 'non-electric '}{_FLOWS.get(flow, f'flow {flow}')} {unit}"
    meter = point.link("self").rpartition("/")[2] if point else ""
    is_total = kind.get("accumulationBehaviour") in _REGISTERS and unit == "Wh"
    rank, tariff = _LOAD.index(name) if name in _LOAD else None, kind.get("tou", "0")
    return Channel(meter, name if tariff == "0" else f"{name} tariff {tariff}", unit, rank, is_total)


def _as_register(channel: Channel, values: list[float]) -> Channel:
    if sum(after < before for before, after in pairwise(values)) > _MOST_FALLS * len(values):
        return replace(channel, is_total=False)
    rank = None if channel.rank is None else channel.rank + len(_LOAD)
    return replace(channel, name=f"{channel.name} register", rank=rank)


def _whole(text: str, what: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,12}", text):
        raise malformed(_NAME, f"{quoted(text)} stands for a {what}")
    return int(text)
