"""Weekends, public holidays and the time of year, on local dates."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import lru_cache
from typing import Self
from zlib import crc32

import holidays
import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Floats, Ints, SeriesSpec
from daycurve.forecasting.inputs.load_table import runs
from daycurve.grid import Clock, day_date, day_number

SUNDAY, WEDNESDAY = 6, 2
SHUTDOWN_WORKDAYS = 3
"""The fewest working days that a run of days off must take, to be a shutdown."""
MARGIN_DAYS = 14
"""Beyond each end of the years, for the flags that look at neighbouring days."""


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
    shutdown: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))
    """In a long run of days off that the series itself lists, such as a plant's summer break."""

    def __post_init__(self) -> None:
        for name in ("worked_weekend", "shutdown"):
            if len(getattr(self, name)) != len(self.weekend):
                object.__setattr__(self, name, np.zeros_like(self.weekend))

    @property
    def off(self) -> Bools:
        return self.weekend | self.holiday

    @property
    def acts_as_weekday(self) -> Ints:
        """Like `weekday`, but a holiday is a Sunday, and a weekend day that is worked is a Wednesday."""
        return np.select([self.holiday, self.worked_weekend], [SUNDAY, WEDNESDAY], self.weekday)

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
            spec,
            exclusions=(),
            events=(),
            level_decisions=(),
            stations=(),
            inputs=(),
            sum_of=None,
            latitude=None,
            longitude=None,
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
    days = np.arange(day_number(date(first, 1, 1)) - MARGIN_DAYS, day_number(date(last, 12, 31)) + 1 + MARGIN_DAYS)
    own, before, after = (slice(MARGIN_DAYS + shift, shift - MARGIN_DAYS) for shift in (0, -1, 1))
    dates = [day_date(day) for day in days.tolist()]
    weekday = (days + 3) % 7
    public = public_holidays(spec.country, spec.subdivision) if spec.country else None
    listed = np.isin(days, [day_number(day) for day in spec.holidays])
    holiday = listed.copy()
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
    year, month, day_of_month = np.array([(day.year, day.month, day.day) for day in dates[own]]).T
    offsets = Clock(spec.timezone).offsets(days[own] * DAY + 12 * HOUR)
    standard = np.array([offsets[year == each].min() for each in range(first, last + 1)])
    return Calendar(
        year=year,
        month=month,
        day=day_of_month,
        weekday=weekday[own],
        season=2 * np.pi * (days[own] % 365.2425) / 365.2425,
        weekend=weekend[own],
        holiday=holiday[own],
        occasion=occasion[own],
        next_occasion=occasion[after],
        bridge=~off[own] & off[before] & off[after] & (holiday[before] | holiday[after]),
        summer_time=offsets > standard[year - first],
        worked_weekend=worked_weekend[own],
        shutdown=_shutdowns(holiday, weekend, listed)[own],
    )


def _shutdowns(holiday: Bools, weekend: Bools, listed: Bools) -> Bools:
    """Each lasts from its first holiday until work starts again."""
    found = np.zeros_like(holiday)
    for start, stop in zip(*runs(holiday | weekend), strict=True):
        days = slice(start, stop)
        if listed[days].any() and np.count_nonzero(holiday[days] & ~weekend[days]) >= SHUTDOWN_WORKDAYS:
            found[start + holiday[days].argmax() : stop] = True
    return found
