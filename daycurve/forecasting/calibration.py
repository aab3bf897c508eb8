"""Quantiles from out-of-sample errors: split conformal prediction on errors scaled by slot and by recent days."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from daycurve.domain import Bools, Floats
from daycurve.forecasting.inputs.summaries import row_sums

CALIBRATION_ROWS = 60
VOLATILITY_HALF_LIFE = 5
"""In rows. Errors come in spells, so the band follows the last few days part of the way."""
VOLATILITY_SHARE = 0.85
"""For the very next row. It halves with each half-life further ahead."""
SURGE_ROWS = 3
RECENT_ROWS = 14
UNTESTED_ERROR = 0.1
"""The relative error assumed of a model that has no errors to show yet."""
LEAST_ERROR = 1e-4
"""Relative: no forecast is certain, not even of a constant."""
CHANCE_LEAN = 0.5
"""A median error of more than this share of the mean absolute error is the model's habit, not chance."""
SCENARIO_SAMPLES = 600
TAIL_PARTS = 20
"""The outermost of this many parts of the samples sets the scale of a tail."""
GOLDEN_STEP = 0.618034
"""Multiples of it spread evenly over 0 to 1, so every scenario meets small and large errors with nothing drawn."""
LOGISTIC_SCALE = 1 / (2 * np.log(2))
"""Of a logistic distribution with a mean absolute value of one."""


@dataclass(frozen=True)
class Band:
    """The error distribution of one row's forecast."""

    unit: Floats
    """(slots,) the size of the load: the forecast itself where load stays positive."""
    scale: Floats
    """(slots,) the expected absolute error, in units."""
    scores: Floats
    """Past errors over their own expected size, sorted."""
    hardness: float = 1.0
    """How much larger errors are on this kind of day than on an ordinary one."""
    surge: float = 1.0
    """The least error of the last few rows, over the median row's."""
    recent_error: float = 0.0
    """The median error of the last rows, as a share of the load."""
    relative: bool = False
    """Whether `unit` is the forecast."""

    @property
    def spread(self) -> float:
        """The mean width of the 80% band on an ordinary day, in units."""
        low, high = self._standard(np.array([0.1, 0.9]))
        return float((high - low) * self.scale.mean())

    @property
    def bias(self) -> Floats:
        """(slots,) the median error, shrunk while there are few errors."""
        count = len(self.scores)
        found: Floats = (np.median(self.scores) if count else 0) * count / (count + 10) * self.scale * self.unit
        return found

    def centred(self) -> Self:
        """The band for a forecast to which `bias` has been added."""
        return replace(self, scores=self.scores - self.scores[len(self.scores) // 2])

    def widened(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    def offsets(self, probabilities: Floats) -> Floats:
        """(slots, probabilities) each quantile's distance from the median, strictly rising with the probability."""
        return (self.hardness * self.unit * self.scale)[:, None] * self._standard(probabilities)

    def _standard(self, probabilities: Floats) -> Floats:
        odds = np.log(probabilities / (1 - probabilities))
        count = len(self.scores)
        if count < 2:
            return np.asarray(LOGISTIC_SCALE * odds)
        ranks = np.arange(1, count + 1)
        # The i-th of n errors bounds a new one with probability i / (n + 1).
        known = np.log(ranks / (count + 1 - ranks))
        middle = float(np.interp(0, known, self.scores))
        inner = np.interp(odds, known, self.scores) - middle
        tails = LOGISTIC_SCALE * (odds - odds.clip(known[0], known[-1]))
        # A few errors say little about shape, so they share the say with a logistic curve.
        trust = min(count / (count + 5), 0.99)
        found = np.asarray(trust * (inner + tails) + (1 - trust) * LOGISTIC_SCALE * odds)
        if abs(middle) > CHANCE_LEAN:
            # The median stays the forecast, so the side that the model keeps missing on reaches out to the errors.
            reach = middle * min(abs(middle) / CHANCE_LEAN - 1, 1)
            found = found + reach * (np.sign(middle) * odds).clip(0, 1)
        return found


@dataclass(frozen=True)
class ScenarioBand:
    """Of a forecast that was made in many weathers: their spread, and the model's own error in each."""

    outcomes: Floats
    """(slots, samples) sorted, less their median."""

    def offsets(self, probabilities: Floats) -> Floats:
        """(slots, probabilities) each quantile's distance from the median."""
        count = self.outcomes.shape[1]
        places = (probabilities * count - 0.5).clip(0, count - 1)
        below = np.minimum(places.astype(np.int64), count - 2)
        low, high = self.outcomes[:, below], self.outcomes[:, below + 1]
        # Past the outermost samples the tails are logistic, at the scale of the samples just inside them.
        edge, odds = np.log(2 * count - 1), np.log(probabilities / (1 - probabilities))
        depth = max(count // TAIL_PARTS, 1)
        falls = np.abs(self.outcomes[:, [depth, -1 - depth]] - self.outcomes[:, [0, -1]]) / np.log(2 * depth + 1)
        tails = falls[:, (odds > 0).astype(np.int64)] * (odds - odds.clip(-edge, edge))
        return np.asarray(low + (places - below) * (high - low) + tails)


def mixed(values: Floats, band: Band) -> tuple[Floats, ScenarioBand]:
    """The median and the band, from (scenarios, slots) values and the band for weather that is known."""
    repeats = -(-SCENARIO_SAMPLES // len(values))
    count = repeats * len(values)
    probabilities = (np.argsort(np.arange(count) * GOLDEN_STEP % 1).argsort() + 0.5) / count
    # Where errors are shares of the load, they grow with it.
    growth = (values / band.unit).clip(0) if band.relative else np.ones_like(values)
    outcomes = np.sort(np.tile(values.T, repeats) + np.tile(growth.T, repeats) * band.offsets(probabilities), axis=1)
    middle = ScenarioBand(outcomes).offsets(np.array([0.5]))
    return middle[:, 0], ScenarioBand(outcomes - middle)


def calibrate(actual: Floats, replayed: Floats, forecast: Floats, special: Bools, age: int = 1) -> Band:
    """The band for `forecast` (slots,), from past rows (rows, slots) of actuals and their forecasts.

    `special` (rows + 1,) marks holidays and the like among the past rows and then the one forecast.
    `age` is how many rows back the last whole row lay when each forecast was made.
    """
    both, real = np.concatenate([replayed, forecast[None]]), np.append(actual[np.isfinite(actual)], forecast)
    size = float(np.abs(real).mean()) or 1.0
    relative = np.fmin(real.min(), np.fmin.reduce(both, axis=None)) > 0.1 * size
    units = both if relative else np.full_like(both, size)
    errors = (actual - replayed) / units[:-1]
    known = np.isfinite(errors)
    if not known.any():
        return Band(units[-1], np.full(len(forecast), UNTESTED_ERROR), np.empty(0))
    misses = np.where(known, np.abs(errors), 0)
    overall = misses.sum() / known.sum()
    by_slot = np.maximum((misses.sum(axis=0) + 3 * overall) / (known.sum(axis=0) + 3), LEAST_ERROR)
    counts = np.maximum(row_sums(known), 1)
    by_row = misses @ (1 / by_slot) / counts
    # Until the series has shown otherwise, special days count as half as hard again.
    hard = special[:-1]
    kinds = np.where(special, max((by_row[hard].sum() + 3 * 1.5) / (hard.sum() + 3), 1), 1.0)
    volatility = _volatility(by_row / kinds[:-1], age)
    scores = (errors / by_slot / (kinds * volatility)[:-1, None])[known]
    if overall < LEAST_ERROR:
        scores = scores[:0]
    sizes = row_sums(np.abs(np.where(known, actual - replayed, 0))) / counts
    surge = sizes[-SURGE_ROWS:].min() / max(np.median(sizes), 10 * LEAST_ERROR * size)
    return Band(
        units[-1],
        by_slot * volatility[-1],
        np.sort(scores),
        float(kinds[-1]),
        float(surge),
        float(np.median(sizes[-RECENT_ROWS:])) / size,
        bool(relative),
    )


def _volatility(sizes: Floats, age: int) -> Floats:
    """(rows + 1,) how large the errors had lately been when each row was forecast; 1 is usual."""
    weights = _volatility_weights(len(sizes), age)
    recent: Floats = (weights @ sizes + 2) / (weights.sum(axis=1) + 2)
    share: float = VOLATILITY_SHARE * 0.5 ** ((age - 1) / VOLATILITY_HALF_LIFE)
    return 1 - share + share * recent


@lru_cache(maxsize=128)
def _volatility_weights(rows: int, age: int) -> Floats:
    back = np.append(np.arange(rows) - age, rows - 1)[:, None] - np.arange(rows)
    return np.where(back >= 0, 0.5 ** ((back.clip(0) + 1) / VOLATILITY_HALF_LIFE), 0)
