"""Peaks, read off the paths of a curve. So a day's peak is never below its halves', nor any peak below the curve."""

from dataclasses import replace

import numpy as np

from daycurve.domain import Ints
from daycurve.forecasting.distribution import Distribution
from daycurve.forecasting.request import PEAKS_A_DAY, Curve, Forecast, peak_places
from daycurve.grid import Grid

FEWEST_SLOTS_FOR_A_TIME = 24


def as_peaks(forecast: Forecast, grid: Grid) -> Forecast:
    """From a forecast of a peak product that still has a figure for each interval, and its paths."""
    peaks_a_day, outcomes = PEAKS_A_DAY[forecast.product], forecast.outcomes
    starts, places = peak_places(grid, forecast.times, outcomes.values, peaks_a_day)
    has_times = outcomes.dependence is not None and outcomes.dependence.slots >= FEWEST_SLOTS_FOR_A_TIME
    return replace(
        forecast.with_outcomes(peaks_of(outcomes, np.searchsorted(forecast.times, starts))),
        times=starts,
        peak_times=forecast.times[places] if has_times else None,
        curve=Curve(forecast.times, outcomes.values, outcomes) if has_times else None,
    )


def peaks_of(curve: Distribution, firsts: Ints) -> Distribution:
    """The highest load in each stretch of the curve. `firsts` are the places at which they start."""
    peaks = Distribution.of_samples(np.maximum.reduceat(curve.paths, firsts, axis=1), curve.probabilities)
    # The stated quantiles reach further into the tails than any path does.
    values = np.maximum(peaks.values, np.maximum.reduceat(curve.values, firsts))
    return replace(
        peaks, values=values, quantiles=np.maximum(peaks.quantiles, np.maximum.reduceat(curve.quantiles, firsts))
    )
