"""A quick look at an upload, so that whoever sends a wrong file hears of it at once."""

import numpy as np

from daycurve.domain import DAY, WEATHER_VARIABLES, Floats, LoadReadings, Notice, WeatherReadings
from daycurve.forecasting.inputs.source import LATEST
from daycurve.forecasting.inputs.weather_table import Hourly, hourly
from daycurve.forecasting.screening.weather import implausible
from daycurve.grid import Clock

LOAD_DAYS, WEATHER_DAYS = 370, 400
"""How much of what is stored to compare with."""
FEWEST_READINGS = 20
EXTREME_SHARE = 0.05
"""The old readings' range leaves out this share at each end, since they have faults too."""
TOO_HIGH, TOO_LOW = 2.2, 0.4
"""Over the top and the bottom of that range."""


def load_far_from_old(new: LoadReadings, old: LoadReadings, clock: Clock, unit: str) -> list[Notice]:
    """With nothing stored, a file is held against its own readings."""
    values = old.values if len(old.values) >= FEWEST_READINGS else new.values
    if len(values) < FEWEST_READINGS:
        return []
    low, high = np.quantile(values[:: len(values) // 4000 * 2 + 1], [EXTREME_SHARE, 1 - EXTREME_SHARE]).tolist()
    span = high - low
    # Load that comes near zero, like net load, has no ratio to its lowest.
    floor = TOO_LOW * low if low > span / 2 else low - 2 * span
    ceiling = TOO_LOW * high if -high > span / 2 else high + max(2 * span, (TOO_HIGH - 1) * high)
    far = np.flatnonzero((new.values > ceiling) | (new.values < min(floor, TOO_HIGH * low)))
    if not len(far):
        return []
    message = (
        f"{len(far):,} readings lie far from the series' others, which mostly run from {low:.6g} to {high:.6g} {unit}. "
        f"The first is {new.values[far[0]]:.6g} at {clock.text(int(new.times[far[0]]))}. Check the unit and the sign. "
        "They are stored, and forecasts set them aside unless they can be believed."
    )
    return [Notice("load_far_from_history", message)]


def weather_not_believable(new: WeatherReadings, old: WeatherReadings, clock: Clock) -> list[Notice]:
    """The newest value of each hour is judged, among the stored weather around it."""
    first, last = (clock.wall(np.array([new.times.min(), new.times.max()])) // DAY).tolist()
    first = min(first, int(clock.wall(old.times).min(initial=first * DAY)) // DAY)
    names = tuple(name for index, name in enumerate(WEATHER_VARIABLES) if np.isfinite(new.values[:, index]).any())
    if new.extremes is not None and "temperature" not in names:
        names = ("temperature", *names)
    stop, found = last + 1, []
    old = old.where(clock.wall(old.times) < stop * DAY)
    for name, before, sent in zip(
        names, *(hourly(clock, each, first, stop, names) for each in (old, new)), strict=True
    ):
        stored, arrived = _newest(before), _newest(sent)
        wrong = np.flatnonzero(implausible(name, np.where(np.isnan(arrived), stored, arrived)) & np.isfinite(arrived))
        if len(wrong):
            when = clock.text(int(clock.instants((first * 24 + wrong[:1]) * (DAY // 24))[0][0]))
            message = (
                f"The {name} of {len(wrong):,} hours cannot be right for this place, its season or the hours around. "
                f"The first is {arrived.ravel()[wrong[0]]:.1f} at {when}. Check the unit. Forecasts do not use them."
            )
            found.append(Notice("weather_not_believable", message))
    return found


def _newest(table: Hourly) -> Floats:
    observed = table.observed()
    return np.where(np.isnan(observed), table.forecast(np.full(table.days, LATEST)), observed)
