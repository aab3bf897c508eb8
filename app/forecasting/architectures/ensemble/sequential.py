"""Forecasts each row from the rows before it, for all rows in one factorisation."""

import numpy as np
import torch
from torch import Tensor

from app.domain import Floats, Ints


def forecast_in_turn(covariance: Tensor, values: Tensor, ages: Ints) -> Floats:
    """(rows, hours) each value's conditional mean, given the values at least `ages[hour]` rows earlier.

    `values` is (hours, rows), and `covariance` (rows, rows) or one such an hour. With covariance = L Lᵀ, the values
    are L times independent innovations, so dropping the recent innovations gives what a model refitted at every row
    would have forecast.
    """
    factor = torch.linalg.cholesky(covariance)
    shared = factor.ndim == 2
    innovations = torch.linalg.solve_triangular(factor, values.T if shared else values[..., None], upper=False)
    forecast = np.empty(values.shape[::-1], np.float32)
    for age in np.unique(ages).tolist():
        hours = slice(*np.searchsorted(ages, (age, age + 1)).tolist())
        if shared:
            forecast[:, hours] = (factor.tril(-age) @ innovations[:, hours]).numpy()
        else:
            forecast[:, hours] = (factor[hours].tril(-age) @ innovations[hours])[..., 0].T.numpy()
    return forecast
