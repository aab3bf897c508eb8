"""Lets a model know its holidays by the dates on which it met them.

A calendar numbers each holiday by its name, and the `holidays` library rewords names between releases. Whatever a
date's holiday is called today, it is the one that the model learned on that date.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from daycurve.domain import Ints, SeriesSpec
from daycurve.forecasting.inputs.calendar import Calendar, calendar_of
from daycurve.grid import day_date, day_number

Occasions = Mapping[int, tuple[date, ...]]
"""The number by which a model knows each holiday, and the latest dates on which it met it."""
DATES_KEPT = 4


def met(calendar: Calendar, periods: Ints) -> dict[int, tuple[date, ...]]:
    numbers = np.unique(calendar.occasion[calendar.holiday]).tolist()
    return {each: tuple(map(day_date, periods[calendar.occasion == each][-DATES_KEPT:])) for each in numbers}


def recognised(calendar: Calendar, periods: Ints, spec: SeriesSpec, occasions: Occasions) -> Calendar:
    """The calendar with each holiday numbered as the model knows it."""
    dates = sorted((day, number) for number, days in occasions.items() for day in days)
    today = calendar_of(spec, np.array([day_number(day) for day, _ in dates])).occasion.tolist()
    met_as = defaultdict(list)
    for present, (day, number) in zip(today, dates, strict=True):
        if present:
            met_as[present].append((day, number))
    renamed = {present for present, days in met_as.items() if any(number != present for _, number in days)}
    if not renamed:
        return calendar

    def renumbered(numbers: Ints, days: Ints) -> Ints:
        found = numbers.copy()
        for row in np.flatnonzero(np.isin(numbers, list(renamed))).tolist():
            # Two holidays that now share a name are told apart by their time of year.
            found[row] = min(met_as[numbers[row]][::-1], key=lambda each: _days_apart(each[0], int(days[row])))[1]
        return found

    return replace(
        calendar,
        occasion=renumbered(calendar.occasion, periods),
        next_occasion=renumbered(calendar.next_occasion, periods + 1),
    )


def _days_apart(one: date, other_day: int) -> int:
    """Around the year, with every month taken as 31 days so that a leap year shifts nothing."""
    other = day_date(other_day)
    apart = abs(31 * (one.month - other.month) + one.day - other.day)
    return min(apart, 12 * 31 - apart)
