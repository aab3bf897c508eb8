"""Other people's forecasts of the load: corrected for their bias, and blended with the model's by recent skill.

Each past day is corrected and blended with only what was known at its own cut-off, so the band holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.ensemble.blend import blend_weights
from daycurve.forecasting.architectures.ensemble.tables import exponential_mean
from daycurve.forecasting.inputs.history import History

BIAS_HALF_LIFE_ROWS = 14
WILDEST_BIAS = 0.25
"""Of the load: a forecast that lies further than this from the model's, or a miss from the usual, is not used."""
WILDEST_MISSES = 8
"""The same in the model's own mean errors, for load that is hard to forecast."""
USUAL_GAP_LEVEL, WILDEST_GAPS, LEAST_WILD_GAP = 0.9, 2.5, 0.05
"""Nor is one used that lies that many times further from the model's than it does on nine days in ten."""
FEWEST_ROWS = 7


@dataclass(frozen=True)
class Blended:
    replayed: Floats
    curve: Floats
    weights: Mapping[str, float] = field(default_factory=dict)
    """Of each other forecast that was used for the row."""


def blended(
    history: History, others: Mapping[str, Floats], past: Ints, row: int, age: int, replayed: Floats, curve: Floats
) -> Blended:
    """`age` is how many rows back the last whole row lay when each forecast was made."""
    rows, own = np.append(past, row), np.vstack([replayed, curve])
    actual = np.vstack([history.load[past], np.full(history.slots, np.nan)])
    usable, size = np.isfinite(actual), float(np.abs(own).mean())
    if usable.any(axis=1).sum() < FEWEST_ROWS or not size:
        return Blended(replayed, curve)
    furthest = max(WILDEST_BIAS * size, WILDEST_MISSES * float(np.abs(own - actual)[usable].mean()))
    members = {}
    for name, table in others.items():
        corrected = _without_bias(table, history.load, rows, age, furthest)
        apart = np.where(np.isnan(corrected), 0, np.abs(corrected - own)).max(axis=1, keepdims=True)
        usual = np.quantile(apart[:-1][apart[:-1] > 0], USUAL_GAP_LEVEL) if apart[:-1].any() else 0
        there = np.isfinite(corrected) & (apart <= min(max(WILDEST_GAPS * usual, LEAST_WILD_GAP * size), furthest))
        # Without it today, past days go without it too, so that the band is that of the model alone.
        if there[-1].any() and there[:-1].any(axis=1).sum() >= FEWEST_ROWS:
            members[name] = np.where(there & there[-1], corrected, own)
    if not members:
        return Blended(replayed, curve)
    forecasts = np.stack([own, *members.values()])
    weights = blend_weights(forecasts / size, np.nan_to_num(actual) / size, usable, age)
    mixed = (weights * forecasts.transpose(1, 0, 2)).sum(axis=1)
    return Blended(mixed[:-1], mixed[-1], dict(zip(members, weights[-1, 1:, 0].tolist(), strict=True)))


def _without_bias(table: Floats, load: Floats, rows: Ints, age: int, furthest: float) -> Floats:
    """Each row less the recent mean miss at that time of day. NaN until there are some days to measure that on."""
    misses = table - load
    known = np.isfinite(misses)
    if not known.any():
        return np.full((len(rows), table.shape[1]), np.nan)
    known &= np.abs(misses - np.median(misses[known])) <= furthest
    sums, counts = (
        exponential_mean(np.vstack([np.zeros(table.shape[1]), each]), BIAS_HALF_LIFE_ROWS)[1:]
        for each in (np.where(known, misses, 0), known)
    )
    bias = sums / np.where(np.cumsum(known, axis=0) >= FEWEST_ROWS // 2, counts + 1e-30, np.nan)
    return np.asarray(table[rows] - bias[(rows - age).clip(0)])
