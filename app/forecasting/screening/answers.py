"""The last check on a forecast, whichever architecture made it."""

from dataclasses import dataclass

import numpy as np

from app.domain import Floats, Ints
from app.forecasting.screening.surprises import FALLING_SHARE

RANGE_MARGIN = 0.3
"""How far past the series' highest and lowest readings a forecast may go, as a share of its largest."""
ANNUAL_GROWTH = 0.15
"""The further margin for each year ahead."""
LEAST_DISTANCE, DISTANCE_SCATTERS = 0.25, 3.0
"""How far a day may lie from the simple forecast, on average: as a share of the load, and in the series' scatter."""
DISTANCE_A_DAY_AHEAD = 0.01
WEATHER_SHARE = 0.5
"""Of the rise that screening would believe in such weather."""


@dataclass(frozen=True)
class Yardstick:
    """What a forecast's values are held against. Arrays have one entry for each value."""

    lowest: float
    highest: float
    """Of the readings that are believed."""
    size: float
    """The mean absolute load."""
    scatter: float
    simple_low: Floats
    simple_high: Floats
    """The span of the last weeks' readings at that time of day, and of the load expected in that weather."""
    allowance: Floats
    """The rise that a swing of the temperature may bring, as a share."""
    days_ahead: Floats
    periods: Ints


def outside_range(values: Floats, yardstick: Yardstick, unit: str) -> str | None:
    """Why the values cannot be right, if so."""
    if not np.isfinite(values).all():
        return "it is not finite"
    largest = max(abs(yardstick.lowest), abs(yardstick.highest))
    margin = RANGE_MARGIN + WEATHER_SHARE * yardstick.allowance + ANNUAL_GROWTH * yardstick.days_ahead / 365
    past = np.maximum(values - yardstick.highest, yardstick.lowest - values) - margin * largest
    if (past <= 0).all():
        return None
    seen = f"{yardstick.lowest:.6g} to {yardstick.highest:.6g} {unit}"
    return f"it reaches {values[past.argmax()]:.6g} {unit}, and the series' readings run from {seen}"


def far_from_simple(values: Floats, yardstick: Yardstick) -> str | None:
    """Why the values cannot be right, if so."""
    above = (values - values.clip(yardstick.simple_low, yardstick.simple_high)) / (yardstick.size or 1)
    outside, weather = np.abs(above), WEATHER_SHARE * yardstick.allowance * np.where(above > 0, 1, FALLING_SHARE)
    limit = (
        max(LEAST_DISTANCE, DISTANCE_SCATTERS * yardstick.scatter)
        + weather
        + DISTANCE_A_DAY_AHEAD * yardstick.days_ahead
    )
    for period in np.unique(yardstick.periods):
        own = yardstick.periods == period
        if (distance := outside[own].mean()) > limit[own].mean():
            return f"it lies {distance:.0%} of the usual load beyond the last weeks' readings and a simple forecast"
    return None
