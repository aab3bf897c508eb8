"""The load over a span that has begun: what was measured, and then the paths of what is to come."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daycurve.decisions.measured import Measured
from daycurve.domain import HOUR, Bools, Floats, Ints
from daycurve.forecasting.dependence import PATHS
from daycurve.forecasting.request import Forecast
from daycurve.grid import Grid


@dataclass(frozen=True)
class Course:
    grid: Grid
    measured: Measured | None
    forecasts: Sequence[Forecast]
    """Of adjoining spans, in order, each asked for with `joint`."""

    @property
    def times(self) -> Ints:
        return np.concatenate([times for times, _ in self.pieces])

    @property
    def pieces(self) -> list[tuple[Ints, Floats]]:
        """Times and their values, which are (1, times) where they were measured and else (PATHS, times)."""
        pieces = [] if self.measured is None else [(self.measured.times, self.measured.values[None])]
        for forecast in self.forecasts:
            # A group's forecast may start within a part's event, whose readings it cannot use but a total can.
            first = np.searchsorted(forecast.times, self.measured.until) if self.measured else 0
            pieces.append((forecast.times[first:], forecast.outcomes.paths[:, first:]))
        return pieces

    def energies(self, wanted: Bools) -> Floats:
        """(PATHS, totals) in the unit of load times hours, for (totals, times) the intervals that each one holds."""
        times, found, first = self.times, np.zeros((PATHS, len(wanted))), 0
        hours = wanted * ((self.grid.ends(times) - times) / HOUR)
        for piece, values in self.pieces:
            found += values @ hours[:, first : first + len(piece)].T
            first += len(piece)
        return found

    def measured_energies(self, wanted: Bools) -> Floats:
        """(totals,) the part of the same that was measured."""
        if self.measured is None:
            return np.zeros(len(wanted))
        return wanted[:, : len(self.measured.times)] @ (self.measured.values * self.measured.hours)
