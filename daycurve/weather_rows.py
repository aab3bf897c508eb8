"""Combining, comparing and dating rows of weather."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from daycurve.domain import DAY, OBSERVED, WEATHER_VARIABLES, Bools, Floats, Ints, WeatherReadings
from daycurve.grid import Clock

EXTREMES: Final = ("temperature_min", "temperature_max")
VALUE_NAMES: Final = (*WEATHER_VARIABLES, *EXTREMES)
"""The columns of `all_values`."""


def all_values(rows: WeatherReadings) -> Floats:
    """The variables and, if the rows have them, the low and the high, side by side."""
    return rows.values if rows.extremes is None else np.hstack((rows.values, rows.extremes))


def with_all_values(rows: WeatherReadings, table: Floats) -> WeatherReadings:
    """The reverse of `all_values`."""
    values, extremes = np.hsplit(table, [rows.values.shape[1]])
    return replace(rows, values=values, extremes=extremes if np.isfinite(extremes).any() else None)


def without(rows: WeatherReadings, dropped: Bools) -> WeatherReadings:
    """`dropped` marks cells of `all_values`. A row with nothing left goes."""
    left = np.where(dropped, np.nan, all_values(rows))
    return with_all_values(rows, left).where(np.asarray(np.isfinite(left).any(axis=1)))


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
    given = all_values(rows)
    last = np.full((len(firsts), given.shape[1]), -1)
    np.maximum.at(last, slots, np.where(np.isfinite(given), np.arange(len(slots))[:, None], -1))
    values = np.where(last >= 0, np.take_along_axis(given, last, axis=0), np.nan)
    return with_all_values(_taken(rows, firsts), values)


def under(issued: int | Ints, rows: WeatherReadings) -> WeatherReadings:
    """The rows as those of one issue, or each of its own."""
    return replace(rows, issued=np.full(len(rows.times), issued))


def between(rows: WeatherReadings, start: int, end: int) -> WeatherReadings:
    if len(rows.times) and rows.issued[0] == rows.issued[-1]:
        # One issue is in time order, so it can be cut without a copy.
        return _taken(rows, slice(*np.searchsorted(rows.times, (start, end))))
    inside = (rows.times >= start) & (rows.times < end)
    return rows if inside.all() else rows.where(inside)


def redated(rows: WeatherReadings, own: Clock, other: Clock) -> WeatherReadings:
    """With each daily row at the start of the same date on another clock."""
    if own == other or not rows.daily.any():
        return rows
    times = rows.times.copy()
    times[rows.daily] = other.day_starts(own.wall(times[rows.daily]) // DAY)
    return overlaid(replace(rows, times=times))


def values_at(known: WeatherReadings, wanted: WeatherReadings) -> Floats:
    """What `known` holds for each cell of `all_values(wanted)`, or NaN."""
    both = _joined([known, wanted])
    held, asked = np.split(places(both), [len(known.times)])
    _, sources, targets = np.intersect1d(held, asked, assume_unique=True, return_indices=True)
    count, width = all_values(wanted).shape
    values = np.full((count, width), np.nan)
    values[targets] = all_values(both)[sources][:, :width]
    return values


def places(rows: WeatherReadings) -> Ints:
    """Numbers that order rows by issue, then time, with a day's mean before the reading at its midnight."""
    moments = rows.times * 2 + ~rows.daily
    moments -= moments.min(initial=0)
    numbers: Ints = np.unique(rows.issued, return_inverse=True)[1] * (moments.max(initial=0) + 1) + moments
    return numbers


def _taken(rows: WeatherReadings, which: slice | Ints) -> WeatherReadings:
    extremes = None if rows.extremes is None else rows.extremes[which]
    return WeatherReadings(rows.times[which], rows.values[which], rows.daily[which], rows.issued[which], extremes)


def _joined(pieces: Sequence[WeatherReadings]) -> WeatherReadings:
    if len(pieces) == 1:
        return pieces[0]
    columns = zip(*((part.times, part.values, part.daily, part.issued) for part in pieces), strict=True)
    rows = WeatherReadings(*map(np.concatenate, columns))
    if all(part.extremes is None for part in pieces):
        return rows
    pairs = [np.full((len(p.times), len(EXTREMES)), np.nan) if p.extremes is None else p.extremes for p in pieces]
    return replace(rows, extremes=np.concatenate(pairs))
