"""Peaks, read off the paths of a curve. So a day's peak is never below its halves', nor any peak below the curve."""

from dataclasses import dataclass

import numpy as np

from daycurve.domain import Ints
from daycurve.forecasting.distribution import Distribution
from daycurve.forecasting.request import PEAKS_A_DAY, peak_places
from daycurve.forecasting.stages.question import Question


@dataclass(frozen=True)
class Peaks:
    starts: Ints
    """Of each day or half day."""
    times: Ints
    """At which the median curve is highest."""
    outcomes: Distribution


def peaks_for(question: Question, curve: Distribution) -> Peaks | None:
    """None if the model's own figures are what the product wants."""
    if not question.reads_peaks_off_paths:
        return None
    times = question.times
    starts, places = peak_places(question.grid, times, curve.values, PEAKS_A_DAY[question.request.product])
    return Peaks(starts, times[places], curve.peaks(np.searchsorted(times, starts)))
