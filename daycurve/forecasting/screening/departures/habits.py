"""The evidence that a departure from the expected load is real. A fault does not keep a believable pattern."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.load_table import runs
from daycurve.forecasting.inputs.summaries import row_sums
from daycurve.forecasting.screening.departures.course import Course
from daycurve.forecasting.screening.departures.surprises import LEAST_DRIFT, Limits, Misses, beyond_ordinary
from daycurve.forecasting.screening.expectation import BASELINE_DAYS, Conditions, Expectation

HABIT_DAYS = np.array([sign * days for sign in (-1, 1) for days in (1, 2, 3, 4, 5, 6, 7, 14, 21, 28)])
HABIT_HOLIDAYS = 4
"""A holiday is also compared with this many of the nearest others."""
HABIT_REPEATS = 2
"""A departure is a habit if this many of those days have it too."""
LEAST_ALIKE, MOST_ALIKE, ALIKE_SHARE = 0.6, 3.0, 0.7
"""They have it if they depart by between those multiples of it, in that share of its readings."""
MOSTLY = 0.8
IDLE_FALL = 0.65
"""A site has gone idle where its baseline falls below this share within a week."""
MONTH_DAYS = 28
NEW_WITHIN_DAYS, OLD_WITHIN_DAYS = 28, 56
"""A habit is new if it showed within the first of these, and not between the two."""


@dataclass(frozen=True)
class Habits:
    """Tables are (rows, slots), at the level before all changes."""

    as_read: Floats
    """With the readings that are set aside so far, which may yet prove real."""
    wild: Bools
    """Of a size or sign that no habit could explain."""
    expectation: Expectation
    misses: Misses
    limits: Limits
    conditions: Conditions

    @property
    def slots(self) -> int:
        return int(self.as_read.shape[1])

    def is_ordinary(self, course: Course) -> bool:
        """An unlisted holiday, or a shift that starts an hour early, departs from the expected and is real."""
        return self._is_ordinary_as_of(int(course.cells[0]) // self.slots, course)

    def resumes(self, course: Course) -> bool:
        """Whether these readings would have been ordinary before the site last went idle."""
        before = self._last_busy_rows[self._last_busy_rows < course.cells[0] // self.slots]
        return bool(len(before)) and self._is_ordinary_as_of(int(before[-1]), course)

    def has_ordinary_shape(self, course: Course) -> bool:
        beyond = self._beyond_ordinary(int(course.cells[0]) // self.slots, course)
        return bool(beyond.mean() <= self.limits.scatter.mean() / 2)

    def coming_back(self, course: Course, *, apart: bool) -> Ints:
        """The cells that other days have too, as with a bus depot's night charging. None unless most of them are.

        Unless those days must be `apart` from the departure, its own later days count: it has a daily rhythm.
        """
        row, days = int(course.cells[0]) // self.slots, HABIT_DAYS
        if self.conditions.holiday[row]:
            holidays = np.flatnonzero(self.conditions.holiday) - row
            days = np.union1d(days, holidays[np.argsort(np.abs(holidays), kind="stable")[1 : 1 + HABIT_HOLIDAYS]])
        if apart:
            days = days[np.abs(days) * self.slots >= course.span]
        else:
            course = course.within(self.slots)
        cells = course.cells + self.slots * np.append(0, days)[:, None]
        rows, slots = np.divmod(cells[(cells[:, 0] >= 0) & (cells[:, -1] < self.as_read.size)], self.slots)
        expected = self.expectation.effects[rows, slots] + self.misses.baselines[row, slots]
        misses = (self.as_read[rows, slots] - expected) / course.size
        own, others = np.abs(misses[0]), np.sign(misses[0]) * misses[1:]
        alike = (others > LEAST_ALIKE * own) & (others < MOST_ALIKE * own)
        alike &= ~self.wild.ravel()[course.cells]
        # The readings that depart most decide, but no single wild one.
        weights = np.minimum(own, 1) ** 2
        repeats = alike[alike @ weights > ALIKE_SHARE * weights.sum()]
        return np.asarray(course.cells[repeats.any(axis=0) & (len(repeats) >= HABIT_REPEATS)])

    def _is_ordinary_as_of(self, row: int, course: Course) -> bool:
        near = self._beyond_ordinary(row, course) <= self.limits.scatter[course.cells % self.slots]
        return bool(near.mean() >= MOSTLY)

    def _beyond_ordinary(self, row: int, course: Course) -> Floats:
        """How far each reading lies outside any ordinary day's, at the baseline of some row, as a share."""
        first, last = (course.cells[[0, -1]] // self.slots).tolist()
        days, baseline = slice(first, last + 1), self.misses.baselines[row]
        beyond = beyond_ordinary(self.as_read, self.expectation, days, baseline, np.ones(1))
        size = course.size if row == first else self.misses.size[row, course.cells % self.slots]
        return np.asarray(np.abs(beyond.ravel()[course.cells - first * self.slots]) / size)

    @cached_property
    def _daily_sizes(self) -> Floats:
        return row_sums(np.abs(self.misses.baselines + self.expectation.of_weather + self.expectation.of_weekdays[0]))

    @cached_property
    def _last_busy_rows(self) -> Ints:
        """One from just before each time that the site went idle."""
        sizes = self._daily_sizes
        return runs(sizes[BASELINE_DAYS:] < IDLE_FALL * sizes[:-BASELINE_DAYS])[0]


def shut_down(load: Floats, shutdown: Bools) -> Bools:
    """The cells of (rows, slots) that a listed shutdown explains: there load may fall to any level, for any time."""
    found = np.zeros(load.shape, np.bool_)
    for start, stop in zip(*runs(shutdown), strict=True):
        before = load[max(start - MONTH_DAYS, 0) : start]
        lowest, highest = (each.reduce(before, axis=None, initial=0) for each in (np.fmin, np.fmax))
        found[start:stop] = (load[start:stop] >= lowest) & (load[start:stop] <= highest)
    return found


def new_habit_since(habits: Bools, misses: Misses, last_row: int) -> int | None:
    """The first cell of a habit that is new, and goes on or has become the baseline. `habits` is (rows, slots)."""
    week, new, old = (max(last_row - days, 0) for days in (BASELINE_DAYS, NEW_WITHIN_DAYS, OLD_WITHIN_DAYS))
    if not habits[new:].any() or habits[old:new].any():
        return None
    cell = int(new * habits.shape[1] + habits[new:].argmax())
    first_row, slots = cell // habits.shape[1], habits[new:].any(axis=0)
    moved = np.abs(misses.baselines[last_row] - misses.baselines[first_row]) / misses.size[first_row]
    return cell if habits[week:].any() or moved[slots].mean() > LEAST_DRIFT else None
