"""A day's lowest and highest temperature, shaped into its hours."""

import numpy as np

from daycurve.domain import Floats, Ints

COLDEST_HOUR, WARMEST_HOUR = 6, 15
_HOURS = np.arange(24)
_NIGHT_HOURS = 24 - WARMEST_HOUR + COLDEST_HOUR
_WARMTH = np.where(
    (_HOURS >= COLDEST_HOUR) & (_HOURS <= WARMEST_HOUR),
    (1 - np.cos(np.pi * (_HOURS - COLDEST_HOUR) / (WARMEST_HOUR - COLDEST_HOUR))) / 2,
    1 - np.sin(np.pi / 2 * ((_HOURS - WARMEST_HOUR) % 24) / _NIGHT_HOURS),
)
"""(24,) from 0 at the low to 1 at the high. The evening cools quickly at first, and then ever more slowly."""


def shaped(days: Ints, issued: Ints, extremes: Floats, means: Floats) -> Floats:
    """(rows, 24) for rows in order of issue, then day. A row's mean, where it has one, is kept.

    The night leads from one day's high to the next day's low, where the same issue has both. A day stays within its
    own low and high.
    """
    # The two may have come in separate uploads, and never been compared.
    low, high = extremes.min(axis=1, keepdims=True), extremes.max(axis=1, keepdims=True)
    follows = ((np.diff(days) == 1) & (np.diff(issued) == 0))[:, None]
    high_before = np.vstack([high[:1], np.where(follows, high[:-1], high[1:])])
    low_after = np.vstack([np.where(follows, low[1:], low[:-1]), low[-1:]])
    bottom, top = np.where(_HOURS > WARMEST_HOUR, low_after, low), np.where(_HOURS < COLDEST_HOUR, high_before, high)
    curves = (bottom + _WARMTH * (top - bottom)).clip(low, high)
    return np.asarray(curves + np.nan_to_num(means - curves.mean(axis=1))[:, None])
