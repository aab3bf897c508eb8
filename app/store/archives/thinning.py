"""Thinning old forecasts to one a day: of each value, the first that a local day issued.

The first is the one that was out for every origin of that day that had any, so a backtest loses no forecast.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from sqlalchemy import Connection

from app.store.archives import weather
from app.store.archives.weather import Archive
from daycurve.domain import DAY, WeatherReadings
from daycurve.grid import Clock
from daycurve.weather_rows import all_values, places, under, without


def crowded_days(connection: Connection, archive: Archive, before: int, clock: Clock) -> list[list[int]]:
    """For each day whose issues overlap, their issue times. No rows are read, so days that are done cost little."""
    extents, days = weather.issues(connection, archive, before, None), defaultdict[int, list[int]](list)
    for issued, wall in zip(extents, clock.wall(np.array(list(extents), np.int64)).tolist(), strict=True):
        days[wall // DAY].append(issued)

    def overlap(issues: list[int]) -> bool:
        spans = sorted((extents[issued].first, extents[issued].last) for issued in issues)
        return any(later[0] <= earlier[1] for earlier, later in pairwise(spans))

    return list(filter(overlap, days.values()))


def thin(connection: Connection, archive: Archive, issues: list[int]) -> int:
    """Takes from each of these issues what an earlier one of them holds too. Gives the number of rows removed."""
    return weather.edit_issues(connection, archive, issues, _first_values)


def _first_values(rows: WeatherReadings) -> WeatherReadings:
    values, turns = all_values(rows), weather.issue_times(rows.issued)[:, None]
    _, slots = np.unique(places(under(0, rows)), return_inverse=True)
    never = np.iinfo(np.int64).max
    first = np.full(values.shape, never)
    np.minimum.at(first, slots, np.where(np.isfinite(values), turns, never))
    return without(rows, turns > first[slots])
