"""From the members' hourly forecasts to one forecast at the series' own resolution."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from app.domain import Bools, Floats
from app.forecasting.architectures.ensemble.tables import Cutoff, fading, pool

HALF_LIFE_ROWS = 20
SHRINKAGE = 0.03
DETAIL_HALF_LIFE_ROWS = 7


def blend(forecasts: Floats, actual: Floats, usable: Bools, age: int) -> Floats:
    """(members, rows, hours) -> (rows, hours), with the mix that did best on the rows at least `age` earlier.

    The weights come from the covariance of errors, so a member earns its place by being good or by being different.
    """
    errors = ((forecasts - actual) * usable).transpose(1, 0, 2).astype(np.float64)
    # One freak day must not set the weights for weeks.
    errors /= np.sqrt(np.abs(errors).mean(axis=(1, 2), keepdims=True) + 1e-9)
    covariance = lfilter([1], [1, -(0.5 ** (1 / HALF_LIFE_ROWS))], errors @ errors.transpose(0, 2, 1), axis=0)
    covariance = np.concatenate([np.zeros((age, *covariance.shape[1:])), covariance])[: len(actual)]
    identity = np.eye(len(forecasts))
    covariance = covariance * (1 + SHRINKAGE * identity) + 1e-6 * identity
    weights = np.linalg.solve(covariance, np.ones((len(actual), len(forecasts), 1))).clip(0)
    mixed: Floats = (weights / weights.sum(axis=1, keepdims=True) * forecasts.transpose(1, 0, 2)).sum(axis=1)
    return mixed


def refine(hourly: Floats, cutoff: Cutoff) -> Floats:
    """(rows, hours) -> (rows, slots): a smooth curve through the hours, plus recent days' pattern within them."""
    tables = cutoff.tables
    slots = tables.slots
    if slots == tables.hours:
        return hourly
    spread = _spreading(slots)
    start = max(int(cutoff.rows[0]) - 100, 0)
    detail = tables.fine[start:] - tables.load[start:] @ spread
    recent = fading(detail, DETAIL_HALF_LIFE_ROWS)
    # Days off start later, so they have a pattern of their own.
    off = tables.calendar.off[start:, None].astype(np.float32)
    kinds = [
        (fading(detail * kind, 2 * DETAIL_HALF_LIFE_ROWS) + 0.02 * recent)
        / (fading(kind, 2 * DETAIL_HALF_LIFE_ROWS) + 0.02)
        for kind in (off, 1 - off)
    ]
    known = (cutoff.rows - start - cutoff.ages.max()).clip(0)
    same_kind = np.where(off[cutoff.rows - start], kinds[0][known], kinds[1][known])
    fine: Floats = hourly @ spread + 0.3 * recent[known] + 0.7 * same_kind
    return fine


@cache
def _spreading(slots: int) -> Floats:
    """(24, slots) linear interpolation between the hours' centres, shifted so that each hour keeps its mean."""
    centres = (np.arange(slots) + 0.5) * 24 / slots - 0.5
    linear = np.array([np.interp(centres, np.arange(24), unit) for unit in np.eye(24)])
    return (linear + (np.eye(24) - pool(linear, 24)).repeat(slots // 24, axis=1)).astype(np.float32)
