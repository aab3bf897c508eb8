"""The history as the members take it: scaled, by the hour, and with lags that respect a cut-off."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from daycurve.aliases import released_as
from daycurve.domain import WEATHER_VARIABLES, Bools, Floats, Ints
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.architectures.ensemble.abilities import Abilities
from daycurve.forecasting.inputs.history import History

Inputs = dict[str, Floats]
"""Columns by name. Stored weights follow their order, so a new input needs a key in the model that turns it on."""

WARMUP = 7
MOST_OCCASIONS = 32
TYPICAL_HALF_LIFE_WEEKS = 4
HOLIDAY_WEIGHT_IN_TYPICAL = 0.02
LOWEST_LOGGED_LOAD = 0.05
"""As a share of the mean. Load that goes lower is modelled as it is."""
LEAST_UNIT = 0.1
"""In standard deviations of the load, for a series that hardly changes from week to week."""
LEAST_WEATHER_UNIT = 0.5
LEAST_NUMBER_UNIT = 0.01
"""As a share of the input's largest value."""
ANNUAL_HARMONICS = {0: 0, 350: 2, 540: 6}
"""By days of history. A network given a fine calendar for a single year learns that year's accidents by heart."""
RADIATION_SIZE = 3.0
"""Most of its hourly spread is that of day and night, which would drown that of the clouds."""
WILDEST_WEATHER = 6
"""In standard deviations: the members have no knowledge of anything further out."""


def fit_scales(history: History, rows: Ints) -> Weights:
    """Load is logged where it stays well above zero, and measured in its usual week-to-week change."""
    load = history.filled[: rows[-1] + 1]
    log_floor = np.array(load.min() / 2 if load.min() > LOWEST_LOGGED_LOAD * load.mean() > 0 else 0.0)
    hourly = pool(_logged(load, log_floor), min(history.slots, 24))
    change = np.abs(hourly[7:] - hourly[:-7]).mean()
    unit = max(change, LEAST_UNIT * hourly.std(), 1e-6 * np.abs(hourly).mean()) or 1.0
    weather, calendar = history.weather[rows], history.calendar[rows]
    # A series' own inputs come in any unit.
    sizes = np.abs(weather).max(axis=(0, 1), initial=0)
    least_units = np.where(
        np.isin(history.variables, WEATHER_VARIABLES), LEAST_WEATHER_UNIT, LEAST_NUMBER_UNIT * sizes + (sizes == 0)
    )
    occasions, counts = np.unique(calendar.occasion[calendar.holiday], return_counts=True)
    harmonics = max(count for days, count in ANNUAL_HARMONICS.items() if len(rows) >= days)
    return (
        ({} if history.sun is None else {"sun": np.array(True)})
        | {
            "knee": log_floor,  # Stored keys keep their spelling.
            "ceiling": np.array(load.max()),
            "centre": np.array(hourly.mean()),
            "unit": np.array(unit),
            "shape": ((hourly.mean(axis=0) - hourly.mean()) / unit).astype(np.float32),
            "weather_mean": weather.mean(axis=(0, 1)),
            "weather_unit": np.maximum(weather.std(axis=(0, 1)), least_units),
            "weather_daily": np.ptp(weather, axis=1).max(axis=0) < 1e-6,
            "harmonics": np.array(harmonics),
            "worked_weekends": np.array(True),  # See `Abilities` for these two.
            "shared_passes": np.array(True),
            "occasions": occasions[np.argsort(-counts, kind="stable")[: MOST_OCCASIONS if harmonics else 0]],
        }
    )


def _logged(load: Floats, log_floor: Floats, ceiling: Floats | None = None) -> Floats:
    """The logarithm, continued in a straight line where load goes further than it ever did.

    A logarithm has no value below zero, and above the ceiling it would let load grow exponentially with the cold.
    """
    if not log_floor:
        return load
    inside = load.clip(log_floor, ceiling)
    return np.asarray(np.log(inside) + (load / inside - 1))


def scale(load: Floats, scales: Weights) -> Floats:
    logged = _logged(load, scales["knee"], Abilities.of(scales).log_ceiling)
    return np.asarray((logged - scales["centre"]) / scales["unit"], np.float32)


def unscale(values: Floats, scales: Weights) -> Floats:
    logged, log_floor = values * scales["unit"] + scales["centre"], scales["knee"]
    if not log_floor:
        return logged
    inside = logged.clip(np.log(log_floor), np.log(Abilities.of(scales).log_ceiling or np.inf))
    return np.asarray(np.exp(inside) * (1 + logged - inside))


def side_by_side(inputs: Inputs) -> Floats:
    """(rows, columns)."""
    return np.concatenate(list(inputs.values()), axis=1, dtype=np.float32)


@released_as(pieces="parts")
def pool(table: Floats, pieces: int) -> Floats:
    """Means over equal parts of each row; the table itself if it has no more columns than that."""
    size = table.shape[1] // pieces
    if size <= 1:
        return table
    return table @ _pooling(pieces, size)


@cache
def _pooling(pieces: int, size: int) -> Floats:
    return np.eye(pieces, dtype=np.float32).repeat(size, axis=0) / size


def earlier(table: Floats, rows: int) -> Floats:
    """Each row's value some rows before; the first rows keep their own."""
    return np.concatenate([table[:rows], table[:-rows]])


def trailing(table: Floats, rows: int) -> Floats:
    """The mean of each row and those just before it; the first row stands in for what came before it."""
    sums = np.concatenate([table[:1].repeat(rows - 1, axis=0), table])
    # Sums of 1, 2, 4, ... rows, added up as `rows` is written in binary: several times quicker than a cumulative sum.
    total, width, taken = np.zeros_like(table), 1, 0
    while width <= rows:
        if rows & width:
            total += sums[taken : taken + len(table)]
            taken += width
        sums, width = sums[width:] + sums[:-width], 2 * width
    return total / rows


def exponential_mean(table: Floats, half_life: float) -> Floats:
    """An exponentially weighted mean down the rows, from the first row's value."""
    keep = 0.5 ** (1 / half_life)
    return np.asarray(lfilter([1 - keep], [1, -keep], table, axis=0, zi=keep * table[:1])[0], np.float32)


def smoothed(weather: Floats, half_life_hours: float) -> Floats:
    """Weather (rows, 24) as buildings feel it: smoothed over the hours before."""
    return exponential_mean(weather.reshape(-1), half_life_hours).reshape(weather.shape)


class Tables:
    """Tables are (rows, hours), where a series of daily or AM and PM peaks has one or two "hours".

    `readings` is the scaled load at the series' own step, and `load` its hourly means. `observed` is the weather that
    each day had, and `forecast` the weather that was expected for it.
    """

    def __init__(self, history: History, scales: Weights, span: slice) -> None:
        self.scales, self.abilities, self.variables = scales, Abilities.of(scales), history.variables
        self.periods, self.calendar = history.periods[span], history.calendar[span]
        self.first_row = max(history.first_row - (span.start or 0), 0)
        self.slots, self.hours = history.slots, min(history.slots, 24)
        self.readings = scale(history.filled[span], scales)
        # Cells after the origin are never looked up; zero keeps them from spoiling the sums that pass over them.
        self.readings[np.isnan(self.readings)] = 0
        self.load = pool(self.readings, self.hours)
        self.measured: Bools = pool(np.isfinite(history.load[span]).astype(np.float32), self.hours) > 0.99
        self.derived: dict[str, Floats] = {}
        """Tables that the members work out once for all cut-offs."""
        self.observed, self.forecast = (
            self.standard(table[span]) for table in (history.weather, history.weather_forecast)
        )
        self.sun = history.sun[span].astype(np.float32) if "sun" in scales and history.sun is not None else None

    def size_of(self, variable: str) -> float:
        return RADIATION_SIZE if variable == "radiation" and self.sun is not None else 1.0

    def standard(self, weather: Floats) -> Floats:
        """From (..., rows, 24, variables) to (..., variables, rows, 24)."""
        standard = (weather - self.scales["weather_mean"]) / self.scales["weather_unit"]
        return np.ascontiguousarray(np.moveaxis(standard.clip(-WILDEST_WEATHER, WILDEST_WEATHER), -1, -3), np.float32)

    @cached_property
    def week_mean(self) -> Floats:
        return trailing(self.load, 7)

    @cached_property
    def month_mean(self) -> Floats:
        return trailing(self.load, 28)

    @cached_property
    def typical(self) -> Floats:
        """The recent mean of each row's weekday, itself included and holidays all but left out."""
        weights = np.where(self.calendar.holiday | (self.lost_workday < 0), HOLIDAY_WEIGHT_IN_TYPICAL, 1.0)[:, None]
        both = np.vstack([np.hstack([weights * self.load, weights]), np.zeros((-len(weights) % 7, self.hours + 1))])
        sums = lfilter([1], [1, -(0.5 ** (1 / TYPICAL_HALF_LIFE_WEEKS))], both.reshape(-1, 7 * both.shape[1]), axis=0)
        sums = sums.reshape(-1, both.shape[1])[: len(weights)]
        return np.asarray(sums[:, :-1] / sums[:, -1:], np.float32)

    @cached_property
    def anomaly(self) -> Floats:
        """Load less what was typical of its weekday until then."""
        return self.load - earlier(self.typical, 7)

    @cached_property
    def week_anomaly(self) -> Floats:
        return trailing(self.anomaly, 7)

    @cached_property
    def above_week(self) -> Floats:
        return self.load - self.week_mean

    @cached_property
    def summer_time(self) -> tuple[Floats, Floats]:
        """(rows, 1) the flag, and (rows,) its mean over the last week."""
        flag = self.calendar.summer_time.astype(np.float32)
        return flag[:, None], trailing(flag, 7)

    @cached_property
    def lost_workday(self) -> Floats:
        """1 for a holiday on a working day of the week, and -1 for its opposite: a weekend day that is worked."""
        lost = (self.calendar.holiday & ~self.calendar.weekend).astype(np.float32)
        return lost - self.calendar.worked_weekend if self.abilities.knows_worked_weekends else lost

    @cached_property
    def year_end(self) -> Floats:
        """Working days from 24 December to 2 January."""
        days = self.days_from_new_year
        return np.asarray((days >= -8) & (days <= 1) & ~self.calendar.off, np.float32)

    @cached_property
    def days_from_new_year(self) -> Ints:
        month, day = self.calendar.month, self.calendar.day
        return np.where(month == 12, day - 32, np.where(month == 1, day - 1, 99))


@dataclass(frozen=True)
class Cutoff:
    """Looks up, for some rows, what was known `lead` of the series' own cells before each."""

    tables: Tables
    rows: Ints
    lead: int
    first_row: int = 0
    """Load before this row is out of the context, though the tables hold it."""

    @cached_property
    def lead_hours(self) -> int:
        return -(-self.lead * self.tables.hours // self.tables.slots)

    @cached_property
    def ages(self) -> Ints:
        """(hours,) how many rows back each hour was last known."""
        hours = self.tables.hours
        return np.maximum((self.lead_hours + np.arange(hours)) // hours, 0) + 1

    @cached_property
    def usable(self) -> Bools:
        """(rows, hours) measured load that had a warm-up before its cut-off."""
        first = max(self.tables.first_row, self.first_row)
        warm = (self.rows - first - WARMUP) * self.tables.hours >= max(self.lead_hours, 0)
        return self.tables.measured[self.rows] & warm[:, None]

    def own(self, table: NDArray[Any]) -> NDArray[Any]:
        """The rows themselves, if they are consecutive."""
        return table[self.rows[0] : self.rows[-1] + 1]

    def latest(self, table: Floats) -> Floats:
        """(rows, hours) each hour on the latest day that it was known. `table` may have one value a row."""
        return table.take(self._latest[table.ndim - 1])

    def last_week(self, table: Floats) -> Floats:
        """Like `latest`, on the same weekday."""
        return table.take(self._last_week[table.ndim - 1])

    def tail(self, table: Floats) -> Floats:
        """(rows, 24) the last known hours, newest first."""
        return table.take(self._tail)

    @cached_property
    def _latest(self) -> tuple[Ints, Ints]:
        return self._places(self.ages)

    @cached_property
    def _last_week(self) -> tuple[Ints, Ints]:
        return self._places(-(-self.ages // 7) * 7)

    @cached_property
    def _tail(self) -> Ints:
        cells: Ints = (self.rows * self.tables.hours - self.lead_hours - 1)[:, None] - np.arange(24)
        return cells.clip(0)

    def _places(self, ages: Ints) -> tuple[Ints, Ints]:
        """(rows, hours) twice: the row that many rows back, and the cell."""
        rows = np.maximum(self.rows[:, None] - ages, 0)
        return rows, rows * self.tables.hours + np.arange(self.tables.hours)

    @cached_property
    def last_step(self) -> Floats:
        """(rows, 1) the last reading against the last whole hour."""
        last: Floats = self.tables.readings.take((self.rows * self.tables.slots - self.lead - 1).clip(0))
        return last[:, None] - self.tail(self.tables.load)[:, :1]
