"""A forecast with its uncertainty. `stages.bands` makes it, and every later change of its band is a method here.

Only `reconciliation` makes another band: that of a group, from its own and its parts'.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from daycurve.domain import Floats, Ints
from daycurve.forecasting.dependence import PATHS, Dependence

BOTH_COVERED_FROM = 0.75
"""The probability, and its mirror image, from which on a band covers a second possible level in full."""
PATH_PROBABILITIES = np.union1d(ndtr(np.arange(-22, 23) * 0.15), [0.1, 0.9])
"""The quantiles between which the values of paths are interpolated. They reach just beyond the outermost path."""


@dataclass(frozen=True)
class Distribution:
    values: Floats
    """(times,) the medians."""
    probabilities: Floats
    """In rising order."""
    quantiles: Floats
    """(times, probabilities)."""
    dependence: Dependence | None = None
    """How the times go together, if paths are wanted. The probabilities then include `PATH_PROBABILITIES`."""

    @classmethod
    def around(cls, values: Floats, probabilities: Floats, offsets: Floats) -> Self:
        return cls(values, probabilities, values[:, None] + offsets)

    @classmethod
    def of_samples(cls, samples: Floats, probabilities: Floats) -> Self:
        """From (paths, figures), such as each path's totals."""
        found = np.quantile(samples, np.append(0.5, probabilities), axis=0, method="hazen")
        return cls(found[0], probabilities, found[1:].T)

    @cached_property
    def paths(self) -> Floats:
        """(PATHS, times) possible courses of the load. At each time they are its quantiles, at even steps."""
        if self.dependence is None:
            raise ValueError("Paths need a forecast that was asked for with `joint`.")
        in_order = self.at(PATH_PROBABILITIES).quantiles @ _interpolation()
        paths = np.empty_like(in_order)
        np.put_along_axis(paths, self.dependence.draw().argsort(axis=1), in_order, axis=1)
        return paths.T

    @property
    def offsets(self) -> Floats:
        """Each quantile's distance from the median."""
        return self.quantiles - self.values[:, None]

    def peaks(self, firsts: Ints) -> Self:
        """The highest load of the paths in each stretch of times. `firsts` are the places at which those start."""
        peaks = self.of_samples(np.maximum.reduceat(self.paths, firsts, axis=1), self.probabilities)
        # The stated quantiles reach further into the tails than any path does.
        values, quantiles = (np.maximum.reduceat(each, firsts) for each in (self.values, self.quantiles))
        return replace(peaks, values=np.maximum(peaks.values, values), quantiles=np.maximum(peaks.quantiles, quantiles))

    def at(self, probabilities: Floats) -> Self:
        """With only some of its quantiles."""
        columns = np.searchsorted(self.probabilities, probabilities)
        return replace(self, probabilities=probabilities, quantiles=self.quantiles[:, columns])

    def restated(self, scale: Floats, add: Floats) -> Self:
        """At another level of load, for each time. A negative scale mirrors the band: see `with_mirror_images`."""
        quantiles = np.where(scale[:, None] < 0, self.quantiles[:, ::-1], self.quantiles)
        return self._changed(self.values * scale + add, quantiles * scale[:, None] + add[:, None], scale)

    def covering(self, other_quantiles: Floats) -> Self:
        """The median stays, and one side of the band reaches out to another possible level."""
        reach = (self.probabilities - 0.5) / (BOTH_COVERED_FROM - 0.5)
        above = reach.clip(0, 1) * np.maximum(other_quantiles - self.quantiles, 0)
        below = reach.clip(-1, 0) * np.maximum(self.quantiles - other_quantiles, 0)
        # If the new level holds, it holds at all times.
        apart = np.abs(other_quantiles - self.quantiles).max(axis=1, initial=0)
        dependence = self.dependence and replace(self.dependence, level_doubt=apart / ndtri(BOTH_COVERED_FROM))
        return replace(self, quantiles=np.sort(self.quantiles + above + below, axis=1), dependence=dependence)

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
        return self._changed(values, quantiles, widening)

    def _changed(self, values: Floats, quantiles: Floats, scale: Floats) -> Self:
        return replace(
            self, values=values, quantiles=quantiles, dependence=self.dependence and self.dependence.scaled(scale)
        )


def with_mirror_images(probabilities: Floats) -> Floats:
    """Each probability and one less it, in rising order, which a distribution needs if its load may change sign."""
    return np.sort(np.append(probabilities, np.minimum(1 - probabilities, np.nextafter(1, 0))))


@cache
def _interpolation() -> Floats:
    """(PATH_PROBABILITIES, PATHS) the weights that give each path's quantile, straight on a normal scale."""
    wanted, known = ndtri((np.arange(PATHS) + 0.5) / PATHS), ndtri(PATH_PROBABILITIES)
    return np.array([np.interp(wanted, known, weights) for weights in np.eye(len(known))])
