"""Chooses and weights a series' weather stations, by how well their mean temperature explains its load.

Stations are picked one at a time, and may be picked again, each time the one whose addition leaves the least error in
a small regression for each hour. A station's weight is its share of the picks.
"""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import orth
from scipy.signal import lfilter

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.known.weather import Variable

PICKS = 12
DAYS = 1100
HOURS = np.arange(1, 24, 3)
SMOOTHING_HALF_LIFE_HOURS = 24
LEVEL_CARRY = 0.5
"""The share of yesterday's error that is forgiven, since a forecast knows recent load."""
PENALTY = 1e-3
LEAST_COVERAGE = 0.7
"""Of the days that the fullest station covers."""
FEWEST_DAYS = 21
MOST_UNWEIGHTED = 5


def choose_stations(history: History, candidates: Mapping[str, Variable]) -> dict[str, float]:
    """Weights that add up to one, the largest first."""
    rows = history.targets(0)[-DAYS:]
    tables = {station: each.beforehand[rows] for station, each in candidates.items()}
    coverage = {station: np.isfinite(table).mean() for station, table in tables.items()}
    ids = [station for station in tables if coverage[station] >= LEAST_COVERAGE * max(coverage.values()) > 0]
    if len(ids) < 2 or len(rows) < FEWEST_DAYS or np.nanstd(history.load[rows]) == 0:
        return even(ids or list(candidates))
    stack = _completed(np.stack([tables[station] for station in ids]))
    keep = 0.5 ** (1 / SMOOTHING_HALF_LIFE_HOURS)
    smoothed = lfilter([1 - keep], [1, -keep], stack.reshape(len(ids), -1)).reshape(stack.shape)
    # (stations, kinds, hours, days)
    temperatures = np.stack([stack, smoothed], axis=1)[..., HOURS].swapaxes(2, 3)
    regression = _Regression(history, rows, np.asarray(np.isfinite([tables[each] for each in ids]).any(axis=(0, 2))))
    picks, errors = list[int](), []
    for count in range(1, PICKS + 1):
        so_far = temperatures[picks].sum(axis=0)
        tried = [regression.error((so_far + each) / count) for each in temperatures]
        picks.append(int(np.argmin(tried)))
        errors.append(min(tried))
    counts = np.bincount(picks[: int(np.argmin(errors)) + 1])
    return {
        ids[index]: float(counts[index] / counts.sum()) for index in np.argsort(-counts, kind="stable") if counts[index]
    }


def even(stations: list[str]) -> dict[str, float]:
    return {station: 1 / len(stations[:MOST_UNWEIGHTED]) for station in stations[:MOST_UNWEIGHTED]}


def offsets_from(whole: Variable, stations: Mapping[str, Variable]) -> dict[str, float]:
    """How far each station usually lies above the blend, the one that follows it most closely first."""
    found = {}
    for station, each in stations.items():
        above = (each.best - whole.best)[-DAYS:]
        if len(above := above[np.isfinite(above)]):
            found[station] = float(above.std()), float(above.mean())
    return {station: found[station][1] for station in sorted(found, key=found.__getitem__)}


def _completed(stack: Floats) -> Floats:
    """In standard deviations. A station's gaps take the others' mean departure from their own means."""
    present = np.isfinite(stack)
    means = np.nanmean(stack, axis=(1, 2), keepdims=True)
    shared = np.where(present, stack - means, 0).sum(axis=0) / np.maximum(present.sum(axis=0), 1)
    filled = np.where(present, stack, means + shared)
    return np.asarray((filled - filled.mean()) / (filled.std() or 1))


class _Regression:
    """Load on the calendar and on cubics of temperature. The calendar is the same for all, and is taken out first."""

    def __init__(self, history: History, rows: Ints, has_weather: Bools) -> None:
        calendar, slots = history.calendar[rows], HOURS * history.slots // 24
        load = history.filled[rows][:, slots].T
        self.kept = (has_weather[1:] & has_weather[:-1]) * 1.0
        load = np.log(load) if load.min() > 0 else load
        angles = calendar.season[:, None] * np.arange(1, 3 if len(rows) > 350 else 1)
        trend = np.linspace(-1, 1, len(rows))[:, None]
        columns = [calendar.weekday[:, None] == np.arange(7), calendar.holiday[:, None], np.sin(angles), np.cos(angles)]
        self.basis = orth(self._news(np.hstack([*columns, trend]).T).T)
        self.target = self._beyond_calendar(load)

    def _news(self, table: Floats) -> Floats:
        return np.asarray((table[..., 1:] - LEVEL_CARRY * table[..., :-1]) * self.kept)

    def _beyond_calendar(self, table: Floats) -> Floats:
        news = self._news(table)
        return np.asarray(news - (news @ self.basis) @ self.basis.T)

    def error(self, temperatures: Floats) -> float:
        """`temperatures` is (kinds, hours, days)."""
        squares = temperatures * temperatures
        inputs = self._beyond_calendar(np.concatenate([temperatures, squares, squares * temperatures])).swapaxes(0, 1)
        normal = inputs @ inputs.mT + PENALTY * np.eye(inputs.shape[1])
        coefficients = np.linalg.solve(normal, inputs @ self.target[..., None])
        return float(np.abs(self.target - (coefficients.mT @ inputs)[:, 0]).mean())
