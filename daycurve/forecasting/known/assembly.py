"""From the load and weather that were read to a screened history. It reads no source, so its result can be cached."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from pydantic import BaseModel, ConfigDict

from daycurve.domain import Bools, Floats, Ints, LoadReadings, SeriesSpec
from daycurve.errors import Invalid
from daycurve.forecasting.cache import compact
from daycurve.forecasting.inputs.calendar import Calendar, calendar_of
from daycurve.forecasting.inputs.history import History, end_of_known
from daycurve.forecasting.inputs.load_table import arrange
from daycurve.forecasting.inputs.occasions import Occasions, recognised
from daycurve.forecasting.inputs.summaries import row_sums
from daycurve.forecasting.known.gaps import expected_in_gaps
from daycurve.forecasting.known.weather import MISSING, Variable, WeatherInput, normals
from daycurve.forecasting.screening.decisions import Decisions
from daycurve.forecasting.screening.expectation import Conditions
from daycurve.forecasting.screening.faults import Fault, Screened, screen_load
from daycurve.forecasting.screening.levels import Level
from daycurve.grid import Grid, day_number

SCREENING_WEATHER = ("temperature", "radiation")
"""Load is screened with these whichever the model takes, so that all models learn from the same readings."""


class TrainedLevel(BaseModel):
    """The level of load that a model's weights know. It is always shown history at that level."""

    model_config = ConfigDict(frozen=True)
    at: int | None = None
    """An instant at which the series had that level. None is the level of the last reading."""
    usual: float | None = None
    """The load's usual size there, so that a long fault cannot outvote the true readings."""


@dataclass(frozen=True)
class Read:
    """All that a history is made from. The origin itself is not in it, so origins some seconds apart read the same."""

    spec: SeriesSpec
    periods: Ints
    cutoff: int
    readings: LoadReadings
    decisions: Decisions
    unseen: Bools
    """(rows, 24) the hours that had not passed."""
    stored: Mapping[str, Floats]
    """The best values of the inputs and of `SCREENING_WEATHER`, without what-if weather."""
    taken: Mapping[str, Variable]
    """The inputs, with it."""
    inputs: Mapping[str, WeatherInput]
    sun: Floats | None
    level: TrainedLevel
    occasions: Occasions | None
    weeks_repeated_until: int | None = None


@dataclass(frozen=True)
class Assembled:
    """See `Known`, which has the same fields."""

    history: History
    provenance: Ints
    past_weather: Floats
    screened: Screened
    level_cell: int


def assemble(read: Read) -> Assembled:
    grid, periods, trained = Grid(read.spec.timezone, read.spec.resolution), read.periods, read.level
    calendar = _calendar(read.spec, grid, periods, read.occasions)
    past = np.where(read.unseen[..., None], np.nan, _stacked([read.stored[name] for name in read.taken], len(periods)))
    provenance = cast(Ints, _stacked([each.provenance for each in read.taken.values()], len(periods)))
    weather, weather_forecast = _completed(read, provenance, past)

    first = int(periods[0])
    table = arrange(grid, read.readings, first, first + len(periods))
    level_cell = end_of_known(table) - 1 if trained.at is None else grid.cell_at(trained.at - 1) - first * grid.slots
    usual = trained.usual and float(read.decisions.declared.at(level_cell).undone.of(np.array(trained.usual)))
    screened = screen_load(table, None if grid.annual else _conditions(calendar, read), read.decisions, usual)
    if not (cutoff_cell := end_of_known(screened.load)):
        raise Invalid(
            "load_not_believable",
            f"No reading before {grid.text(read.cutoff)} can be believed. Correct them, or confirm a change of level.",
        )
    level_cell = cutoff_cell - 1 if trained.at is None else level_cell
    level = screened.levels.at(level_cell)
    load, estimates = level.of(screened.load), _estimates(screened, read, grid, level)
    history = History(
        periods,
        grid.annual,
        load,
        cutoff_cell,
        calendar,
        tuple(read.inputs),
        weather,
        weather_forecast,
        estimates,
        read.sun,
    )
    return Assembled(history, provenance, past, screened, level_cell)


def _estimates(screened: Screened, read: Read, grid: Grid, level: Level) -> Floats | None:
    if screened.expected is None:
        return None
    found = level.of(expected_in_gaps(screened.load, screened.expected.expectation))
    if read.weeks_repeated_until is not None:
        cells = read.periods[0] * grid.slots + np.arange(found.size).reshape(found.shape)
        found = np.where(
            (cells < grid.cell_at(read.weeks_repeated_until)) & (screened.faults != Fault.SPIKE), np.nan, found
        )
    return compact(found)


def _calendar(spec: SeriesSpec, grid: Grid, periods: Ints, occasions: Occasions | None) -> Calendar:
    if grid.annual:
        days = np.array([day_number(grid.date_of(year)) for year in periods.tolist()])
        return calendar_of(replace(spec, country=None), days)
    calendar = calendar_of(spec, periods)
    return recognised(calendar, periods, spec, occasions) if occasions else calendar


def _stacked(tables: list[Floats] | list[Ints], rows: int) -> Floats:
    return np.stack(tables, -1) if tables else np.empty((rows, 24, 0))


def _completed(read: Read, provenance: Ints, past: Floats) -> list[Floats]:
    """The best and the expected weather as the model takes them, with climatology where there is none."""
    taken, missing = read.taken.values(), provenance == MISSING
    best, beforehand = [each.best for each in taken], [each.beforehand for each in taken]
    alike = all(map(operator.is_, best, beforehand))
    tables = [_stacked(each, len(past)) for each in ([best] if alike else [best, beforehand])]
    normal = normals(past, read.inputs) if missing.any() else past
    for table in tables:
        table[missing] = normal[missing]
        for index, how in enumerate(read.inputs.values()):
            if how.daily:
                table[..., index] = table[..., index].mean(axis=1, keepdims=True)
    return [tables[0], tables[-1]]


def _conditions(calendar: Calendar, read: Read) -> Conditions:
    """Readings are judged on the weather that had passed. Whole days to come have the weather that the model takes."""
    unseen, taken = read.unseen, read.taken
    tables, today = [], int(np.count_nonzero(~unseen[:, -1]))
    passed = int(np.count_nonzero(~unseen[today : today + 1]))
    for name in SCREENING_WEATHER:
        table = np.where(unseen, np.nan, read.stored[name])
        if today and passed:
            # The rest of today runs like yesterday, from where today has got to.
            warmer = table[today, passed - 1] - table[today - 1, passed - 1] if name == "temperature" else 0
            table[today, passed:] = table[today - 1, passed:] + warmer
        if name in taken:
            table[today + bool(passed) :] = taken[name].best[today + bool(passed) :]
        tables.append(table)
    return Conditions.of(calendar, tables[0], row_sums(tables[1]) / 24)
