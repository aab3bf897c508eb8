"""Plain forecasts, which repeat the last days like the one forecast. They need no training, so they follow at once.

Days are alike if they are of the same kind (worked, or off), the same weekday, or the same day of a longer cycle. A
holiday is like a Sunday, and a shutdown's days are like no others.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.architectures.ensemble.tables import Cutoff, Tables
from daycurve.forecasting.inputs.calendar import Calendar

LIKE_WORKDAY = 1.25
"""Of the usual change from one working day to the next."""
FORTNIGHT = 14
"""The cycle that is watched where none was learned."""
CYCLE_DAYS = range(8, 36)
CYCLE_ROWS, FEWEST_CYCLES = 365, 5
CYCLE_GAIN = 0.9
"""A cycle is learned if its last days leave at most this share of the error that the last same weekdays leave."""
AS_GOOD = 1.05
"""A multiple of a cycle fits about as well, so the shortest within this factor of the best is taken."""


@dataclass(frozen=True)
class LikeDays:
    cutoff: Cutoff
    labels: Ints
    """One for each row of the tables. Like days have the same."""

    @classmethod
    def by_kind(cls, cutoff: Cutoff) -> Self:
        calendar = cutoff.tables.calendar
        off = calendar.holiday | (calendar.weekend & ~cutoff.tables.scales["like_workdays"][calendar.weekday])
        return cls(cutoff, _apart_in_shutdowns(calendar, off.astype(np.int64)))

    @classmethod
    def by_weekday(cls, cutoff: Cutoff) -> Self:
        calendar = cutoff.tables.calendar
        return cls(cutoff, _apart_in_shutdowns(calendar, calendar.acts_as_weekday))

    @classmethod
    def by_cycle(cls, cutoff: Cutoff, days: int) -> Self:
        calendar = cutoff.tables.calendar
        labels = np.select([calendar.holiday, calendar.worked_weekend], [days, days + 1], cutoff.tables.periods % days)
        return cls(cutoff, _apart_in_shutdowns(calendar, labels))

    @property
    def last(self) -> Floats:
        """(rows, hours) each hour on the last like day on which it was known."""
        return np.asarray(self._last_three[0])

    @cached_property
    def median(self) -> Floats:
        """The same, as the median of the last three."""
        return _median_of_three(*self._last_three)

    @cached_property
    def under_way(self) -> Bools:
        """(rows,) whether each row's cut-off lies within a like day, which may be the row itself."""
        rows, (days_back, into_day) = self.cutoff.rows, divmod(-self.cutoff.lead_hours, self.cutoff.tables.hours)
        return np.asarray((self.labels[(rows + days_back).clip(0)] == self.labels[rows]) & bool(into_day))

    def memory(self, half_life: float) -> Floats:
        """(rows, rows) the say that each row gives to the earlier ones: none unless they were known and alike."""
        rows, age = self.cutoff.rows, int(self.cutoff.ages.max())
        known = (self.labels[rows, None] == self.labels[rows]) & (rows[:, None] - rows >= age)
        like_days_since = known.sum(axis=1, keepdims=True) - known.cumsum(axis=1)
        return np.asarray(known * 0.5 ** (like_days_since / half_life), np.float32)

    @cached_property
    def _last_three(self) -> Floats:
        """(3, rows, hours). Where there are fewer, the first counts again. With none, the latest day stands in."""
        load, rows, ages = self.cutoff.tables.load, self.cutoff.rows, self.cutoff.ages
        count = len(load)
        by_label, own = np.sort(self.labels * count + np.arange(count)), self.labels[rows] * count
        first = np.searchsorted(by_label, own)
        found = np.empty((3, len(rows), len(ages)), np.float32)
        for age in np.unique(ages).tolist():
            last = np.searchsorted(by_label, own + rows - age, "right") - 1
            alike = by_label[np.maximum(last - np.arange(3)[:, None], first)] % count
            chosen = np.where(last >= first, alike, np.maximum(rows - age, 0))
            found[..., ages == age] = load[:, ages == age][chosen]
        return found


def learn(tables: Tables) -> Weights:
    """What the plain forecasts need to know of a series."""
    return {"cycle": np.array(_longer_cycle(tables) or 0), "like_workdays": _like_workdays(tables)}


def _like_workdays(tables: Tables) -> Bools:
    """(7,) the weekdays on which load is like a working day's, as it is at the weekend of a plant that never stops."""
    load, calendar = tables.load[-CYCLE_ROWS:], tables.calendar[-CYCLE_ROWS:]
    found, working = np.zeros(7, np.bool_), np.flatnonzero(~calendar.off)
    if len(working) < 2:
        return found
    ordinary_change = np.median(np.abs(np.diff(load[working], axis=0)).mean(axis=1))
    for weekday in range(7):
        rows = np.flatnonzero((calendar.weekday == weekday) & ~calendar.holiday)
        if len(rows := rows[rows > working[0]]):
            last_workday = working[np.searchsorted(working, rows) - 1]
            change = np.median(np.abs(load[rows] - load[last_workday]).mean(axis=1))
            found[weekday] = change <= LIKE_WORKDAY * ordinary_change
    return found


def _longer_cycle(tables: Tables) -> int | None:
    """The days after which the load repeats clearly better than after a week, as under a rota, if there are any."""
    load, calendar = tables.load[-CYCLE_ROWS:], tables.calendar[-CYCLE_ROWS:]
    # The calendar explains these days already.
    listed = calendar.holiday | calendar.worked_weekend | calendar.shutdown
    gains = {}
    for days in CYCLE_DAYS:
        if len(load) < FEWEST_CYCLES * days:
            break
        rows = np.arange(3 * days, len(load))
        by_cycle, by_week = (rows - cycle * np.arange(1, 4)[:, None] for cycle in (days, 7))
        misled = (listed[by_cycle].sum(axis=0) > 1) | (listed[by_week].sum(axis=0) > 1)
        counted = tables.measured[-CYCLE_ROWS:][rows] & ~(listed[rows] | misled)[:, None]
        own, weekly = (
            np.abs(load[rows] - _median_of_three(*load[each]))[counted].sum() for each in (by_cycle, by_week)
        )
        if weekly:
            gains[days] = own / weekly
    if not gains or (best := min(gains.values())) > CYCLE_GAIN:
        return None
    return min(days for days, gain in gains.items() if gain <= AS_GOOD * best)


def _median_of_three(one: Floats, two: Floats, three: Floats) -> Floats:
    return np.maximum(np.minimum(one, two), np.minimum(np.maximum(one, two), three))


def _apart_in_shutdowns(calendar: Calendar, labels: Ints) -> Ints:
    return np.where(calendar.shutdown, labels.max() + 1, labels)
