"""A forecast with its uncertainty. `stages.bands` makes it, and every later change of its band is a method here.

Only `reconciliation` makes another band: that of a group, from its own and its parts'.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from daycurve.domain import Floats

BOTH_COVERED_FROM = 0.75
"""The probability, and its mirror image, from which on a band covers a second possible level in full."""


@dataclass(frozen=True)
class Distribution:
    values: Floats
    """(times,) the medians."""
    probabilities: Floats
    """In rising order."""
    quantiles: Floats
    """(times, probabilities)."""

    @classmethod
    def around(cls, values: Floats, probabilities: Floats, offsets: Floats) -> Self:
        return cls(values, probabilities, values[:, None] + offsets)

    @property
    def offsets(self) -> Floats:
        """Each quantile's distance from the median."""
        return self.quantiles - self.values[:, None]

    def at(self, probabilities: Floats) -> Self:
        """With only some of its quantiles."""
        columns = np.searchsorted(self.probabilities, probabilities)
        return replace(self, probabilities=probabilities, quantiles=self.quantiles[:, columns])

    def restated(self, scale: Floats, add: Floats) -> Self:
        """At another level of load, for each time. A negative scale mirrors the band: see `with_mirror_images`."""
        quantiles = np.where(scale[:, None] < 0, self.quantiles[:, ::-1], self.quantiles)
        return replace(self, values=self.values * scale + add, quantiles=quantiles * scale[:, None] + add[:, None])

    def covering(self, other_quantiles: Floats) -> Self:
        """The median stays, and one side of the band reaches out to another possible level."""
        reach = (self.probabilities - 0.5) / (BOTH_COVERED_FROM - 0.5)
        above = reach.clip(0, 1) * np.maximum(other_quantiles - self.quantiles, 0)
        below = reach.clip(-1, 0) * np.maximum(self.quantiles - other_quantiles, 0)
        return replace(self, quantiles=np.sort(self.quantiles + above + below, axis=1))

    def non_negative(self) -> Self:
        """A median below zero is raised to zero, and takes its band along."""
        quantiles = np.maximum(self.quantiles - np.minimum(self.values, 0)[:, None], 0)
        return replace(self, values=np.maximum(self.values, 0), quantiles=quantiles)

    def adjusted(self, change: Floats, widening: Floats) -> Self:
        """Moved, with the band scaled by `widening`. What was not negative stays so, unless the median does not."""
        values = self.values + change
        quantiles = self.quantiles + change[:, None] + (widening - 1)[:, None] * self.offsets
        stays_positive = (self.quantiles >= 0) & (values >= 0)[:, None]
        quantiles = np.sort(np.where(stays_positive, quantiles.clip(0), quantiles), axis=1)
        return replace(self, values=values, quantiles=quantiles)


def with_mirror_images(probabilities: Floats) -> Floats:
    """Each probability and one less it, in rising order, which a distribution needs if its load may change sign."""
    return np.sort(np.append(probabilities, np.minimum(1 - probabilities, np.nextafter(1, 0))))
