"""Forecasts each row from the rows before it, for all rows in one factorisation.

LAPACK is called for one small matrix at a time, which is several times quicker than the batched routines of torch.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas, lapack

from daycurve.domain import Floats, Ints


def forecast_in_turn(covariance: ArrayLike, values: ArrayLike, ages: Ints) -> Floats:
    """(rows, hours) each value's conditional mean, given the values at least `ages[hour]` rows earlier.

    `values` is (hours, rows), and `covariance` (rows, rows) or one such an hour. With covariance = L Lᵀ, the values
    are L times independent innovations, so dropping the recent innovations gives what a model refitted at every row
    would have forecast.
    """
    covariance, values = np.asarray(covariance, np.float32), np.asarray(values, np.float32)
    hours, rows = values.shape
    shared = _factor(covariance) if covariance.ndim == 2 else None
    forecast = np.zeros((rows, hours), np.float32)
    for hour, age in enumerate(ages.tolist()):
        if age < rows:
            factor = _factor(covariance[hour]) if shared is None else shared
            innovations = blas.strsv(factor, values[hour], lower=True)
            forecast[age:, hour] = blas.strmv(factor[age:, :-age], innovations[:-age], lower=True)
    return forecast


def whitened(normal: Floats, sides: Floats) -> Floats:
    """L⁻¹ `sides` for each hour, where `normal` = L Lᵀ. Both have the hours first."""
    inverses = np.empty(normal.shape, np.float32)
    for hour, matrix in enumerate(normal):
        inverses[hour] = lapack.dtrtri(_factor(matrix, clean=True), lower=True, overwrite_c=True)[0]
    return inverses @ sides


def _factor(covariance: Floats, *, clean: bool = False) -> Floats:
    """L, in the covariance's precision. Unless it is `clean`, anything may stand above its diagonal."""
    cholesky = lapack.spotrf if covariance.dtype == np.float32 else lapack.dpotrf
    factor, failed = cholesky(covariance.T, lower=True, clean=clean)
    if failed:
        raise np.linalg.LinAlgError("A covariance is not positive definite")
    return np.asarray(factor)
