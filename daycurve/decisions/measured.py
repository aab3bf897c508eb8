"""The load that has been, as totals and peak programmes count it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Floats, Ints
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.inputs.group_load import among, filled_times
from daycurve.forecasting.inputs.load_table import without_exclusions
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import known_at
from daycurve.forecasting.scores import SCREENING_DAYS


@dataclass(frozen=True)
class Measured:
    """Every interval from a start to the last reading that can be used, with no gap."""

    times: Ints
    values: Floats
    estimated: Bools
    """Where the expected load stands in for a reading that is missing, faulty or excluded."""
    until: int
    """The end of that last reading, which may be before the start."""
    hours: Floats
    """The length of each interval."""

    @property
    def estimated_hours(self) -> float:
        return float(self.hours[self.estimated].sum())

    def between(self, start: int, end: int) -> Self:
        span = slice(*np.searchsorted(self.times, (start, end)))
        return type(self)(self.times[span], self.values[span], self.estimated[span], self.until, self.hours[span])


def measured_load(source: Source, start: int, as_of: int, cache: Cache = NO_CACHE) -> Measured:
    """From `start`, or from the first reading if that is later. The readings of events count, since they were real."""
    days = max((as_of - start) // DAY, 0)
    known = known_at(source, as_of, context=days + SCREENING_DAYS, inputs={}, cache=cache)
    grid, stored, history = known.grid, known.stored, known.history
    spec = known.spec
    kept = without_exclusions(replace(spec, exclusions=spec.exclusions + spec.rejections, events=()), stored)
    in_events = np.setdiff1d(kept.times, without_exclusions(spec, kept).times)
    until = known.load_until
    # An event that is under way has readings after the last one that forecasts use.
    for start_of_reading, end in zip(in_events.tolist(), grid.ends(in_events).tolist(), strict=True):
        until = end if start_of_reading == until else until
    start = max(start, int(known.readings.times[0]))
    times = grid.intervals(grid.cell_at(start) // grid.slots, grid.cell_at(max(until, start)) // grid.slots + 1)
    times = times[(times >= start) & (times < until)]
    cells, (scale, add) = known.cells(times), known.level_at(times)
    is_read = among(times, in_events) | (np.isfinite(history.load.ravel()[cells]) & among(times, kept.times))
    values = history.filled.ravel()[cells] * scale + add
    values[is_read] = kept.values[np.searchsorted(kept.times, times[is_read])]
    return Measured(
        times, values, ~is_read | among(times, filled_times(stored)), until, (grid.ends(times) - times) / HOUR
    )
