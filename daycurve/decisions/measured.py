"""The load that has been, as totals, peak programmes and reductions count it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Floats, Ints, LoadReadings
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.inputs.group_load import among, filled_times
from daycurve.forecasting.inputs.load_table import without_exclusions
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known, known_at
from daycurve.forecasting.scores import SCREENING_DAYS
from daycurve.forecasting.screening.levels import Level

EVENT_MARGIN = 0.3
"""How far a reading in an event may lie beyond zero and the series' other readings, as a share of the largest."""


@dataclass(frozen=True)
class Measured:
    """Every interval from a start to the last reading that can be used, with no gap."""

    times: Ints
    hours: Floats
    """The length of each interval."""
    values: Floats
    estimated: Bools
    """Where an estimate stands in for a reading that is missing, faulty or excluded."""
    at_present_level: Floats
    """The load without its events, as it would have been at today's level. NaN in an event that is under way."""
    until: int
    """The end of that last reading, which may be before the start."""
    announced: tuple[tuple[int, Level], ...] = ()
    """The changes of level that are still to come, each with its start."""

    @property
    def estimated_hours(self) -> float:
        return float(self.hours[self.estimated].sum())

    def between(self, start: int, end: int) -> Self:
        span = slice(*np.searchsorted(self.times, (start, end)))
        by_time = "times", "hours", "values", "estimated", "at_present_level"
        return replace(self, **{name: getattr(self, name)[span] for name in by_time})


def measured_load(source: Source, start: int, as_of: int, cache: Cache = NO_CACHE) -> Measured:
    """From `start`, or from the first reading if that is later. The readings of events count, since they were real."""
    days = max((as_of - start) // DAY, 0)
    known = known_at(source, as_of, context=days + SCREENING_DAYS, inputs={}, cache=cache)
    grid, history, readings = known.grid, known.history, _believed(known)
    until, start = int(grid.ends(readings.times[-1:])[0]), max(start, int(readings.times[0]))
    times = grid.intervals(grid.cell_at(start) // grid.slots, grid.cell_at(max(until, start)) // grid.slots + 1)
    times = times[(times >= start) & (times < until)]
    usual, (scale, add) = history.filled.ravel()[known.cells(times)], known.level_at(times)
    is_read = among(times, readings.times)
    # A gap takes the expected load. Within an event nothing was expected, and the readings around it say more.
    as_read = is_read | np.isnan(usual) | _in_events(known, times)
    values = np.where(as_read, np.interp(times, readings.times, readings.values), usual * scale + add)
    to_come = (each for each in known.screened.levels.changes if each.cell >= history.cutoff_cell)
    return Measured(
        times=times,
        hours=(grid.ends(times) - times) / HOUR,
        values=values,
        estimated=~is_read | among(times, filled_times(known.stored)),
        at_present_level=known.to_present.of(usual),
        until=until,
        announced=tuple((known.start_of(each.cell), each.step) for each in to_come),
    )


def _believed(known: Known) -> LoadReadings:
    """Screening does not see an event's readings, which are meant to be odd. They must still be possible."""
    spec, history = known.spec, known.history
    kept = without_exclusions(replace(spec, exclusions=spec.exclusions + spec.rejections, events=()), known.stored)
    kept = kept.between(int(known.readings.times[0]), known.start_of(history.load.size))
    believed = np.isfinite(history.load.ravel()[known.cells(kept.times)])
    if (in_events := _in_events(known, kept.times)).any():
        values, (scale, add) = kept.values[in_events], known.level_at(kept.times[in_events])
        lowest, highest = np.sort([each * scale + add for each in history.load_range], axis=0)
        margin = EVENT_MARGIN * np.maximum(np.abs(lowest), np.abs(highest))
        believed[in_events] = (values >= lowest.clip(max=0) - margin) & (values <= highest.clip(0) + margin)
    return LoadReadings(kept.times[believed], kept.values[believed])


def _in_events(known: Known, times: Ints) -> Bools:
    outside = without_exclusions(replace(known.spec, exclusions=()), LoadReadings(times, np.zeros(len(times))))
    return ~among(times, outside.times)
