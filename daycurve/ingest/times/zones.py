"""The clock that a file's times are on: from the user, the time column's header, the metadata, or the series."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Final, Self
from zoneinfo import ZoneInfo

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Ints
from daycurve.errors import Ambiguous, Invalid
from daycurve.grid import Clock, day_date
from daycurve.ingest.report import Findings
from daycurve.ingest.tables.cells import plain, quoted
from daycurve.ingest.tables.numerals import loose_number
from daycurve.ingest.tables.table import Table
from daycurve.ingest.tables.vocabulary import words

_HOURS_AHEAD: Final = {
    **{"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "MSK": 3, "SAST": 2, "JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "AWST": 8, "ACST": 9.5, "ACDT": 10.5},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6},
    **{"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "BRT": -3},
}
"""Letters with one meaning. Others, such as CST and IST, are read only as the series' own zone uses them."""
_PREVAILING: Final = {
    "America/New_York": ("EPT", "ET", "EST EDT"),
    "America/Chicago": ("CPT", "CT", "CST CDT"),
    "America/Denver": ("MPT", "MT", "MST MDT"),
    "America/Los_Angeles": ("PPT", "PT", "PST PDT"),
    "Europe/Brussels": ("CET CEST", "MEZ MESZ"),
    "Europe/Athens": ("EET EEST",),
    "Europe/Lisbon": ("WET WEST",),
    "Europe/London": ("GMT BST",),
}
_OFFSET: Final = r"([-+]) ?(\d\d?)(?::?(\d\d))?(?!\d)"


@dataclass(frozen=True)
class FileClock:
    name: str
    offset: int | None = None
    """Seconds ahead of UTC; None where `name` is an IANA zone."""
    loosely: "FileClock | None" = None
    """The zone with summer time that a label such as CET may also stand for."""

    @classmethod
    def fixed(cls, offset: int, loosely: "FileClock | None" = None) -> Self:
        name = f"UTC{'-' if offset < 0 else '+'}{abs(offset) // HOUR:02}:{abs(offset) // 60 % 60:02}"
        return cls(name if offset else "UTC", offset, loosely)

    def instants(self, walls: Ints) -> tuple[Ints, Ints, Bools]:
        """The first and last instant of each wall time, and whether the clock shows it at all."""
        if self.offset is not None:
            return walls - self.offset, walls - self.offset, np.ones(len(walls), np.bool_)
        clock = Clock(self.name)
        early, late = clock.instants(walls)
        return early, late, clock.wall(early) == walls


def named_clock(name: str) -> FileClock | None:
    """An IANA zone, or an offset such as `UTC+1` or `-05:00`."""
    name = plain(name).strip()
    if match := re.fullmatch(rf"\(?(?:UTC|GMT)? ?{_OFFSET}\)?", name, re.IGNORECASE):
        return _fixed(match)
    if name.upper() in ("UTC", "GMT", "Z"):
        return FileClock.fixed(0)
    try:
        return FileClock(ZoneInfo(name).key) if re.fullmatch(r"[\w+-]{1,30}(/[\w+-]{1,30}){0,2}", name) else None
    except (KeyError, ValueError, OSError):
        return None


def find_clock(stated: str | None, label: str, table: Table, series: str, day: int, findings: Findings) -> FileClock:
    """`label` is what the table says of its time column, and `day` any day in it."""
    if stated is not None:
        if clock := named_clock(stated):
            return clock
        detail = f"`timezone` {quoted(stated)} is not known. Use a name such as Europe/Berlin, UTC or UTC-05:00."
        raise Invalid("invalid_option", detail)
    if clock := _labelled(label, series, day):
        return clock
    offset = loose_number(table.metadata.get("utc offset seconds", ""))
    if abs(offset) <= 14 * HOUR:
        return FileClock.fixed(int(offset))
    said = [value for key, value in table.metadata.items() if re.fullmatch("time ?zone|tz|zeitzone|utc offset", key)]
    titled = (
        re.search(r"\b(?:times|timestamps|hours|dates)\b.{0,60}?\bin (.+)", title, re.I) for title in table.preamble
    )
    for text in (*said, *(match[1] for match in titled if match)):
        if clock := _labelled(text, series, day) or named_clock(f"+{text}" if text[:1].isdigit() else text):
            # Windows names a zone with summer time by its winter offset: (UTC+01:00) Amsterdam, Berlin.
            is_windows = clock.offset is not None and re.match(r"\((UTC|GMT)[^)]*\) *\w", text)
            return (
                replace(clock, loosely=_with_summer_time("", clock.offset or 0, series, day)) if is_windows else clock
            )
    if said:
        message = (
            f"The file's zone {quoted(said[0])} is not known, so {series} was used. If that is wrong, set `timezone`."
        )
        findings.warn("timezone_assumed", message)
    return FileClock(series)


def lettered_clock(letters: str, zone: str, day: int) -> FileClock | None:
    """The clock that letters such as EST or CPT stand for, to a reader in this zone."""
    if "/" in letters:
        return named_clock(letters)
    letters = letters.upper()
    own = _zone_letters(zone, day)
    if letters in own:
        return FileClock.fixed(own[letters])
    if letters == "LST":
        return FileClock.fixed(min(own.values()))
    if letters in _HOURS_AHEAD:
        return FileClock.fixed(int(_HOURS_AHEAD[letters] * HOUR))
    if letters == "CST" and zone.startswith(("America/", "US/", "Canada/")):
        return FileClock.fixed(-6 * HOUR)
    return next((FileClock(name) for name, spellings in _PREVAILING.items() if letters in spellings), None)


def _fixed(match: re.Match[str]) -> FileClock | None:
    hours, minutes = int(match[2]), int(match[3] or 0)
    return FileClock.fixed((hours * HOUR + minutes * 60) * int(match[1] + "1")) if hours < 15 and minutes < 60 else None


def _zone_letters(zone: str, day: int) -> dict[str, int]:
    seasons = (datetime(day_date(day).year, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {moment.tzname() or "": int((moment.utcoffset() or timedelta()).total_seconds()) for moment in seasons}


def _labelled(label: str, series: str, day: int) -> FileClock | None:
    if (match := re.search(r"[A-Z][a-z]+/[A-Z][\w/+-]+", label)) and (clock := named_clock(match[0])):
        return clock
    spoken = words(label).upper()
    for zone, spellings in _PREVAILING.items():
        if any(re.search(rf"\b{spelling}\b", spoken) for spelling in spellings if " " in spelling):
            return FileClock(zone)
    if match := re.search(rf"(?:UTC|GMT) ?{_OFFSET}", plain(label), re.IGNORECASE):
        return _fixed(match)
    for letters in ["LST"] if "LOCAL STANDARD" in spoken else spoken.split():
        # Short words of other languages look like zones: "date et heure".
        if (len(letters) > 2 or letters in label) and (clock := lettered_clock(letters, series, day)):
            if clock.offset is None or letters in ("UTC", "UT", "GMT", "Z", "LST"):
                return clock
            return FileClock.fixed(clock.offset, _with_summer_time(letters, clock.offset, series, day))
    return None


def _with_summer_time(letters: str, offset: int, series: str, day: int) -> FileClock | None:
    if offset in _zone_letters(series, day).values():
        return FileClock(series)
    pairs = ((zone, spelling.split()) for zone, spellings in _PREVAILING.items() for spelling in spellings)
    return next((FileClock(zone) for zone, pair in pairs if letters in pair), None)


def settle(clock: FileClock, walls: Ints, filled: Bools, runs: Ints | None = None) -> FileClock:
    """Publishers write CET both for +01:00 all year and for the clock with summer time. A clock change tells which.

    A time that stands in two of the numbered `runs` is no repeated hour.
    """
    if clock.loosely is None:
        return clock
    early, late, exists = clock.loosely.instants(walls)
    if (early == clock.instants(walls)[0]).all() and (early == late).all() and exists.all():
        return clock
    if (filled & ~exists).any():
        return FileClock(clock.name, clock.offset)
    runs = np.zeros_like(walls) if runs is None else runs
    order = np.lexsort((walls, runs))
    wall_steps, steps = np.diff(walls[order]), np.diff(early[order])
    repeats = (wall_steps == 0) & (early != late)[order][1:]
    skips = (steps < wall_steps) & (wall_steps < DAY)
    if ((repeats | skips) & (np.diff(runs[order]) == 0)).any():
        return clock.loosely
    if (early != late).any():
        return FileClock(clock.name, clock.offset)
    raise Ambiguous(
        "ambiguous_timezone",
        f"The file's times are labelled as {clock.name}, but {clock.loosely.name} has another offset on its dates. "
        f"Set `timezone` to {clock.loosely.name} if they follow the clock changes, or else to {clock.name}.",
        "timezone",
        (clock.loosely.name, clock.name),
    )
