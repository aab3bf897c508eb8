"""The sun's position."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from daycurve.domain import DAY, HOUR, Floats, Ints
from daycurve.grid import Clock

J2000 = 946_728_000
"""Noon on 1 January 2000, from which the almanac's formulas count."""
SAMPLES_AN_HOUR = 2
YEAR_DAYS = 365
"""Days that are worked out and kept together."""
DEGREES_AN_HOUR = 15
AIR_EXPONENT = 1.15
"""A low sun shines through more air, so radiation falls a little faster than the sine of its height."""


@dataclass(frozen=True)
class Coordinates:
    latitude: float
    longitude: float


def height(place: Coordinates, times: Floats) -> Floats:
    """The sine of the sun's elevation, by the Astronomical Almanac's short formulas, to within a degree."""
    days = (times - J2000) / DAY
    anomaly, tilt, latitude = np.radians(357.528 + 0.9856003 * days), np.radians(23.439), np.radians(place.latitude)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    angle = np.radians(280.461 + 360.98564737 * days + place.longitude) - ascension
    return np.asarray(np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(angle))


def clear_sky(place: Coordinates, clock: Clock, days: Ints) -> Floats:
    """(days, 24) each local hour's radiation under a clear sky, as a share of that with the sun overhead."""
    years = np.unique(days // YEAR_DAYS)
    table = np.vstack([_of_year(place, clock.timezone, year) for year in years.tolist()])
    return np.asarray(table[np.searchsorted(years, days // YEAR_DAYS) * YEAR_DAYS + days % YEAR_DAYS])


@lru_cache(maxsize=64)
def _of_year(place: Coordinates, timezone: str, year: int) -> Floats:
    starts = Clock(timezone).instants((year * YEAR_DAYS * 24 + np.arange(YEAR_DAYS * 24)) * HOUR)[0]
    times = starts[:, None] + (np.arange(SAMPLES_AN_HOUR) + 0.5) * HOUR / SAMPLES_AN_HOUR
    return np.asarray((height(place, times).clip(0) ** AIR_EXPONENT).mean(axis=1).reshape(-1, 24))


def over_the_day(clear: Floats) -> Floats:
    """(days, 24) what a day's mean radiation is multiplied by in each hour. A polar night is even."""
    means = clear.mean(axis=1, keepdims=True)
    return np.asarray(np.divide(clear, means, out=np.ones_like(clear), where=means > 0))


def noon_offset(place: Coordinates, clock: Clock, instant: int) -> float:
    """The hours between the sun's mean noon and the clock's, from 0 to 12."""
    hours = clock.offsets(np.array([instant]))[0] / HOUR - place.longitude / DEGREES_AN_HOUR
    return float(abs((hours + 12) % 24 - 12))
