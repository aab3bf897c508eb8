"""Sums and means along the short rows of a table, on which a matrix product is several times quicker than `sum`."""

import numpy as np

from daycurve.domain import Bools, Floats


def row_sums(table: Floats | Bools) -> Floats:
    """NaN for a row with a gap. For flags, the count."""
    return np.asarray(table @ np.ones(table.shape[1]))


def row_means(table: Floats) -> Floats:
    """Of each row's finite values, and NaN if it has none."""
    known = np.isfinite(table)
    counts = row_sums(known)
    return row_sums(np.where(known, table, 0)) / np.where(counts, counts, np.nan)
