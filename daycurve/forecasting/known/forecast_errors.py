"""How the error of the temperature forecast grows with its lead: from the archive of issues, or else as is typical."""

from dataclasses import dataclass

import numpy as np

from daycurve.domain import DAY, OBSERVED, Floats, Ints, WeatherReadings
from daycurve.forecasting.cache import Cache
from daycurve.forecasting.inputs.weather_table import hourly
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.stations import OWN
from daycurve.forecasting.known.weather import FORECAST
from daycurve.grid import Grid

ARCHIVE_DAYS, FEWEST_DAYS = 90, 10
LONGEST_LEAD_DAYS = 46
MOST_STATIONS = 3
"""Stations' errors grow alike, so those with the most weight speak for the blend."""
WILDEST_DEGREES = 15
"""A larger error is a faulty feed."""
TYPICAL_DEGREES, TYPICAL_DEGREES_A_DAY, MOST_TYPICAL_DEGREES = 1.6, 0.35, 4.5
"""An assumed root mean square error a day ahead, its growth, and that of a forecast with no skill left."""


@dataclass(frozen=True)
class FurtherError:
    """What the error of the temperature forecast adds to that in the replays of past days."""

    degrees: Floats
    """(rows, 24) as a standard deviation."""
    is_assumed: bool
    """The archive does not reach as far ahead as the forecast does."""


def further_error(known: Known, rows: Ints, as_of: int, cache: Cache) -> FurtherError | None:
    """None if the replays hold it all, as they do for tomorrow. They have the lead of the first row's weather."""
    if (temperature := known.variables.get("temperature")) is None:
        return None
    periods, today = known.history.periods, known.grid.cell_at(as_of) // known.grid.slots
    is_forecast = temperature.provenance == FORECAST
    is_forecast[: max(today - periods[0], 0)] = is_forecast[rows[-1] + 1 :] = False
    if not is_forecast[rows[periods[rows] > today + 1]].any():
        return None
    leads = np.zeros(is_forecast.shape, np.int64)
    days = np.broadcast_to(periods[:, None], leads.shape)[is_forecast]
    leads[is_forecast] = (days - known.grid.wall(temperature.issued[is_forecast]) // DAY).clip(0, LONGEST_LEAD_DAYS)
    learned = _learned(known, today, as_of, cache)
    first = max(int(rows[0]), today + 1 - int(periods[0]))
    replayed = int(leads[first].max())
    if replayed >= len(learned):
        # Past days have no forecast from that far ahead, so the growth counts from tomorrow.
        replayed = max(replayed - (int(periods[first]) - today - 1), 0)
    variances = _extended(learned)
    degrees = np.sqrt((variances[leads] - variances[replayed]).clip(0)) * is_forecast
    if not degrees[rows].any():
        return None
    return FurtherError(degrees, bool((leads[degrees > 0] >= len(learned)).any()))


def _extended(learned: Floats) -> Floats:
    """The variance at every lead in days. Beyond the archive it grows as is typical."""
    ahead = (np.arange(LONGEST_LEAD_DAYS + 1) - 1).clip(0)
    typical: Floats = np.minimum(TYPICAL_DEGREES + TYPICAL_DEGREES_A_DAY * ahead, MOST_TYPICAL_DEGREES) ** 2
    if not len(learned):
        return typical
    growth: Floats = typical[len(learned) :] - typical[len(learned) - 1]
    return np.concatenate([learned, growth + float(learned[-1])])


def _learned(known: Known, today: int, as_of: int, cache: Cache) -> Floats:
    """The variance at each lead from 0 days on, as far as the archive has enough days."""
    weights = known.inputs["temperature"].stations or {OWN: 1.0}
    stations = sorted((each for each in weights if each in known.stations.ids), key=lambda each: -weights[each])
    grid, first, totals = known.grid, today - ARCHIVE_DAYS, np.zeros((3, LONGEST_LEAD_DAYS + 1))
    for station in stations[:MOST_STATIONS]:
        rows = known.stations.rows(station, grid.start_of(first), grid.start_of(today))
        rows = rows.where(rows.issued <= as_of)
        found = cache.get(("forecast errors", rows, grid.timezone, first), lambda: _by_lead(rows, grid, first))  # noqa: B023
        totals = np.vstack([totals[:2] + weights[station] * found[:2], np.maximum(totals[2], found[2])])
    squares, hours, days = totals
    if not len(leads := np.flatnonzero(days >= FEWEST_DAYS)):
        return np.empty(0)
    variances = np.interp(np.arange(leads[-1] + 1), leads, squares[leads] / hours[leads])
    return np.maximum.accumulate(variances)


def _by_lead(rows: WeatherReadings, grid: Grid, first: int) -> Floats:
    """(3, leads) the sum of squared errors, and the hours and the days that have one."""
    (table,) = hourly(grid, rows, first, first + ARCHIVE_DAYS, ("temperature",))
    issued = table.issued != OBSERVED
    days = table.cells[issued] // 24
    errors = table.values[issued] - table.observed().ravel()[table.cells[issued]]
    leads = first + days - grid.wall(table.issued[issued]) // DAY
    usable = (np.abs(errors) <= WILDEST_DEGREES) & (leads >= 0) & (leads <= LONGEST_LEAD_DAYS)
    days, errors, leads, size = days[usable], errors[usable], leads[usable], LONGEST_LEAD_DAYS + 1
    lead_of_each_day = np.unique(leads * ARCHIVE_DAYS + days) // ARCHIVE_DAYS
    counts = np.bincount(leads, minlength=size), np.bincount(lead_of_each_day, minlength=size)
    return np.stack([np.bincount(leads, errors**2, size), *counts])
