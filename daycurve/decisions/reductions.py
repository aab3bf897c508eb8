"""What a curtailment or an outage took off the load, against the baseline: the forecast from its start."""

from dataclasses import dataclass, replace

import numpy as np

from daycurve.decisions.asking import Askable
from daycurve.decisions.course import Course
from daycurve.domain import DAY, HOUR, Floats, Product
from daycurve.errors import Invalid
from daycurve.forecasting.distribution import Distribution
from daycurve.forecasting.notices.load import EVENT_IN_PERIOD
from daycurve.forecasting.request import DEFAULT_PROBABILITIES, Forecast, ForecastRequest
from daycurve.grid import Grid

LONGEST_EVENT_DAYS = 35


@dataclass(frozen=True)
class Reduction:
    baseline: Forecast
    """The load to be expected without the event, from the load before it, and in the weather that came."""
    actual: Floats
    """The readings at its times, and NaN where there is none that can be used."""
    energy: Distribution | None
    """One figure: the baseline less the readings, in the unit of load times hours. None until all readings are in."""


def reduction_of(
    series: Askable, start: int, end: int, now: int, probabilities: tuple[float, ...] = DEFAULT_PROBABILITIES
) -> Reduction:
    """Over every interval that the event touches. The series' `spec` must hold the event."""
    spec = series.spec
    grid = Grid(spec.timezone, spec.resolution)
    if not spec.resolution.is_curve:
        raise Invalid("no_energy", f"A reduction is energy, which a {spec.resolution} series does not have.")
    if end - start > LONGEST_EVENT_DAYS * DAY:
        raise Invalid("event_too_long", f"An event of over {LONGEST_EVENT_DAYS} days has no baseline.")
    first, last = grid.floor(np.array([start, end - 1]))
    span = int(first), int(grid.ends(np.array([last]))[0])
    # An outlook reads the load up to its start, and the weather that was observed from then to its origin.
    # A day's mean weather is known only once the day is over.
    origin = min(now, grid.start_of(grid.cell_at(int(last)) // grid.slots + 1))
    request = ForecastRequest(Product.OUTLOOK, origin, probabilities=probabilities, span=span, joint=True)
    baseline, measured = series.forecast(request), series.measured(span[0], origin).between(*span)
    # That the event falls in the period is no news here.
    baseline = replace(baseline, warnings=[each for each in baseline.warnings if each.code != EVENT_IN_PERIOD])
    times, actual = baseline.times, np.full(len(baseline.times), np.nan)
    actual[np.searchsorted(times, measured.times)] = np.where(measured.estimated, np.nan, measured.values)
    if now < span[1] or np.isnan(actual).any():
        return Reduction(baseline, actual, None)
    without_event = Course(grid, None, [baseline]).energies(np.ones((1, len(times)), np.bool_))
    saved = without_event - actual @ (grid.ends(times) - times) / HOUR
    return Reduction(baseline, actual, Distribution.of_samples(saved, np.array(baseline.probabilities)))
