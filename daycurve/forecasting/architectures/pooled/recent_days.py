"""The pooled network's inputs: the same hour on a series' last days, as shares of its recent level.

Nothing here depends on a series' size, unit or place, so what is learned on one serves another.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.ensemble.tables import Inputs, pool, smoothed
from daycurve.forecasting.inputs.history import History

MOST_DAYS = 14
MILD_DEGREES, DEGREES_A_UNIT = 16.0, 6.0
WATTS_A_UNIT = 100.0
QUICK_HALF_LIFE_HOURS, SLOW_HALF_LIFE_HOURS = 2, 18
LOAD_SIZE = 5.0
"""Differences of load are a few hundredths of the level, and the other inputs are about one."""
WILDEST_INPUT = 8
OTHER_KIND_WEIGHT, OTHER_WEEKDAY_WEIGHT = 0.03, 0.05
AGE_HALF_LIFE_DAYS = 5
SIMILAR_WEATHER = 0.25
"""In units. A day's weight falls by a factor of e with each such difference."""
SLOPE_PENALTY = 0.3
"""A few days say little about how a series answers to the weather."""


@dataclass(frozen=True)
class RecentDays:
    """`weather` names the variables to read. The network is told of those that it must go without."""

    history: History
    weather: tuple[str, ...]

    @property
    def hours(self) -> int:
        return min(self.history.slots, 24)

    @cached_property
    def load(self) -> Floats:
        """(rows, hours)."""
        return pool(np.nan_to_num(self.history.filled), self.hours).astype(np.float32)

    @cached_property
    def _conditions(self) -> list[dict[str, Floats]]:
        """(rows, hours) each: as they came, and as they were expected."""
        return [self._felt(table) for table in (self.history.weather, self.history.weather_forecast)]

    def _felt(self, table: Floats) -> dict[str, Floats]:
        def variable(name: str, centre: float, unit: float) -> Floats:
            if name not in self.weather:
                return np.zeros(table.shape[:2], np.float32)
            return ((table[..., self.history.variables.index(name)] - centre) / unit).astype(np.float32)

        degrees, sun = variable("temperature", MILD_DEGREES, DEGREES_A_UNIT), variable("radiation", 0, WATTS_A_UNIT)
        return {
            "temperature": pool(smoothed(degrees, QUICK_HALF_LIFE_HOURS), self.hours),
            "stored heat": pool(smoothed(degrees, SLOW_HALF_LIFE_HOURS), self.hours),
            "sun": pool(sun, 1).repeat(self.hours, axis=1),
            "day off": self.history.calendar.off[:, None].repeat(self.hours, axis=1).astype(np.float32),
        }

    def inputs(self, rows: Ints, lead: int, known_days: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """(rows, hours, inputs); (rows, hours) the share that the network corrects; and (rows, 1) the level.

        `known_days` hides all but each row's last days, so that training meets histories as short as a new series'.
        """
        history, hours = self.history, self.hours
        lead_hours = -(-lead * hours // history.slots)
        cutoffs = rows * hours - lead_hours
        first = np.full(len(rows), -(-int(np.isfinite(history.load).argmax()) * hours // history.slots))
        if known_days is not None:
            first = np.maximum(first, cutoffs - (known_days * hours).astype(np.int64))
        ages = np.maximum((lead_hours + np.arange(hours)) // hours, 0) + 1 + np.arange(MOST_DAYS)[:, None]
        # (days back, rows, hours)
        cells = (rows[:, None] - ages[:, None]) * hours + np.arange(hours)
        there = (cells >= first[:, None]).astype(np.float32)
        there[0], cells = 1, cells.clip(0)
        lags = self.load.take(cells)
        level = np.maximum(_mean(np.abs(lags), there).mean(axis=1, keepdims=True), np.finfo(np.float32).tiny)
        shares, (came, expected) = lags / level, self._conditions
        today = {name: table[rows] for name, table in expected.items()}
        apart = {name: today[name] - table.take(cells) for name, table in came.items()}

        weights = _weights(there, apart, ages[:, None] % history.cycle == 0)
        means = {name: _mean(shares, each) for name, each in weights.items()}
        base, usual = means["of the same kind"], means["of all"]
        columns: Inputs = {f"load on days {name}": LOAD_SIZE * (mean - base) for name, mean in means.items()}
        for name, each in weights.items():
            columns |= {f"{what} against days {name}": _mean(change, each) for what, change in apart.items()}
        columns |= _spread_inputs(shares - usual, there, apart) | _shape_inputs(base) | today
        last_hours = (cutoffs[:, None] - 1 - np.arange(hours)).clip(0)
        above = LOAD_SIZE * (self.load.take(last_hours) / level - np.take_along_axis(usual, last_hours % hours, 1))
        columns |= {f"last {count} hours over the usual": pool(above[:, :count], 1) for count in (1, 6, 24)}
        columns |= self._time_inputs(rows, lead_hours) | {"days known": there.sum(axis=0) / MOST_DAYS}
        table = np.empty((len(columns), len(rows), hours), np.float32)
        for index, column in enumerate(columns.values()):
            table[index] = column
        return np.ascontiguousarray(table.transpose(1, 2, 0)).clip(-WILDEST_INPUT, WILDEST_INPUT), base, level

    def _time_inputs(self, rows: Ints, lead_hours: int) -> Inputs:
        calendar, hours = self.history.calendar[rows], self.hours
        angles = 2 * np.pi * (np.arange(hours) + 0.5) / hours
        ahead = (lead_hours + np.arange(hours) + 1).clip(1) * 24 / hours
        flags = {"holiday": calendar.holiday, "eve": calendar.eve, "bridge day": calendar.bridge}
        flags |= {f"weekday {day}": calendar.weekday == day for day in (0, 4, 5, 6)}
        return {
            **{f"{wave.__name__} of the hour, {n}": wave(n * angles) for n in (1, 2, 3) for wave in (np.sin, np.cos)},
            **{name: 1.0 * flag[:, None] for name, flag in flags.items()},
            **{f"has {name}": np.array(1.0 * (name in self.weather)) for name in ("temperature", "radiation")},
            "hours ahead": np.log(ahead / 24) / 2,
            "just ahead": 2 / ahead,
        }


def _mean(table: Floats, weights: Floats) -> Floats:
    found: Floats = np.einsum("drh,drh->rh", table, weights) / weights.sum(axis=0)
    return found


def _weights(there: Floats, apart: Inputs, same_weekday: Floats) -> Inputs:
    """Ways to weigh the last days, by how they resemble the one to forecast."""
    back = np.arange(len(there), dtype=np.float32)[:, None, None]
    kind = np.where(apart["day off"] == 0, np.float32(1), np.float32(OTHER_KIND_WEIGHT))
    recent = there * 0.5 ** (back / AGE_HALF_LIFE_DAYS)
    warmth = (np.abs(apart["temperature"]) + np.abs(apart["stored heat"])) / 2
    alike = recent * np.sqrt(kind)
    return {
        "of all": there,
        "just passed": np.where(back == 0, there, np.float32(0)),
        "lately": there * np.exp2(-back) * kind,
        "of the same kind": recent * kind,
        "of the same weekday": recent * kind * np.where(same_weekday, np.float32(1), np.float32(OTHER_WEEKDAY_WEIGHT)),
        "as warm": alike * np.exp(-(warmth / SIMILAR_WEATHER).clip(max=20)),
        "as sunny": alike * np.exp(-(np.abs(apart["sun"]) / SIMILAR_WEATHER).clip(max=20)),
    }


def _spread_inputs(departures: Floats, there: Floats, apart: Inputs) -> Inputs:
    """How much the days differ, and what each cause would bring if it acted as it did among them."""
    ordered = np.sort(np.where(there > 0, departures, np.inf), axis=0)
    counts = there.sum(axis=0, keepdims=True).astype(np.int64)
    middle = np.take_along_axis(ordered, np.vstack([(counts - 1) // 2, counts // 2]), axis=0).mean(axis=0)
    columns: Inputs = {"median": LOAD_SIZE * middle, "spread": 2 * LOAD_SIZE * _mean(np.abs(departures), there)}
    for name, change in apart.items():
        usual = _mean(change, there)
        cause = there * (usual - change)
        slope = LOAD_SIZE * (cause * departures).sum(axis=0) / ((cause**2).sum(axis=0) + SLOPE_PENALTY)
        columns |= {f"slope with {name}": slope, f"effect of {name}": slope * usual}
    return columns


def _shape_inputs(base: Floats) -> Inputs:
    """They tell homes from offices, and a site with solar panels from one without."""
    parts = pool(base, 6)
    return {
        "usual share": 2 * (base - 1),
        **{f"step {hours:+} h": LOAD_SIZE * (np.roll(base, -hours, axis=1) - base) for hours in (-1, 1)},
        **{f"share in part {n} of the day": 2 * (parts[:, n * parts.shape[1] // 6, None] - 1) for n in range(6)},
    }
