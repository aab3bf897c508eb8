"""The grammar of written times. It says where each digit of a shape belongs; it never sees the digits."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray

from daycurve.ingest.tables.cells import LONGEST_CELL, shape
from daycurve.ingest.tables.vocabulary import unaccented

_MONTHS: Final = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_NAME: Final = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY: Final = (
    r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so|lu|ma|me|je|ve|ju|vi|gi|za|zo|wo|vr|s[áa])[^\W\d_]{0,8}\.?,? +)??"
)
_DATES: Final = (
    r"(?P<y>9999) ?[-/.年년] ?(?P<m>99?) ?[-/.月월] ?(?P<d>99?)(?:[日일]|\.(?= |$))?",
    r"(?P<a>99?)(?P<joint>[-/.]) ?(?P<b>99?)[-/.] ?(?P<c>9999|99)",
    rf"(?P<d>99?)(?:st|nd|rd|th|er)?[-/. ]{{0,2}}(?:de )?{_NAME}[-/, ]{{0,2}}(?:de )?(?P<y>9999|99)",
    rf"{_NAME}[-/ ]{{1,2}}(?P<d>99?)(?:st|nd|rd|th)?[-/, ]{{1,2}}(?P<y>9999|99)",
    rf"(?P<y>9999)[-/. ]{_NAME}[-/ ](?P<d>99?)",
    r"(?P<y>9999)(?P<m>99)(?P<d>99)",
)
_MERIDIEM: Final = r"[ap]\.? ?m\.?"
_CLOCK: Final = (
    r"(?P<early>上午|下午|午前|午後|오전|오후)? ?(?P<hour>99?)(?P<fold>[ab](?=:))?"
    r"(?:(?:[:.h時时시] ?)?(?P<minute>99)[分분]?(?:[:.]?(?P<second>99)秒?(?:[.,](?P<tenth>9)9*)?)?|[h時时시])?"
    rf"(?: ?(?P<meridiem>{_MERIDIEM})| ?uhr| ?hrs?)?"
)
_ZONE: Final = (
    r"(?P<gap> *)\(?(?:(?:utc|gmt)? ?(?P<sign>[-+])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?"
    r"(?:\[[\w/+-]+\]| \(?[a-z]{3,5})?|(?P<letters>[a-z]+/[a-z_/-]+|[a-z]{1,5}|\*))\)?"
)
_TIME_OF_DAY: Final = re.compile(rf"{_CLOCK}(?:{_ZONE})?", re.IGNORECASE)
_DATE_FORMS: Final = tuple(re.compile(_WEEKDAY + date, re.IGNORECASE) for date in _DATES)
_BETWEEN: Final = re.compile(r" ?\([^\W\d]{1,3}\) ?|t|,? +(?:at +|- +)?|[_:,-]|", re.IGNORECASE)
_UNTIL: Final = re.compile(r" +(?:-|to|bis|a|à) +| ?[/~～] ?|-", re.IGNORECASE)
_REPEAT_MARKS: Final = ("dst", "*", "b", "x")


class Part(IntEnum):
    """The rows of a parsed column. Where `DOUBT` is set, the first three are in the order written."""

    YEAR = 0
    MONTH = 1
    DAY = 2
    HOUR = 3
    MINUTE = 4
    SECOND = 5
    TENTH = 6
    ZONE_HOUR = 7
    ZONE_MINUTE = 8
    END_HOUR = 9
    END_MINUTE = 10
    DOUBT = 11
    """The character between the parts of a date whose order is open."""
    SHORT_YEAR = 12
    TIMED = 13
    MERIDIEM = 14
    END_MERIDIEM = 15
    """1 for AM, 2 for PM."""
    SIGN = 16
    LOOSE_SIGN = 17
    """Set where `-01:00` could be the end of an interval as well as an offset."""
    ENDED = 18
    REPEAT = 19
    """Marked as the second pass of the repeated hour."""
    LETTERS = 20
    VALID = 21


Parts = NDArray[np.int16]
"""(Part, cells)"""


@dataclass(frozen=True)
class Pattern:
    digits: dict[Part, tuple[int, int]]
    fixed: dict[Part, int]
    letters: str = ""


def time_pattern(cell_shape: str) -> Pattern | None:
    """A date with or without a time of day, or an interval that starts with one."""
    return _pattern(cell_shape) if len(cell_shape) <= LONGEST_CELL else None


def is_clock(text: str) -> bool:
    """Whether a cell is a time of day with no date, or an interval between two."""
    found = shape(text).strip()
    return bool(
        re.search(r"9[ab]?[:h時时시]|9 ?[ap]\.?m", found, re.IGNORECASE) and time_pattern(f"9999-99-99 {found}")
    )


@lru_cache(maxsize=4096)
def _pattern(text: str) -> Pattern | None:
    start, stop = len(text) - len(text.lstrip()), len(text.rstrip())
    if whole := _moment(text, start, stop):
        return whole
    for until in _UNTIL.finditer(text, start, stop):
        first = _moment(text, start, until.start())
        last = first and (_moment(text, until.end(), stop) or _time_of_day(text, until.end(), stop))
        if first and last and first.fixed.get(Part.TIMED) and Part.HOUR in last.digits:
            ends = {Part.END_HOUR: last.digits[Part.HOUR], Part.END_MINUTE: last.digits.get(Part.MINUTE, (0, 0))}
            marks = {Part.ENDED: 1, Part.END_MERIDIEM: last.fixed[Part.MERIDIEM]}
            # A zone written once, after the end, holds for the start too.
            zoned = first if first.letters or first.fixed[Part.SIGN] else last
            zone = {part: span for part, span in zoned.digits.items() if part in (Part.ZONE_HOUR, Part.ZONE_MINUTE)}
            marks |= {Part.SIGN: zoned.fixed[Part.SIGN], Part.LOOSE_SIGN: 0}
            return Pattern(first.digits | ends | zone, first.fixed | marks, zoned.letters)
    return None


def _moment(text: str, start: int, stop: int) -> Pattern | None:
    for form in _DATE_FORMS:
        match = form.match(text, start, stop)
        if not match or not (date := _date(match)):
            continue
        if match.end() == stop:
            return date
        between = _BETWEEN.match(text, match.end(), stop)
        if between is None or (not between[0] and text[match.end() - 1] == "9" and form is not _DATE_FORMS[-1]):
            continue
        if between.end() == stop and between[0].endswith(")"):
            return date
        after = len(text) - len(text[between.end() :].lstrip())
        if clock := _time_of_day(text, after, stop):
            loose = clock.fixed[Part.LOOSE_SIGN] and between[0].lower() != "t"
            return Pattern(
                date.digits | clock.digits, date.fixed | clock.fixed | {Part.LOOSE_SIGN: loose}, clock.letters
            )
    return None


def _date(match: re.Match[str]) -> Pattern | None:
    groups = match.groupdict()
    names = "abc" if "a" in groups else "ymd"
    fields = (Part.YEAR, Part.MONTH, Part.DAY)
    digits = {part: match.span(name) for part, name in zip(fields, names, strict=True) if name in groups}
    fixed = {Part.VALID: 1, Part.SHORT_YEAR: int(len(groups.get("y") or groups["c"]) == 2)}
    if "a" in groups:
        fixed[Part.DOUBT] = ord(match["joint"])
    if "name" in groups:
        name = unaccented(match["name"]).casefold()
        months = [n for n, spellings in enumerate(_MONTHS, 1) if any(s.startswith(name) for s in spellings.split())]
        if len(months) != 1:
            return None
        fixed[Part.MONTH] = months[0]
        if fixed[Part.SHORT_YEAR] and match.start("d") < match.start("name"):  # 05-Jan-24 may have its year first
            digits = {Part.YEAR: match.span("d"), Part.DAY: match.span("y")}
            fixed[Part.DOUBT] = ord("n")
    return Pattern(digits, fixed)


def _time_of_day(text: str, start: int, stop: int) -> Pattern | None:
    if not (match := _TIME_OF_DAY.fullmatch(text, start, stop)):
        return None
    fields = (Part.HOUR, Part.MINUTE, Part.SECOND, Part.TENTH, Part.ZONE_HOUR, Part.ZONE_MINUTE)
    digits = {part: match.span(part.name.lower()) for part in fields if match[part.name.lower()]}
    half = (match["meridiem"] or match["early"] or "").lower()
    letters = match["letters"] or match["fold"] or ""
    alike = bool(match["minute"]) == bool(match["zone_minute"]) and not match["second"]
    fixed = {
        Part.TIMED: 1,
        Part.MERIDIEM: 0 if not half else 1 if half[0] == "a" or half in ("上午", "午前", "오전") else 2,
        Part.SIGN: {"+": 1, "-": -1}.get(match["sign"], 0),
        Part.LOOSE_SIGN: int(alike and match["sign"] == "-" and match.start("sign") == match.start("gap")),
        Part.REPEAT: int(letters.lower() in _REPEAT_MARKS),
    }
    return Pattern(digits, fixed, "" if letters.lower() in (*_REPEAT_MARKS, "a") else letters)
