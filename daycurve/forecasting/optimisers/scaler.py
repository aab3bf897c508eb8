"""Affine maps between readings and the numbers that a network sees, fitted on training examples alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from daycurve.domain import Floats

FAINT = 0.1
"""Variance added to each direction before decorrelating, as a share of the mean: noise is not blown up."""


@dataclass(frozen=True)
class Scaler:
    """`matrix @ (values - shift)`, for values whose first axis is the feature.

    A feature that never varied in training is always 0, since nothing was learned about it.
    """

    shift: Floats
    matrix: Floats

    @classmethod
    def to_range(cls, values: Floats, low: float, high: float) -> Self:
        """Takes each feature's least and greatest value to `low` and `high`. NaN is ignored."""
        flat = values.reshape(len(values), -1)
        least, most = np.nanmin(flat, axis=1), np.nanmax(flat, axis=1)
        span = np.where(most - least > 1e-9 * np.abs(most), most - least, 0) / (high - low)
        return cls(least - low * span, np.diag(_reciprocal(span)))

    @classmethod
    def decorrelating(cls, values: Floats, deviation: float) -> Self:
        """To uncorrelated features of one standard deviation. They must share a unit."""
        flat = values.reshape(len(values), -1)
        variances, directions = np.linalg.eigh(np.cov(flat))
        deviations = np.sqrt(variances.clip(0) + FAINT * variances.clip(0).mean())
        gains = deviation * _reciprocal(np.where(deviations > 1e-9 * np.abs(flat).max(), deviations, 0))
        return cls(flat.mean(axis=1), directions * gains @ directions.T)

    @classmethod
    def stored(cls, weights: Mapping[str, Floats], name: str) -> Self:
        return cls(weights[f"{name}.shift"], weights[f"{name}.matrix"])

    def store(self, name: str) -> dict[str, Floats]:
        return {f"{name}.shift": self.shift, f"{name}.matrix": self.matrix}

    def apply(self, values: Floats) -> Floats:
        scaled: Floats = self.matrix @ (values.reshape(len(self.shift), -1) - self.shift[:, None])
        return scaled.reshape(values.shape)

    def undo(self, values: Floats) -> Floats:
        """For a scaler of one feature, which `values` of any shape all are."""
        restored: Floats = values * _reciprocal(self.matrix).item() + self.shift.item()
        return restored


def _reciprocal(values: Floats) -> Floats:
    return 1 / np.where(values == 0, np.inf, values)
