"""Medians, quantiles and sums, as numpy gives them.

A forecast takes about a hundred of them from small tables, on which numpy's own spend most of their time preparing.
"""

import numpy as np

from daycurve.aliases import released_as
from daycurve.domain import Bools, Floats


@released_as(probability="level")
def quantile(values: Floats, probability: float) -> float:
    """Of a row of values, at least one and all finite."""
    place = probability * (len(values) - 1)
    rank = int(place)
    ordered = np.partition(values, rank)
    low = float(ordered[rank])
    return low + (place - rank) * (float(ordered[rank + 1 :].min()) - low) if place > rank else low


def median(values: Floats) -> float:
    return quantile(values, 0.5)


def column_medians(table: Floats) -> Floats:
    """Of a table with no gaps."""
    ordered = np.sort(table, axis=0)
    return np.asarray((ordered[(len(table) - 1) // 2] + ordered[len(table) // 2]) / 2)


def row_sums(table: Floats | Bools) -> Floats:
    """NaN for a row with a gap. For flags, the count."""
    return np.asarray(table @ np.ones(table.shape[1]))


def row_means(table: Floats) -> Floats:
    """Of each row's finite values, and NaN if it has none."""
    known = np.isfinite(table)
    counts = row_sums(known)
    return row_sums(np.where(known, table, 0)) / np.where(counts, counts, np.nan)
