"""Combining, comparing and dating rows of weather."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from app.domain import DAY, OBSERVED, WEATHER_VARIABLES, Bools, Floats, Ints, WeatherReadings
from app.grid import Clock


def ahead_of(now: int, rows: WeatherReadings, clock: Clock) -> Bools:
    """Rows with no issue time that cannot have been observed yet. A day's mean cannot until the day has ended."""
    today = clock.day_starts(clock.wall(np.array([now])) // DAY)[0]
    ahead: Bools = (rows.issued == OBSERVED) & np.where(rows.daily, rows.times >= today, rows.times > now)
    return ahead


def overlaid(*layers: WeatherReadings) -> WeatherReadings:
    """One row for each issue and time, in order. Of each variable, the last value given wins."""
    rows = _joined(layers)
    numbers = places(rows)
    if (np.diff(numbers) > 0).all():
        return rows
    _, firsts, slots = np.unique(numbers, return_index=True, return_inverse=True)
    last = np.full((len(firsts), len(WEATHER_VARIABLES)), -1)
    np.maximum.at(last, slots, np.where(np.isfinite(rows.values), np.arange(len(slots))[:, None], -1))
    values = np.where(last >= 0, np.take_along_axis(rows.values, last, axis=0), np.nan)
    return WeatherReadings(rows.times[firsts], values, rows.daily[firsts], rows.issued[firsts])


def under(issued: int | Ints, rows: WeatherReadings) -> WeatherReadings:
    """The rows as those of one issue, or each of its own."""
    return replace(rows, issued=np.full(len(rows.times), issued))


def between(rows: WeatherReadings, start: int, end: int) -> WeatherReadings:
    if len(rows.times) and rows.issued[0] == rows.issued[-1]:
        # One issue is in time order, so it can be cut without a copy.
        first, stop = np.searchsorted(rows.times, (start, end))
        return WeatherReadings(*(column[first:stop] for column in vars(rows).values()))
    return rows.where((rows.times >= start) & (rows.times < end))


def values_at(known: WeatherReadings, wanted: WeatherReadings) -> Floats:
    """What `known` holds for the issue and time of each row of `wanted`, or NaN."""
    held, asked = np.split(places(_joined([known, wanted])), [len(known.times)])
    _, sources, targets = np.intersect1d(held, asked, assume_unique=True, return_indices=True)
    values = np.full(wanted.values.shape, np.nan)
    values[targets] = known.values[sources]
    return values


def places(rows: WeatherReadings) -> Ints:
    """Numbers that order rows by issue, then time, with a day's mean before the reading at its midnight."""
    moments = rows.times * 2 + ~rows.daily
    moments -= moments.min(initial=0)
    numbers: Ints = np.unique(rows.issued, return_inverse=True)[1] * (moments.max(initial=0) + 1) + moments
    return numbers


def _joined(parts: Iterable[WeatherReadings]) -> WeatherReadings:
    return WeatherReadings(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
