"""Hours and periods that are numbered within their day."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Ints
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.options import Stamp
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.vocabulary import says
from daycurve.ingest.times.stamps import NO_OFFSET, Stamps
from daycurve.ingest.times.steps import grouped
from daycurve.ingest.times.zones import FileClock

_STEPS: Final = (HOUR, 1800, 900, 600, 300)


@dataclass(frozen=True)
class Numbering:
    """The number of each row within the day that its stamp gives."""

    numbers: Ints
    label: str
    hourly: bool
    within: Ints | None = None
    """Numbers the intervals of each hour from 1."""


def first_number(numbering: Numbering, days: Ints, clock: FileClock, stated: Stamp | None) -> int:
    """The number of the interval that starts at midnight."""
    numbers = numbering.numbers
    if not numbering.hourly:
        return 0 if numbers.min() == 0 else 1
    if stated:
        return int(stated == "end")
    if says(terms.END, numbering.label) or (numbers.max() >= 24 and numbers.min() > 0):
        return 1
    if says(terms.START, numbering.label) or numbers.min() == 0:
        return 0
    if (numbers.min(), numbers.max()) == (1, 23) and (_day_lengths(days, clock)[1] < DAY).all():
        return 1
    raise Ambiguous(
        "ambiguous_stamp",
        f"The hours run from {numbers.min()} to {numbers.max()}, which does not show whether they count 0 to 23 or "
        "1 to 24. Set `stamp` to start for the first, or end for the second.",
        "stamp",
        ("start", "end"),
    )


def period_length(slots: Ints, days: Ints, expected: int | None, findings: Findings) -> int:
    """From the periods in a day. A file of less than a day is taken to be at the series' step."""
    count = int(slots.max()) + 1
    fitting = [step for step in _STEPS if abs(count * step - DAY) <= HOUR]
    if fitting and (not expected or fitting[0] <= expected or days.min() < days.max()):
        return fitting[0]
    if expected and not fitting and count * expected <= DAY:
        findings.warn(
            "step_assumed", f"Periods were taken to last {expected // 60} minutes. If they do not, set `step`."
        )
        return expected
    detail = f"The periods of a day run up to {count}, which does not show how long each is. Set `step`, in minutes."
    raise Invalid("ambiguous_step", detail)


def place_slots(
    stamps: Stamps,
    slots: Ints,
    step: int,
    filled: Bools,
    hourly: bool,
    clock: FileClock,
    describe: Callable[[int], str],
    runs: Ints | None = None,
) -> tuple[Stamps, Bools]:
    """Stamps at the start of each slot, and which slots their day has.

    On the day of a clock change, some files count elapsed time (46 or 50 half hours) and others follow the wall clock,
    skipping or repeating a number. Each such day shows which, in each of the numbered `runs` that covers it.
    """
    days, seconds = stamps.walls // DAY, slots * step
    if (beyond := (seconds >= DAY + HOUR) | (seconds < -HOUR)).any():
        raise Invalid(
            "unreadable_time", f"{describe(int(beyond.argmax()))} is not in a day. Correct it, or set `step`."
        )
    starts, lengths = _day_lengths(days, clock)
    walls, offsets = days * DAY + seconds, np.full(len(days), NO_OFFSET)
    exists = seconds < DAY
    for rows in grouped(days if runs is None else days + runs * (np.ptp(days) + 1), lengths != DAY):
        own, length = seconds[rows], int(lengths[rows[0]])
        early, late, shown = clock.instants(walls[rows])
        extra = np.flatnonzero(own >= DAY)
        if length > DAY and len(extra) == 1 and 0 < extra[0] < len(rows) - 1 and (early != late)[extra[0] - 1]:
            walls[rows[extra]], exists[rows[extra]] = walls[rows[extra - 1]], True  # hours 1, 2, 25, 3
        elif step == HOUR and len(rows) * HOUR == length and own[0] == 0 and (np.diff(own) >= 0).all():
            # Every hour of the day, in order, whichever number is skipped or repeated.
            walls[rows], offsets[rows], exists[rows] = starts[rows] + HOUR * np.arange(len(rows)), 0, True
        elif _is_elapsed(own, filled[rows], shown, early != late, length, hourly):
            offsets[rows], exists[rows] = days[rows] * DAY - starts[rows], own < length
    placed = replace(stamps, walls=walls, offsets=offsets, timed=np.ones(len(days), np.bool_))
    return replace(placed, lengths=np.full(len(days), step)), exists


def _day_lengths(days: Ints, clock: FileClock) -> tuple[Ints, Ints]:
    starts = clock.instants(days * DAY)[0]
    return starts, clock.instants((days + 1) * DAY)[0] - starts


def _is_elapsed(seconds: Ints, filled: Bools, shown: Bools, repeated: Bools, length: int, hourly: bool) -> bool:
    if length < DAY:
        skipped = (filled & ~shown).any()
        return not (filled & (seconds >= length)).any() and bool(skipped or not hourly)
    if (filled & (seconds >= DAY)).any():
        return True
    twice = len(np.unique(seconds[repeated])) < repeated.sum()
    whole_ordinary_day = seconds.min() == 0 and DAY - seconds[filled].max(initial=0) <= np.diff(seconds).max(initial=0)
    return not (hourly or twice or whole_ordinary_day)
