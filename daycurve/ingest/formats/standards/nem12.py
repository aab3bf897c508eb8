"""AEMO's NEM12: record 200 names a meter's channel, each 300 holds a day of it, and 400 gives the quality of parts."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Final

from daycurve.domain import DAY, Notice
from daycurve.errors import Invalid
from daycurve.grid import day_number
from daycurve.ingest.formats.delimited import row_blocks
from daycurve.ingest.formats.standards.channels import MOST_VALUES, Channel, Channels, malformed
from daycurve.ingest.limits import too_many
from daycurve.ingest.tables.cells import quoted
from daycurve.ingest.tables.row_blocks import Row
from daycurve.ingest.tables.table import Table

OPENING: Final = re.compile(r'"?100"?([,;])"?NEM1[23]\b|"?200"?([,;])[^\n]*\n"?300"?[,;]"?\d{8}\b')
"""Some retailers leave out the records 100 and 900."""
_MARKET_TIME: Final = "UTC+10:00"
_USED: Final = "E"
"""The first letter of a channel of energy that flows to the customer. B is the opposite, and Q and K are reactive."""
_TO_KWH: Final = {"WH": "e-3", "MWH": "e3"}
"""A new meter may count in another unit."""
_VARIABLE, _NULL, _ESTIMATED, _SUBSTITUTED = "V", "N", "E", "SF"


@dataclass
class _Day:
    channel: Channel
    number: int
    values: list[str]
    qualities: list[str]
    updated: str
    line: int


def nem12_table(content: bytes, encoding: str, separator: str, where: Sequence[str]) -> Table:
    channels, days = Channels("NEM12"), list(_days(_records(content, encoding, separator)))
    # A day that was corrected is sent again with a later time of update.
    newest: dict[tuple[Channel, int], str] = {}
    for day in days:
        newest[day.channel, day.number] = max(day.updated, newest.get((day.channel, day.number), ""))
    qualities: Counter[str] = Counter()
    for day in days:
        if day.updated == newest[day.channel, day.number]:
            if _VARIABLE in day.qualities:
                raise _fault(day.line, "has the quality V, but the records 400 after it do not cover the day")
            pairs = zip(day.values, day.qualities, strict=True)
            values = ["" if quality in (_NULL, _ESTIMATED) else value for value, quality in pairs]
            channel = day.channel
            if exponent := _TO_KWH.get(channel.unit.upper()):
                channel, values = replace(channel, unit="kWh"), [value and value + exponent for value in values]
            channels.add(channel, day.number * DAY, DAY // len(values), values, day.line)
            qualities.update(day.qualities)
    if estimated := qualities[_ESTIMATED]:
        message = f"{estimated:,} of the file's values are estimates made in advance. They count as missing."
        channels.notices.append(Notice("estimated_values", message))
    if substituted := sum(qualities[flag] for flag in _SUBSTITUTED):
        message = f"{substituted:,} of the file's values are the meter data provider's substitutes. They were kept."
        channels.notices.append(Notice("substituted_values", message))
    return channels.table("nem12", where, clock=_MARKET_TIME)


def _records(content: bytes, encoding: str, separator: str) -> Iterator[tuple[int, Row]]:
    """Each line's number and its fields, padded so that a short record can be indexed."""
    for block in row_blocks(content, encoding, separator):
        for line, cells in zip(block.lines.tolist(), block.rows(), strict=True):
            row = [cell.strip() for cell in cells] + [""] * 9
            if row[0] == "100" and row[1] != "NEM12":
                raise Invalid("unsupported_format", "The file is NEM13, which has no intervals. Send NEM12.")
            yield line, row


def _days(records: Iterator[tuple[int, Row]]) -> Iterator[_Day]:
    channel, day, count, total = None, None, 0, 0
    for line, row in records:
        if row[0] == "200":
            channel, count = _channel(row, line)
            day = None
        elif row[0] == "300" and channel:
            total += count
            if total > MOST_VALUES:
                raise too_many("readings", MOST_VALUES)
            day = _day(row, channel, count, line)
            yield day
        elif row[0] == "400" and day:
            _set_quality(day, row, line)
        elif row[0] not in ("100", "500", "900") and any(row):
            raise _fault(line, f"starts with {quoted(row[0])}, which is no record that can stand there")


def _channel(row: Row, line: int) -> tuple[Channel, int]:
    """With the number of its intervals a day."""
    meter, suffix, unit, minutes = row[1], row[4], row[7], row[8]
    if not re.fullmatch(r"[1-9][0-9]{0,3}", minutes) or DAY % (60 * int(minutes)) or not unit:
        raise _fault(line, "lacks its unit, or an interval length that divides the day")
    return Channel(meter, suffix, unit, 0 if suffix.upper().startswith(_USED) else None), DAY // 60 // int(minutes)


def _day(row: Row, channel: Channel, count: int, line: int) -> _Day:
    quality, updated = (row[2 + count], row[5 + count]) if len(row) > 5 + count else ("", "")
    if not re.fullmatch(r"[AEFNSV]\d{0,2}", quality):
        raise _fault(line, f"does not have {count} values and then a quality, as its record 200 says")
    try:
        number = day_number(date.fromisoformat(row[1]))
    except ValueError:
        raise _fault(line, f"has {quoted(row[1])} for its date") from None
    return _Day(channel, number, list(row[2 : 2 + count]), [quality[0]] * count, updated, line)


def _set_quality(day: _Day, row: Row, line: int) -> None:
    is_sound = re.fullmatch(r"[0-9]{1,4} [0-9]{1,4} [AEFNS]\d{0,2}", " ".join(row[1:4]))
    if not is_sound or not 1 <= int(row[1]) <= int(row[2]) <= len(day.values):
        raise _fault(line, "does not name some intervals of its day and their quality")
    first, last = int(row[1]), int(row[2])
    day.qualities[first - 1 : last] = [row[3][0]] * (last - first + 1)


def _fault(line: int, fault: str) -> Invalid:
    return malformed("NEM12", f"line {line} {fault}")
