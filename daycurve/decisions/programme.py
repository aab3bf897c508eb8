"""A peak programme: the rule that says which of a period's peaks count towards a charge."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Literal

import numpy as np

from daycurve.decisions.totals import are_of_kind
from daycurve.domain import DAY, Bools, Floats, Ints, Resolution, SeriesSpec
from daycurve.errors import Invalid
from daycurve.grid import Grid, day_number

ALL_MONTHS = tuple(range(1, 13))


@dataclass(frozen=True)
class Programme:
    months: tuple[int, ...] = ALL_MONTHS
    """In the season's order, which may cross New Year."""
    reset: Literal["month", "season"] = "month"
    """Each month has its own peaks, or the season has one set."""
    top: int = 1
    """The number of days whose peaks count."""
    days: Literal["all", "workdays"] = "all"
    clear_days: int = 0
    """The days that must lie between two that count."""
    interval: Resolution | None = None
    """Over which the load is averaged. By default the series' own."""
    call_above: float = 0.1
    window_hours: float = 3

    def check(self, spec: SeriesSpec) -> None:
        if not spec.resolution.is_curve:
            raise Invalid("invalid_programme", f"A peak programme needs hourly or finer load, not {spec.resolution}.")
        if self.interval and (not self.interval.is_curve or spec.resolution.slots % self.interval.slots):
            detail = f"The `interval` must be an hour at most, and a multiple of the series' {spec.resolution}."
            raise Invalid("invalid_programme", detail)
        after_first = [(month - self.months[0]) % 12 for month in self.months]
        if not self.months or any(later <= earlier for earlier, later in pairwise(after_first)):
            detail = "Give each of the `months` once and in the season's order, such as 11, 12, 1, 2."
            raise Invalid("invalid_programme", detail)

    def grid(self, spec: SeriesSpec) -> Grid:
        return Grid(spec.timezone, self.interval or spec.resolution)

    def period_of(self, day: date) -> tuple[int, int] | None:
        """The day numbers [first, stop) of the month or season in which a day competes, if its month is in one."""
        if day.month not in self.months:
            return None
        first, last = (day.month, day.month) if self.reset == "month" else (self.months[0], self.months[-1])
        start = day.year * 12 + day.month - 1 - (day.month - first) % 12
        return _first_day(start), _first_day(start + (last - first) % 12 + 1)

    def eligible(self, spec: SeriesSpec, days: Ints) -> Bools:
        months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12 + 1
        return np.isin(months, self.months) & are_of_kind(spec, days, self.days)

    def counting(self, peaks: Floats) -> Bools:
        """(paths, days) the days that count, from a period's daily peaks, which are -inf on a day that cannot."""
        left, days = peaks.copy(), np.arange(peaks.shape[1])
        counts = np.zeros(peaks.shape, np.bool_)
        for _ in range(self.top):
            highest = left.argmax(axis=1, keepdims=True)
            counts |= (days == highest) & np.isfinite(left)
            left[np.abs(days - highest) <= self.clear_days] = -np.inf
        return counts


def averaged(grid: Grid, times: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Values (..., times) as means over the grid's intervals."""
    starts, firsts, counts = np.unique(grid.floor(times), return_index=True, return_counts=True)
    return (times, values) if len(starts) == len(times) else (starts, np.add.reduceat(values, firsts, axis=-1) / counts)


def daily_peaks(grid: Grid, times: Ints, values: Floats, days: Ints) -> Floats:
    """(..., days) from values (..., times), for consecutive days. It is -inf on a day that has no value."""
    present, firsts = np.unique(grid.wall(times) // DAY, return_index=True)
    found, inside = np.full((*values.shape[:-1], len(days)), -np.inf), np.isin(present, days)
    if inside.any():
        found[..., present[inside] - days[0]] = np.maximum.reduceat(values, firsts, axis=-1)[..., inside]
    return found


def _first_day(month: int) -> int:
    """Of a month that is counted from the year 0."""
    return day_number(date(month // 12, month % 12 + 1, 1))
