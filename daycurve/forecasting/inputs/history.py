"""What an architecture sees: load, weather and calendar as aligned tables, one row a local day (or year)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from daycurve.aliases import released_as
from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.cache import fingerprint
from daycurve.forecasting.inputs.calendar import Calendar
from daycurve.forecasting.inputs.load_table import fill, peaks
from daycurve.forecasting.inputs.summaries import row_sums

HELD_OUT_EVERY = 4


@released_as(cutoff_cell="origin", weather_forecast="outlook")
@dataclass(frozen=True)
class History:
    """A cell is `row * slots + slot`. A lead counts the unknown cells before a row's first one.

    With lead 0 load is known up to the row's midnight. With 14 hours' worth of cells it is known to 10:00 the
    day before, and with a negative lead part of the row itself is known.
    """

    periods: Ints
    """(rows,) day numbers, or years."""
    annual: bool
    load: Floats
    """(rows, slots) for targets and scores: NaN where missing, faulty, excluded or not yet known."""
    cutoff_cell: int
    """The first cell that is not yet known."""
    calendar: Calendar
    variables: tuple[str, ...]
    weather: Floats
    """(rows, 24, variables), finite: for the days before the one being forecast."""
    weather_forecast: Floats
    """Like `weather`, but as it was expected beforehand: for the day being forecast."""
    estimates: Floats | None = None
    """Like `load`: what was to be expected of the readings that it lacks, and NaN elsewhere."""
    sun: Floats | None = None
    """(rows, 24) radiation under a clear sky, from 0 to 1, if the series has coordinates."""

    @property
    def slots(self) -> int:
        return int(self.load.shape[1])

    @property
    def cycle(self) -> int:
        """Rows after which load repeats: a week, or one year."""
        return 1 if self.annual else 7

    @cached_property
    def filled(self) -> Floats:
        """(rows, slots) for inputs: finite before `cutoff_cell`, NaN from there on."""
        load = self.load if self.estimates is None else np.where(np.isnan(self.load), self.estimates, self.load)
        return fill(load, self.cutoff_cell, self.cycle)

    @cached_property
    def first_row(self) -> int:
        """The row of the first reading."""
        return int(np.isfinite(self.load).argmax()) // self.slots

    @cached_property
    def fingerprint(self) -> bytes:
        return fingerprint(self)

    @cached_property
    def mean_size(self) -> float:
        """Of the readings."""
        return float(np.abs(self.load[np.isfinite(self.load)]).mean())

    @cached_property
    def load_range(self) -> tuple[float, float]:
        """The lowest and the highest reading."""
        return float(np.fmin.reduce(self.load, axis=None)), float(np.fmax.reduce(self.load, axis=None))

    @property
    def held_out(self) -> Bools:
        """Every fourth week (or year). It goes by the date, so that any two models have such rows in common."""
        found: Bools = self.periods // self.cycle % HELD_OUT_EVERY == 0
        return found

    def targets(self, warmup: int, lead: int = 0) -> Ints:
        """Past rows that hold at least half of their load, and had `warmup` rows before their own cut-off."""
        return self._half_read[(self._half_read - self.first_row - warmup) * self.slots >= max(lead, 0)]

    @cached_property
    def _half_read(self) -> Ints:
        return np.flatnonzero(2 * row_sums(np.isfinite(self.load[: self.cutoff_cell // self.slots])) >= self.slots)

    def ages(self, lead: int, step: int = 1) -> Ints:
        """(slots,) how many rows back each slot was last known, in multiples of `step` rows."""
        ages: Ints = np.maximum((lead + np.arange(self.slots)) // (step * self.slots), 0) * step + step
        return ages

    def latest(self, rows: Ints, lead: int, step: int = 1) -> Floats:
        """(rows, slots) the latest known load in each slot; with `step=7`, on the same weekday."""
        return np.take_along_axis(self.filled, rows[:, None] - self.ages(lead, step), axis=0)

    @released_as(peaks_a_day="parts")
    def as_peaks(self, peaks_a_day: int) -> Self:
        """The history of each day's peak (one part), or of its AM and PM peaks (two)."""
        if peaks_a_day == self.slots:
            return self
        table = peaks(self.load, peaks_a_day)
        table.ravel()[self.cutoff_cell // (self.slots // peaks_a_day) :] = np.nan
        estimates = None
        if self.estimates is not None:
            estimates = peaks(np.where(np.isnan(self.load), self.estimates, self.load), peaks_a_day)
        return replace(self, load=table, cutoff_cell=end_of_known(table), estimates=estimates)

    def keep(self, rows: Bools | Ints) -> Self:
        """With other rows after the origin."""
        return replace(
            self,
            periods=self.periods[rows],
            load=self.load[rows],
            calendar=self.calendar[rows],
            weather=self.weather[rows],
            weather_forecast=self.weather_forecast[rows],
            estimates=None if self.estimates is None else self.estimates[rows],
            sun=None if self.sun is None else self.sun[rows],
        )


def end_of_known(table: Floats) -> int:
    known = np.isfinite(table).ravel()
    return len(known) - int(known[::-1].argmax()) if known.any() else 0
