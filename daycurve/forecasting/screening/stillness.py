"""Tells a dead meter from an idle site. Both give readings that stand still, or are zero.

A site is idle where it often is, where that comes back at the same time, in a listed shutdown, and once it has stopped
for so long that someone would have mended a meter.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.load_table import runs
from daycurve.forecasting.screening.expectation import Conditions
from daycurve.forecasting.screening.repeats import FEWEST_READINGS, MOST_CHANCE, SHORTEST_HOURS
from daycurve.forecasting.screening.sizes import has_daily_shape, is_scaled_copy

# Sizes are shares of the series' high load.
NEAR_ZERO = 0.01
LONE_ZERO, CLEAR_OF_ZERO = 0.001, 0.05
"""A short drop is a dropout only if it goes below the first of these, between readings above the second."""
AT_REST = 0.35
"""Load below this may be a site's standby."""

JITTER_HOURS = 8
JITTER, QUIET_DAYS = 0.06, 0.15
"""A stuck meter may still flicker: by this share of the range that the quietest days have at that time."""
OWN_JITTER = 0.5
"""And, for its size, by this share of what the load moves in an ordinary hour. Standby load varies more."""
STILLEST_HOURS = 0.75
"""The chance that a reading repeats is taken at that quantile of the times of day."""
STILL_EVIDENCE = 14
"""The negative logarithm of the chance that a run of readings stays at one value."""

NEARBY_DAYS = 28
OFTEN_DAYS, SHORTEST_REST_HOURS = 8, 2
"""A site is often in a state if it is so for some hours, on that many of the nearby days."""
LONGEST_HABIT_DAYS = 4
"""No habit keeps a site at one value, other than zero, for this long."""
CYCLE_DAYS = (1, 7, 14)
FEWEST_REPEATS, LARGEST_CHANCE = 2, 1e-4
"""A run comes back if it is one in a row of cycles: of enough of them that chance would not do it."""
COMES_BACK_SHARE = 0.8
"""Of its readings, in each of those cycles."""
SEASON_DAYS, SEASON_SHARE = 364, 0.5
INTERMITTENT_SHARE = 0.15
"""A site that is at zero for this share of the time switches on and off, like a pump."""
NET_LOAD_SHARE = 0.01
"""Load that has the other sign for this share of the time passes through zero."""
STOPPED_DAYS, STOPPED_DAYS_IF_NEVER_QUIET = 7, 28
QUIET_SHARE = 0.1
"""A site has quiet hours if it is at rest for this share of the time. A town has none."""
OUTAGE_DAYS = 1.5
SAME_STATE = 0.1
"""Two values are of one state if they are within this share of each other."""
STEADY_WEEKS = 0.5
"""The share of all weeks in which a site must be steady at some load, for that to be its way of working."""


@dataclass(frozen=True)
class Stillness:
    dead: Bools
    """(days, slots) the readings of a dead meter."""
    idle_since: int | None
    """The cell since which load has been at rest, if it still is, is believed, and had not been for so long before."""


def standing_still(load: Floats, high: float, conditions: Conditions) -> Stillness:
    """`load` is (days, slots)."""
    site = _Site(load, high, conditions)
    dead = site.dead_at_zero() | site.stuck()
    return Stillness(dead.reshape(load.shape), site.idle_since(dead))


class _Site:
    """Masks are (cells,)."""

    def __init__(self, load: Floats, high: float, conditions: Conditions) -> None:
        self.load, self.flat, self.slots = load, load.ravel(), load.shape[1]
        self.high = high
        self.shutdown, self.holiday = (each.repeat(self.slots) for each in (conditions.shutdown, conditions.holiday))
        self.read = np.flatnonzero(np.isfinite(self.flat))
        self.zero = np.abs(self.flat) <= NEAR_ZERO * high
        self.shortest = max(SHORTEST_HOURS * self.slots // 24, FEWEST_READINGS)

    def dead_at_zero(self) -> Bools:
        dead = np.zeros_like(self.zero)
        if not self.zero.any():
            return dead
        rests = self._long_runs(self.zero, SHORTEST_REST_HOURS * self.slots // 24)
        for run in self._runs(self.zero):
            dead[run] = not self._is_real_zero(run, rests)
        return dead

    def _is_real_zero(self, run: Ints, rests: Bools) -> bool:
        if len(run) < self.shortest:
            is_usual = not self._is_abrupt(run) or self._is_intermittent(run) or self._is_frequent(run, rests)
        elif self._in_another_unit(run):
            return False
        else:
            is_usual = self._is_frequent(run, rests) and not self._may_be_an_outage(run, rests)
        return is_usual or self._in_shutdown(run) or self._has_stopped(run) or self._comes_back(run, self.zero)

    def stuck(self) -> Bools:
        """At one value other than zero, exactly or with a flicker."""
        same = (self.flat[1:] == self.flat[:-1]) & ~self.zero[1:]
        # Coarsely rounded readings often stay the same by chance.
        by_slot = np.append(False, same).reshape(self.load.shape).mean(axis=0)
        chance = min(float(np.quantile(by_slot, STILLEST_HOURS)), MOST_CHANCE)
        telling = max(self.shortest, int(STILL_EVIDENCE / -np.log(chance)) if chance else 0)
        repeated = np.append(same, False) | np.append(False, same)
        still = self._long_runs(repeated, telling) | self._long_runs(self._flickering() & ~self.zero, self.shortest)
        stuck = np.zeros_like(still)
        for run in self._runs(still):
            stuck[run] = not self._is_real_standstill(run, still)
        return stuck

    def _is_real_standstill(self, run: Ints, still: Bools) -> bool:
        if self._in_shutdown(run) or self._has_stopped(run):
            return True
        if len(run) >= max(LONGEST_HABIT_DAYS * self.slots, FEWEST_READINGS):
            return False
        value = self.flat[run].mean()
        alike = still & (np.abs(self.flat - value) <= SAME_STATE * abs(value))
        if self._is_at_rest(run):
            return self._is_frequent(run, alike) or self._comes_back(run, alike)
        # A feed may freeze every weekend, so steady work is believed only of a site that has long been like that.
        weeks = np.unique(np.flatnonzero(alike) // (7 * self.slots))
        return bool(len(weeks) > max(STEADY_WEEKS * len(self.read) / (7 * self.slots), FEWEST_REPEATS))

    def idle_since(self, dead: Bools) -> int | None:
        last = self.read[-1]
        if dead[last] or not self._is_at_rest(self.read[-1:]):
            return None
        resting = self.zero if self.zero[last] else self.flat == self.flat[last]
        *earlier, run = self._runs(resting)
        if self.shutdown[last] and any(self.shutdown[each].any() for each in earlier):
            return None
        longest = max((len(each) for each in earlier if run[0] - each[-1] < NEARBY_DAYS * self.slots), default=0)
        return int(run[0]) if len(run) >= max(longest + self.slots // 2, self.slots, FEWEST_READINGS) else None

    def _runs(self, mask: Bools) -> Iterator[Ints]:
        """The cells of each run. A missing reading does not end one."""
        for start, stop in zip(*runs(mask[self.read]), strict=True):
            yield self.read[start:stop]

    def _long_runs(self, mask: Bools, shortest: int) -> Bools:
        found = np.zeros_like(mask)
        starts, stops = runs(mask)
        long_enough = stops - starts >= shortest
        for start, stop in zip(starts[long_enough], stops[long_enough], strict=True):
            found[start:stop] = True
        return found

    def _nearby(self, run: Ints) -> tuple[slice, slice]:
        """The weeks before a run, and those after it."""
        reach = NEARBY_DAYS * self.slots
        return slice(max(run[0] - reach, 0), run[0]), slice(run[-1] + 1, run[-1] + 1 + reach)

    def _is_frequent(self, run: Ints, rests: Bools) -> bool:
        days = sum(len(np.unique(np.flatnonzero(rests[side]) // self.slots)) for side in self._nearby(run))
        return days >= OFTEN_DAYS

    def _may_be_an_outage(self, run: Ints, rests: Bools) -> bool:
        """It is days longer than the site's other rests, and yet not so long that the site must have closed."""
        unexplained = np.count_nonzero(~self.holiday[run]) - OUTAGE_DAYS * self.slots
        if unexplained <= 0 or len(run) >= STOPPED_DAYS * self.slots:
            return False
        lengths = [stops - starts for starts, stops in (runs(rests[side]) for side in self._nearby(run))]
        return bool(unexplained > np.concatenate(lengths).max(initial=0))

    def _in_shutdown(self, run: Ints) -> bool:
        """A town does not close in its holidays."""
        listed = 2 * self.shutdown[run].sum() > len(run) >= self.shortest
        return bool(listed and self._is_at_rest(run) and self._has_quiet_hours(run))

    def _has_quiet_hours(self, run: Ints) -> bool:
        before = np.abs(self.flat[self.read[self.read < run[0]]])
        return bool(np.count_nonzero(before < AT_REST * self.high) > QUIET_SHARE * len(before))

    def _is_at_rest(self, run: Ints) -> bool:
        return bool(np.abs(self.flat[run]).mean() < AT_REST * self.high)

    def _has_stopped(self, run: Ints) -> bool:
        """Load that comes back had a dead meter or a shutdown, and neither has anything to teach."""
        if run[-1] != self.read[-1] or not self._is_at_rest(run):
            return False
        days = STOPPED_DAYS if self._has_quiet_hours(run) else STOPPED_DAYS_IF_NEVER_QUIET
        return bool(len(run) >= days * self.slots)

    def _share_nearby(self, run: Ints, mask: Bools) -> float:
        sides = self._nearby(run)
        readings = sum(np.count_nonzero(np.isfinite(self.flat[side])) for side in sides)
        return sum(np.count_nonzero(mask[side]) for side in sides) / max(readings, 1)

    def _is_intermittent(self, run: Ints) -> bool:
        passes_through = min(self._share_nearby(run, side) for side in (self.flat < 0, self.flat > 0)) > NET_LOAD_SHARE
        return passes_through or self._share_nearby(run, self.zero) > INTERMITTENT_SHARE

    def _is_abrupt(self, run: Ints) -> bool:
        place = int(np.searchsorted(self.read, run[0]))
        beside = self.read[[each for each in (place - 1, place + len(run)) if 0 <= each < len(self.read)]]
        clear = np.abs(self.flat[beside]) > CLEAR_OF_ZERO * self.high
        return bool(clear.all() and np.abs(self.flat[run]).min() <= LONE_ZERO * self.high)

    def _comes_back(self, run: Ints, mask: Bools) -> bool:
        """Day after day, week after week or, if it lasts a season, in another year."""

        def also_at(days: int, share: float = COMES_BACK_SHARE) -> bool:
            cells = run + days * self.slots
            others = cells[(cells >= 0) & (cells < len(mask)) & ((cells < run[0]) | (cells > run[-1]))]
            return bool(np.count_nonzero(mask[others]) > share * len(run))

        if len(run) >= STOPPED_DAYS * self.slots:
            return also_at(-SEASON_DAYS, SEASON_SHARE) or also_at(SEASON_DAYS, SEASON_SHARE)
        # Only short runs can meet by chance, since long ones are few.
        chance = min(self._share_nearby(run, mask), MOST_CHANCE) if len(run) < self.shortest else 0
        needed = max(FEWEST_REPEATS, np.log(LARGEST_CHANCE) / np.log(chance) if chance else 0)
        for cycle in CYCLE_DAYS:
            repeats = 0
            for step in (-cycle, cycle):
                days = step
                while repeats < needed and abs(days) * self.slots > len(run) / 2 and also_at(days):
                    repeats, days = repeats + 1, days + step
            if repeats >= needed:
                return True
        return False

    def _in_another_unit(self, run: Ints) -> bool:
        """Tiny readings that keep the shape of the other days are no standby."""
        if len(run) < max(self.slots, 24) or not self.flat[run].any():
            return False
        own = np.zeros(self.load.shape, np.bool_)
        own.ravel()[run] = True
        tiny, others = np.where(own, self.load, np.nan), np.where(own, np.nan, self.load)
        return has_daily_shape(others) and is_scaled_copy(tiny, others)

    def _usual_hourly_move(self) -> float:
        """As a share of the load."""
        hourly = self.flat[:: self.slots // 24]
        sizes = np.abs(hourly[1:]) + np.abs(hourly[:-1])
        moves = 2 * np.abs(np.diff(hourly))[sizes > 0] / sizes[sizes > 0]
        return float(np.median(moves)) if len(moves) else 0.0

    def _flickering(self) -> Bools:
        days, slots = self.load.shape
        if slots < 24:
            return np.zeros_like(self.zero)
        width, gaps = JITTER_HOURS * slots // 24 // 2 * 2 + 1, np.isnan(self.flat)
        highest = maximum_filter1d(np.where(gaps, np.inf, self.flat), width, mode="constant", cval=np.inf)
        ranges = highest - minimum_filter1d(np.where(gaps, 0, self.flat), width)
        sample = np.sort(ranges.reshape(self.load.shape)[:: days // 60 + 1], axis=0)
        quiet = sample[(QUIET_DAYS * np.isfinite(sample).sum(axis=0)).astype(np.int64), np.arange(slots)]
        still = (ranges.reshape(self.load.shape) < JITTER * quiet).ravel() & (ranges > 0)
        if still.any():
            still &= ranges < OWN_JITTER * self._usual_hourly_move() * np.abs(self.flat)
        return np.asarray(maximum_filter1d(still, width)) if still.any() else still
