"""Turn the three numbers of a date into a day, and settle their order where the spelling leaves it open."""

import re
from collections.abc import Callable
from typing import Final

import numpy as np

from daycurve.domain import FIRST_YEAR, LAST_YEAR, Bools, Ints
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.options import DateOrder
from daycurve.ingest.report import Findings
from daycurve.ingest.tables.time_text import Part, Parts

_POSITIONS: Final[dict[DateOrder, tuple[int, int, int]]] = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
_SPELT: Final[dict[DateOrder, str]] = {
    "dmy": r"(dd|tt|jj)\W?mm\W?(yy|jj|aa)",
    "mdy": r"mm\W?dd\W?yy",
    "ymd": r"yy\W?mm\W?dd",
}
_MONTH_STARTS: Final = (
    np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)
)


def day_numbers(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """Days since 1970-01-01, and which of them are real dates."""
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - FIRST_YEAR) * 12 + month - 1, 0)
    days = _MONTH_STARTS[months] + day - 1
    return days, valid & (days < _MONTH_STARTS[months + 1])


def spelt_order(label: str) -> DateOrder | None:
    """From a header such as `Date (dd/mm/yyyy)`."""
    return next((order for order, pattern in _SPELT.items() if re.search(pattern, label, re.IGNORECASE)), None)


def read_days(
    fields: Parts, stated: DateOrder | None, timed: bool, describe: Callable[[int], str], findings: Findings
) -> tuple[Ints, DateOrder]:
    """`timed` says whether the file divides its days."""
    doubtful = fields[Part.DOUBT] != 0
    orders: list[DateOrder] = ["ymd"]
    if doubtful.any():
        orders = ["dmy", "mdy", "ymd"] if fields[Part.SHORT_YEAR][doubtful].all() else ["dmy", "mdy"]
        if (fields[Part.DOUBT] == ord("n")).any():
            orders = ["ymd" if stated == "ymd" else "dmy"]
        elif stated:
            orders = [stated]
    readings = {order: _in_order(fields, doubtful, order) for order in orders}
    possible = {order: days for order, (days, valid) in readings.items() if valid.all()}
    if not possible:
        best = max(orders, key=lambda order: int(readings[order][1].sum()))
        row = int(readings[best][1].argmin())
        hint = f" in the order {best}. Correct it, or set `date_order`" if doubtful[row] else ". Correct it"
        raise Invalid("unreadable_time", f"{describe(row)} is not a date from {FIRST_YEAR} to {LAST_YEAR}{hint}.")
    order, days = next(iter(possible.items()))
    differ = np.any([other != days for other in possible.values()], axis=0)
    if not differ.any():
        return days, order
    example = describe(int(differ.argmax()))
    chosen = _likeliest(possible, chr(fields[Part.DOUBT].max()), timed)
    if chosen is None:
        detail = f"{example} can be read as {' or '.join(possible)}. Say which with `date_order`."
        raise Ambiguous("ambiguous_date_order", detail, "date_order", possible)
    if chosen != "dmy" or "ymd" in possible or fields[Part.DOUBT].max() != ord("."):
        findings.warn("date_order_inferred", f"{example} was read as {chosen}. If that is wrong, set `date_order`.")
    return possible[chosen], chosen


def _in_order(fields: Parts, doubtful: Bools, order: DateOrder) -> tuple[Ints, Bools]:
    year, month, day = (np.where(doubtful, fields[at], fields[own]) for own, at in enumerate(_POSITIONS[order]))
    short = (fields[Part.SHORT_YEAR] == 1) & (year < 100)
    return day_numbers(np.where(short, year + np.where(year < 69, 2000, 1900), year), month, day)


def _likeliest(possible: dict[DateOrder, Ints], joint: str, timed: bool) -> DateOrder | None:
    """The order in which the days follow one another; failing that, the only one in use with this separator."""
    gaps = {order: np.diff(np.unique(days)) for order, days in possible.items()}
    runs = {order: float((gap == 1).mean()) if len(gap) else 0.0 for order, gap in gaps.items()}
    best, second = sorted(runs, key=lambda order: -runs[order])[:2]
    # The first days of January without times of day could as well be the first of each month.
    monthly = not timed and any(len(gap) and gap.min() >= 28 and gap.max() <= 31 for gap in gaps.values())
    if not monthly and (runs[best] == 1 > runs[second] or (runs[best] >= 0.5 and runs[second] == 0)):
        return best
    usual = [order for order in possible if joint == "-" or order == "dmy" or (order == "mdy" and joint == "/")]
    return usual[0] if len(usual) == 1 else None
