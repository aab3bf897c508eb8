"""Follows each departure from the expected load to its end, and tells a fault from a habit or a change of level.

`surprises` and `spells` find the departures, `course` says how each runs, and `habits` holds the evidence that one is
real. The walk goes forward in time. While a departure lasts the baseline is held, so it may be of any length.
"""

from dataclasses import dataclass, field

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.load_table import runs
from daycurve.forecasting.screening.departures.course import Course
from daycurve.forecasting.screening.departures.habits import Habits
from daycurve.forecasting.screening.departures.spells import among_faults, erratic, shifts, unusual_lately
from daycurve.forecasting.screening.departures.surprises import Limits, Misses, gradual, sudden
from daycurve.forecasting.screening.expectation import Conditions, expect
from daycurve.forecasting.screening.levels import HIGHEST_LEVEL, LOWEST_LEVEL, Change, Level, Status
from daycurve.forecasting.screening.sizes import (
    LEAST_SHAPE,
    SAME_SIZE,
    like_unit_or_sign,
    usual_peak,
    wild,
)

RETURN_HOURS, TRANSFER_HOURS, FAR_LEVEL_HOURS = 24, 48, 72
"""How long a level must hold: an earlier one, one that a transfer could bring, and any other."""
FEWEST_READINGS_FOLLOWED = 3
LEVEL_DAYS = 7
"""A new level is measured on its first days."""
SAME_LEVEL, SAME_LEVEL_SCATTERS = 0.1, 1.5
"""Levels within this share of each other, or within this many times the series' scatter, are one."""
SETTLED_HOURS = 6
"""Readings that come back without a jump must stay back for this long."""
MISS_HALF_LIFE_HOURS = 12
"""How long the miss from just before a departure is expected to linger."""
REFUSED_WITHIN_HOURS = 24
"""A departure that starts this near to readings that a user refused is the one that was meant."""
LONGEST_HABIT_DAYS = 5
LONGEST_BUILD_UP_HOURS = 48


@dataclass
class Findings:
    set_aside: Bools
    """(cells,)."""
    habits: Bools
    """(cells,) departures that are believed for their pattern."""
    changes: list[Change] = field(default_factory=list)
    open_change: Change | None = None
    """A departure that lasts to the last reading, and is not followed."""
    unusual: float | None = None
    """The share by which the last hours that are believed lie above the expected load, where that is remarkable."""


class Walk:
    """`load` is kept at the level before all changes, without the readings set aside so far.

    `usual` holds the series' usual size there, and whatever a declared change would make of that.
    """

    def __init__(
        self, load: Floats, fitted_on: Floats, conditions: Conditions, refused: Bools, usual: tuple[float, ...]
    ) -> None:
        self.load, self.slots = load.copy(), load.shape[1]
        self.flat, self.refused, self.usual, self.conditions = self.load.ravel(), refused, usual, conditions
        self.as_read, self.usual_peak = load.copy(), usual_peak(fitted_on)
        fitted_on = np.where(wild(fitted_on, self.usual_peak), np.nan, fitted_on)
        self.expectation = expect(fitted_on, conditions)
        self.misses = Misses.of(fitted_on, self.expectation)
        self.limits = Limits.of(self.misses, conditions)
        self.levels, self.settled = [Level()], max(self._cells(SETTLED_HOURS), 2)
        self.scatter = float(self.limits.scatter.mean())
        self.same_level = max(SAME_LEVEL, SAME_LEVEL_SCATTERS * self.scatter)
        self.found = Findings(np.zeros(load.size, np.bool_), np.zeros(load.size, np.bool_))
        self._look(fresh=not np.array_equal(load, fitted_on, equal_nan=True))

    def run(self) -> Findings:
        done = 0
        while (place := int(np.searchsorted(self.suspects, done))) < len(self.suspects):
            cell = int(self.suspects[place])
            done = max(self._judge(cell, done), cell + 1)
        self.found.set_aside |= self.wild.ravel()
        self.load[self.wild] = np.nan
        self._set_aside_spells()
        self.found.unusual = unusual_lately(self._believed_misses(), self.limits)
        return self.found

    def _look(self, fresh: bool = True) -> None:
        """Finds the suspects anew, as a long departure or a change has moved the baselines after it."""
        self.wild = wild(self.as_read, self.usual_peak)
        if fresh:
            self.misses = Misses.of(self.load, self.expectation, self.wild)
        self.habits = Habits(self.as_read, self.wild, self.expectation, self.misses, self.limits, self.conditions)
        self.shifts = shifts(self.misses, self.limits)
        self.sudden = np.union1d(sudden(self.load, self.misses, self.limits), self.shifts)
        self.gradual = gradual(self.load, self.expectation, self.misses, self.limits)
        self.suspects = np.union1d(self.sudden, self.gradual)

    def _cells(self, hours: float) -> int:
        return max(int(hours * self.slots / 24), 1)

    def _judge(self, cell: int, done: int) -> int:
        """Settles the departure that shows at a cell, if it is one. Gives the first cell that is still to judge."""
        earlier = self._known_before(cell)
        if np.isnan(self.flat[cell]) or self.found.habits[cell]:
            return cell + 1
        miss = self.misses.miss.ravel()
        is_sudden = bool(len(earlier)) and self._jumps(cell, earlier)
        if not is_sudden and cell not in self.gradual:
            return cell + 1
        start = self._start(cell, earlier[earlier >= done], earlier, is_sudden)
        before = earlier[earlier < start]
        carried = float(np.median(miss[before[-self._cells(1) :]])) if is_sudden else 0.0
        last_known = int(before[-1]) if len(before) else start
        course = self._course(start, LEVEL_DAYS, carried, last_known)
        entry = int(np.searchsorted(course.cells, cell))
        # A jump back towards the expected load ends something that was believed, and starts nothing.
        if is_sudden and not (miss[cell] * course.miss[entry] > 0 and abs(miss[cell]) > abs(course.miss[entry]) / 2):
            return cell + 1
        length, faded = course.end(entry, self.settled)
        departure, reach = course.first(length), self._cells(REFUSED_WITHIN_HOURS)
        step = departure.level()
        keeps_shape = departure.keeps_shape(step, self.scatter)
        status = self._status(departure, step, keeps_shape)
        refused = self.refused[max(start - reach, 0) : cell + reach].any()
        if not refused:
            if self._is_real(departure, may_be_level=keeps_shape or status == "unconfirmed"):
                return cell + 1
            if faded:
                # What fades by degrees was real load, though an outage or a storm is nothing to learn from.
                return self._set_aside(course, length) if np.isin(departure.cells, self.gradual).any() else cell + 1
            if status == "followed":
                return self._follow(course, entry, step)
        if length == len(course):
            course = self._course(start, len(self.load), carried, last_known)
            length, _ = course.end(entry, self.settled)
        if length == len(course) and not refused:
            self.found.open_change = Change(start, step, status)
        return self._set_aside(course, length)

    def _is_real(self, departure: Course, may_be_level: bool) -> bool:
        """A departure that may be a change of level is not believed for going on: it is followed, or awaits a user."""
        if self.habits.is_ordinary(departure) or self._resumes(departure):
            return True
        if departure.span < LONGEST_HABIT_DAYS * self.slots and self._is_habit(departure, apart=True):
            return True
        return departure.span > self.slots and not may_be_level and self._is_habit(departure, apart=False)

    def _resumes(self, course: Course) -> bool:
        if resumes := self.habits.resumes(course):
            self.found.habits[course.cells[0]] = True
        return resumes

    def _is_habit(self, course: Course, *, apart: bool) -> bool:
        cells = self.habits.coming_back(course, apart=apart)
        self.found.habits[cells] = True
        return bool(len(cells))

    def _known_before(self, cell: int) -> Ints:
        start = max(cell - self._cells(LONGEST_BUILD_UP_HOURS), 0)
        recent = start + np.flatnonzero(np.isfinite(self.flat[start:cell]))
        return recent if len(recent) >= 2 else np.flatnonzero(np.isfinite(self.flat[:cell]))[-2:]

    def _jumps(self, cell: int, earlier: Ints) -> bool:
        """Against the last readings that are believed, which may lie before a gap."""
        miss, before = self.misses.miss.ravel(), earlier[-2:]
        jumps = miss[cell] - miss[before]
        if cell in self.shifts:
            return True
        over_gap = before[-1] < cell - 1
        if not over_gap and cell not in self.sudden:
            return False
        return bool((np.abs(jumps) > self.limits.jump(np.full(len(before), cell), cell - before, jumps > 0)).any())

    def _start(self, cell: int, open_cells: Ints, earlier: Ints, is_sudden: bool) -> int:
        """The readings that lead up to a cell belong to its departure, once they are a quarter of the way there."""
        miss = self.misses.miss.ravel()
        if is_sudden:
            if len(earlier) < 2 or not len(open_cells) or open_cells[-1] != cell - 1:
                return cell
            part, whole = miss[cell - 1] - miss[earlier[-2]], miss[cell] - miss[earlier[-2]]
            return cell - 1 if part * whole > whole**2 / 4 else cell
        near = np.flatnonzero(miss[open_cells] * np.sign(miss[cell]) < self.limits.drift[open_cells % self.slots] / 4)
        leading = open_cells[near[-1] + 1 :] if len(near) else open_cells
        return int(leading[0]) if len(leading) else cell

    def _course(self, start: int, days: int, carried: float, last_known: int) -> Course:
        """`carried` is the miss at the cell `last_known`, which fades from there."""
        row = start // self.slots
        cells = start + np.flatnonzero(np.isfinite(self.flat[start : start + days * self.slots]))
        rows, slots = np.divmod(cells, self.slots)
        expected = self.expectation.effects[rows, slots] + self.misses.baselines[row, slots]
        size = np.maximum(np.abs(expected), self.misses.size[row].min())
        lingering = carried * 0.5 ** ((cells - last_known) / self._cells(MISS_HALF_LIFE_HOURS))
        return Course(cells, self.flat[cells], expected + lingering * size, size)

    def _status(self, departure: Course, step: Level, keeps_shape: bool) -> Status:
        """Of the departure, taken as a change of level."""
        if not (mean := departure.mean_expected):
            return "undecided"
        ratio = step.ratio(mean)
        overall = ratio * self.levels[-1].ratio(mean)
        returns = any(self._apart(overall, each, mean) < self.same_level for each in self.levels[:-1])
        # Solar panels turn load over for some hours, but only a wrong sign does so day and night.
        turned_over = departure.values.mean() * self.usual_peak < 0 and departure.span > self.slots
        scaled = not step.add and (keeps_shape or turned_over)
        shaped = bool(departure.expected.std() > LEAST_SHAPE * mean)
        if like_unit_or_sign(ratio, scaled, shaped) and not returns and not self._nears_usual(mean * overall, ratio):
            return "unconfirmed"
        is_near = LOWEST_LEVEL <= ratio <= HIGHEST_LEVEL
        hours = TRANSFER_HOURS if is_near else FAR_LEVEL_HOURS
        needed = self._cells(RETURN_HOURS if returns else hours)
        # An hour's grace, for a switch in the middle of an interval or a clock change.
        lasted = departure.span + self.slots // 24 >= needed
        enough_readings = len(departure) >= max(needed / 2, FEWEST_READINGS_FOLLOWED)
        is_believable = keeps_shape or (is_near and departure.keeps_rhythm(step))
        return "followed" if lasted and enough_readings and is_believable else "undecided"

    def _nears_usual(self, size: float, ratio: float) -> bool:
        """A change that brings the load nearer to its usual size mends a wrong unit, if anything."""
        if ratio <= 0 or not size or not (usual := np.abs([each for each in self.usual if each])).size:
            return False
        after, before = (np.abs(np.log(abs(each) / usual)).min() for each in (size, size / ratio))
        return bool(after < min(before, np.log(SAME_SIZE)))

    @staticmethod
    def _apart(ratio: float, level: Level, mean: float) -> float:
        return abs(ratio / level.ratio(mean) - 1) if level.ratio(mean) else np.inf

    def _follow(self, course: Course, entry: int, step: Level) -> int:
        """`step` is at the level before all changes, like `load`."""
        start, now, mean = int(course.cells[0]), self.levels[-1], course.mean_expected
        new = step.then(now)
        nearest = min(self.levels, key=lambda each: self._apart(new.ratio(mean), each, mean))
        if self._apart(new.ratio(mean), nearest, mean) < self.same_level:
            new = nearest
        if new == now:
            return int(course.cells[entry]) + 1
        for table in (self.flat, self.as_read.ravel()):
            table[start:] = now.then(new.undone).of(table[start:])
        # A reading in the middle of the switch is at neither level.
        self._mark(course.first(entry))
        self.levels.append(new)
        self.found.changes.append(Change(start, now.undone.then(new), "followed"))
        self._look()
        return int(course.cells[entry]) + 1

    def _set_aside_spells(self) -> None:
        for course in self._courses(erratic(self._believed_misses(), self.limits).ravel()):
            if not (
                self.habits.has_ordinary_shape(course) or self._resumes(course) or self._is_habit(course, apart=False)
            ):
                self._mark(course)
        for course in self._courses(among_faults(self.found.set_aside, self.slots)):
            self._mark(course)

    def _believed_misses(self) -> Floats:
        return np.where(np.isfinite(self.load), self.misses.miss, np.nan)

    def _courses(self, chosen: Bools) -> list[Course]:
        """One for each run of chosen cells that are still believed."""
        if not chosen.any():
            return []
        cells = np.flatnonzero(np.isfinite(self.flat))
        spans = (cells[start:stop] for start, stop in zip(*runs(chosen[cells]), strict=True))
        return [
            self._course(int(span[0]), int(np.ptp(span)) // self.slots + 1, 0, 0).first(len(span)) for span in spans
        ]

    def _mark(self, course: Course) -> None:
        self.found.set_aside[course.cells], self.flat[course.cells] = True, np.nan

    def _set_aside(self, course: Course, length: int) -> int:
        self._mark(course.first(length))
        if length >= self.slots:
            self._look()
        if length == len(course):
            return len(self.flat)
        # The next reading is judged against the last one that was believed.
        following = int(course.cells[length])
        self.suspects = np.union1d(self.suspects, course.cells[length : length + 2])
        return following
