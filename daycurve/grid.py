"""The one mapping between UTC instants and a series' local periods and slots.

A period is a local day, numbered from 1970-01-01, or a calendar year for annual series. A cell is
`period * slots + slot` on the wall clock, so the spring change leaves cells without an interval and the
autumn change gives some cells two.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from daycurve.domain import DAY, Ints, Resolution

EPOCH = date(1970, 1, 1)
_ERA = 1024 * DAY
_FEW = 50
"""Up to this many numbers, Python is quicker than numpy."""


def day_number(day: date) -> int:
    return (day - EPOCH).days


def day_date(number: int) -> date:
    return EPOCH + timedelta(days=int(number))


@lru_cache(maxsize=4096)
def _offset_changes(timezone: str, era: int) -> tuple[tuple[int, int], ...]:
    """(instant, offset from then on), for the era's start and each change in it."""
    zone = ZoneInfo(timezone)

    def offset(instant: int) -> int:
        return int((datetime.fromtimestamp(instant, zone).utcoffset() or timedelta()).total_seconds())

    changes = [(era * _ERA, offset(era * _ERA))]
    for low in range(era * _ERA, (era + 1) * _ERA, DAY):
        high = low + DAY
        if offset(high) == changes[-1][1]:
            continue
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if offset(middle) == changes[-1][1] else (low, middle)
        changes.append((high, offset(high)))
    return tuple(changes)


@lru_cache(maxsize=1024)
def _offset_table(timezone: str, first_era: int, last_era: int) -> tuple[Ints, Ints]:
    changes = np.array([change for era in range(first_era, last_era + 1) for change in _offset_changes(timezone, era)])
    real = changes[np.append(True, np.diff(changes[:, 1]) != 0)]
    return real[:, 0].copy(), real[:, 1].copy()


@lru_cache(maxsize=4096)
def _steady_offset(timezone: str, first_day: int, last_day: int) -> int | None:
    """The offset, if one holds through these days of UTC."""
    start, last = first_day * DAY, (last_day + 1) * DAY - 1
    starts, offsets = _offset_table(timezone, start // _ERA, last // _ERA)
    first, stop = starts.searchsorted((start, last), "right")
    return int(offsets[first - 1]) if first == stop else None


@lru_cache(maxsize=1024)
def _end_of(grid: "Grid", start: int) -> int:
    """A forecast asks a dozen times where its last interval ends."""
    return int(grid.ends(np.array([start, start]))[0])


@lru_cache(maxsize=1024)
def _cell_at(grid: "Grid", instant: int) -> int:
    return int(grid.cells(np.array([instant]))[0])


@lru_cache(maxsize=1024)
def _start_of_cell(grid: "Grid", cell: int) -> int:
    return int(grid.instants(grid._cell_walls(np.array([cell])))[0][0])


def _day_span(times: Ints) -> tuple[int, int]:
    low, high = (min(few := times.ravel().tolist()), max(few)) if times.size <= _FEW else (times.min(), times.max())
    return int(low) // DAY, int(high) // DAY


@dataclass(frozen=True)
class Clock:
    """A time zone, vectorised. Wall times are seconds since 1970-01-01 00:00 on the local clock."""

    timezone: str

    def offsets(self, times: Ints) -> Ints:
        if not times.size:
            return times.copy()
        first, last = _day_span(times)
        if (offset := _steady_offset(self.timezone, first, last)) is not None:
            return np.zeros(times.shape, np.int64) + offset
        starts, offsets = _offset_table(self.timezone, first * DAY // _ERA, last * DAY // _ERA)
        return offsets.take(starts.searchsorted(times, "right") - 1)

    def wall(self, times: Ints) -> Ints:
        return times + self.offsets(times)

    def instants(self, wall: Ints) -> tuple[Ints, Ints]:
        """The first and the last instant at which the clock shows each wall time.

        They differ in the repeated autumn hour. A skipped wall time is read with the offset from before the
        change, so `self.wall(first) != wall` finds it.
        """
        first, last = _day_span(wall) if wall.size else (0, 0)
        if (offset := _steady_offset(self.timezone, first - 1, last + 1)) is not None:
            return wall - offset, wall - offset
        early, late = wall - self.offsets(wall - DAY), wall - self.offsets(wall + DAY)
        early_holds, late_holds = self.wall(early) == wall, self.wall(late) == wall
        return np.where(late_holds & ~early_holds, late, early), np.where(late_holds, late, early)

    def day_starts(self, days: Ints) -> Ints:
        return self.instants(days * DAY)[0]

    def date_at(self, instant: int) -> date:
        return datetime.fromtimestamp(instant, ZoneInfo(self.timezone)).date()

    def format(self, times: Ints) -> list[str]:
        """RFC 3339 with the local offset; in UTC where the offset has seconds, which RFC 3339 cannot write."""
        offsets = self.offsets(times)
        offsets = np.where(offsets % 60 == 0, offsets, 0)
        suffix = {
            o: f"{'-' if o < 0 else '+'}{abs(o) // 3600:02}:{abs(o) // 60 % 60:02}" for o in set(offsets.tolist())
        }
        texts = np.datetime_as_string((times + offsets).astype("datetime64[s]")).tolist()
        return [text + suffix[offset] for text, offset in zip(texts, offsets.tolist(), strict=True)]

    def text(self, instant: int) -> str:
        return self.format(np.array([instant]))[0]


@dataclass(frozen=True)
class Grid(Clock):
    resolution: Resolution

    @property
    def slots(self) -> int:
        return self.resolution.slots

    @property
    def annual(self) -> bool:
        return self.resolution is Resolution.P1Y

    def period_of(self, day: date) -> int:
        return day.year if self.annual else day_number(day)

    def date_of(self, period: int) -> date:
        return date(period, 1, 1) if self.annual else day_date(period)

    def cells(self, times: Ints) -> Ints:
        wall = self.wall(times)
        if self.annual:
            return wall.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970
        return wall // (DAY // self.slots)

    def cell_at(self, instant: int) -> int:
        return _cell_at(self, int(instant))

    def start_of(self, period: int) -> int:
        return self.start_of_cell(period * self.slots)

    def start_of_cell(self, cell: int) -> int:
        return _start_of_cell(self, int(cell))

    def intervals(self, first: int, stop: int) -> Ints:
        """The start of every interval in periods [first, stop)."""
        cells = np.arange(first * self.slots, stop * self.slots)
        early, late = self.instants(self._cell_walls(cells))
        if (early == late).all() and (early[1:] > early[:-1]).all():
            starts = early
        else:
            starts = np.union1d(early, late) if self.resolution.is_curve else np.unique(early)
        # A skipped wall time at the end of the range resolves into the next period.
        return starts[self.cells(starts) < stop * self.slots]

    def floor(self, times: Ints) -> Ints:
        """The start of the interval that holds each instant."""
        early, late = self.instants(self._cell_walls(self.cells(times)))
        return np.where(late <= times, late, early) if self.resolution.is_curve else early

    def ends(self, starts: Ints) -> Ints:
        """The end of each interval, which is the start of the next."""
        if starts.shape == (1,):
            return np.array([_end_of(self, int(starts[0]))])
        following = self.instants(self._cell_walls(self.cells(starts) + 1))[0]
        if not self.resolution.is_curve:
            return following
        stepped = self.floor(starts + DAY // self.slots)
        return np.where(stepped > starts, stepped, following)

    def _cell_walls(self, cells: Ints) -> Ints:
        if self.annual:
            return (cells - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(np.int64)
        return cells * (DAY // self.slots)
