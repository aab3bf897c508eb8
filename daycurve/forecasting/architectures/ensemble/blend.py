"""From the members' hourly forecasts to one forecast at the series' own resolution."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from daycurve.domain import Bools, Floats
from daycurve.forecasting.architectures.ensemble.tables import Cutoff, exponential_mean, pool

HALF_LIFE_ROWS = 20
SHRINKAGE = 0.03
"""Added to each member's error variance, so that two alike members share their weight."""

# The pattern within the hour, for series with finer readings.
DETAIL_ROWS = 100
DETAIL_HALF_LIFE_ROWS = 7
ALL_DAYS_SHARE, SAME_KIND_SHARE = 0.3, 0.7
"""Of the pattern of all recent days, and of that of recent days off or working days."""
ALL_DAYS_PRIOR = 0.02
"""The weight with which all days stand in where there was no day of the same kind."""


def blend(forecasts: Floats, actual: Floats, usable: Bools, age: int) -> Floats:
    """(members, rows, hours) -> (rows, hours), with the mix that did best on the rows at least `age` earlier."""
    mixed: Floats = (blend_weights(forecasts, actual, usable, age) * forecasts.transpose(1, 0, 2)).sum(axis=1)
    return mixed


def blend_weights(forecasts: Floats, actual: Floats, usable: Bools, age: int) -> Floats:
    """(rows, members, 1), adding up to one.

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
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def refine(hourly: Floats, cutoff: Cutoff) -> Floats:
    """(rows, hours) -> (rows, slots): a smooth curve through the hours, plus recent days' pattern within them."""
    tables = cutoff.tables
    slots = tables.slots
    if slots == tables.hours:
        return hourly
    spread = spreading(slots)
    start = max(int(cutoff.rows[0]) - DETAIL_ROWS, 0)
    detail = tables.readings[start:] - tables.load[start:] @ spread
    recent = exponential_mean(detail, DETAIL_HALF_LIFE_ROWS)
    # Days off start later, so they have a pattern of their own.
    off = tables.calendar.off[start:, None].astype(np.float32)
    kinds = [
        (exponential_mean(detail * kind, 2 * DETAIL_HALF_LIFE_ROWS) + ALL_DAYS_PRIOR * recent)
        / (exponential_mean(kind, 2 * DETAIL_HALF_LIFE_ROWS) + ALL_DAYS_PRIOR)
        for kind in (off, 1 - off)
    ]
    known = (cutoff.rows - start - cutoff.ages.max()).clip(0)
    same_kind = np.where(off[cutoff.rows - start], kinds[0][known], kinds[1][known])
    fine: Floats = hourly @ spread + ALL_DAYS_SHARE * recent[known] + SAME_KIND_SHARE * same_kind
    return fine


@cache
def spreading(slots: int) -> Floats:
    """(24, slots) linear interpolation between the hours' centres, shifted so that each hour keeps its mean."""
    centres = (np.arange(slots) + 0.5) * 24 / slots - 0.5
    linear = np.array([np.interp(centres, np.arange(24), unit) for unit in np.eye(24)])
    return (linear + (np.eye(24) - pool(linear, 24)).repeat(slots // 24, axis=1)).astype(np.float32)
