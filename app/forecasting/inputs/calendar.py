"""Weekends, public holidays and the time of year, on local dates."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import lru_cache
from typing import Self
from zlib import crc32

import holidays
import numpy as np

from app.domain import DAY, HOUR, Bools, Floats, Ints, SeriesSpec
from app.grid import Clock, day_date, day_number


@dataclass(frozen=True)
class Calendar:
    """One entry a day."""

    year: Ints
    month: Ints
    day: Ints
    weekday: Ints
    """Monday is 0."""
    season: Floats
    """The time of year as an angle, 0 on 1 January."""
    weekend: Bools
    holiday: Bools
    occasion: Ints
    """The same number for the same holiday in every year, and 0 on other days."""
    next_occasion: Ints
    """The next day's `occasion`."""
    bridge: Bools
    """A working day between a holiday and another day off."""
    summer_time: Bools
    worked_weekend: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))
    """A working day that falls on the weekend, as by decree in China, Hungary or Russia."""

    def __post_init__(self) -> None:
        if len(self.worked_weekend) != len(self.weekend):
            object.__setattr__(self, "worked_weekend", np.zeros_like(self.weekend))

    @property
    def off(self) -> Bools:
        return self.weekend | self.holiday

    @property
    def eve(self) -> Bools:
        return np.not_equal(self.next_occasion, 0)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))


def calendar_of(spec: SeriesSpec, days: Ints) -> Calendar:
    """The calendar of the given day numbers, which are in order."""
    first, last = day_date(days[0]).year, day_date(days[-1]).year
    return _years(
        replace(
            spec, exclusions=(), level_decisions=(), stations=(), inputs=(), sum_of=None, latitude=None, longitude=None
        ),
        first,
        last,
    )[days - day_number(date(first, 1, 1))]


def public_holidays(country: str, subdivision: str | None = None) -> holidays.HolidayBase:
    """Raises `NotImplementedError`, as the library does, for a place that it has no calendar of."""
    # The library looks a code up among all its names, where MAR is a month and SUN a day.
    if not callable(getattr(holidays, country, None)):
        raise NotImplementedError(f"Country {country} not available")
    # A fixed language keeps the names, and so the occasions, the same under every locale.
    return holidays.country_holidays(country, subdiv=subdivision, language="en_US")


def nearest_month(months: Ints, seen: Ints) -> Ints:
    """Each month, or the nearest of those seen, around the year: a network has learned nothing of the others."""
    apart = np.abs(months[..., None] - seen)
    found: Ints = seen[np.minimum(apart, 12 - apart).argmin(axis=-1)]
    return found


@lru_cache(maxsize=256)
def _years(spec: SeriesSpec, first: int, last: int) -> Calendar:
    # One more day at each end, for the flags that look at a neighbour.
    days = np.arange(day_number(date(first, 1, 1)) - 1, day_number(date(last, 12, 31)) + 2)
    dates = [day_date(day) for day in days.tolist()]
    weekday = (days + 3) % 7
    public = public_holidays(spec.country, spec.subdivision) if spec.country else None
    holiday = np.isin(days, [day_number(day) for day in spec.holidays])
    weekend = np.isin(weekday, (5, 6) if spec.weekend is None else spec.weekend)
    if public is not None:
        holiday |= np.array([day in public for day in dates])
        if spec.weekend is None:
            weekend = np.array([public.is_weekend(day) for day in dates])
    working = np.isin(days, [day_number(day) for day in spec.workdays])
    if public is not None and spec.weekend is None:
        # The library knows a year's worked weekend days once it has been asked about that year.
        working |= np.array([day in public.weekend_workdays for day in dates]) & ~holiday
    worked_weekend = weekend & working
    holiday, weekend = holiday & ~working, weekend & ~working
    off = holiday | weekend
    names = [(public.get(day) if public is not None else None) or f"{day:%m-%d}" for day in dates]
    occasion = holiday * np.array([crc32(name.split(" (")[0].encode()) + 1 for name in names])
    year, month, day_of_month = np.array([(day.year, day.month, day.day) for day in dates[1:-1]]).T
    offsets = Clock(spec.timezone).offsets(days[1:-1] * DAY + 12 * HOUR)
    standard = np.array([offsets[year == each].min() for each in range(first, last + 1)])
    return Calendar(
        year=year,
        month=month,
        day=day_of_month,
        weekday=weekday[1:-1],
        season=2 * np.pi * (days[1:-1] % 365.2425) / 365.2425,
        weekend=weekend[1:-1],
        holiday=holiday[1:-1],
        occasion=occasion[1:-1],
        next_occasion=occasion[2:],
        bridge=~off[1:-1] & off[:-2] & off[2:] & (holiday[:-2] | holiday[2:]),
        summer_time=offsets > standard[year - first],
        worked_weekend=worked_weekend[1:-1],
    )
