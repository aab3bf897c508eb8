"""Puts a forecaster's corrections on a finished forecast.

A correction moves the curve, and peaks follow the curve. A part's correction reaches its group, and a group's is shared
among its parts by their load, so that they still add up.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daycurve.domain import Floats, Ints, Notice, Product, Resolution
from daycurve.forecasting.request import PEAKS_A_DAY, Curve, Forecast, peak_places
from daycurve.grid import Grid

_PEAK_INTERVALS = {Product.AM_PM: Resolution.PT12H, Product.DAILY_PEAK: Resolution.P1D}


@dataclass(frozen=True)
class Correction:
    start: int
    end: int
    add: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Corrected:
    """A series' forecast with its own corrections, in the order made, and the same for its parts."""

    forecast: Forecast
    corrections: Sequence[Correction]
    parts: Sequence["Corrected"] = ()


@dataclass(frozen=True)
class _Moved:
    before: Floats
    after: Floats
    spread: Floats
    """The factor on the band."""
    parts: Sequence["_Moved"]

    def to(self, after: Floats, factor: Floats) -> "_Moved":
        if not self.parts:
            return replace(self, after=after, spread=factor * self.spread)
        sizes = np.abs([part.after for part in self.parts]) + np.finfo(float).tiny
        shares = sizes / sizes.sum(axis=0) * (after - self.after)
        parts = [part.to(part.after + share, factor) for part, share in zip(self.parts, shares, strict=True)]
        return _Moved(self.before, after, factor * self.spread, parts)


def adjusted(whole: Corrected, grid: Grid) -> Corrected:
    """The same tree, with the corrections in each forecast's figures."""
    forecast, peaks_a_day = whole.forecast, PEAKS_A_DAY.get(whole.forecast.product)
    times = _curve(forecast).times
    if peaks_a_day and forecast.curve is None:
        grid = Grid(grid.timezone, _PEAK_INTERVALS[forecast.product])
    moved = _moved(whole, times, grid.ends(times), grid.resolution.is_curve)
    before = after = np.arange(len(times))
    if peaks_a_day and forecast.curve and forecast.peak_times is not None:
        before, after = (
            np.searchsorted(times, forecast.peak_times),
            peak_places(grid, times, moved.after, peaks_a_day)[1],
        )
        # A day that no correction reaches keeps its peak.
        starts = np.searchsorted(times, forecast.times)
        after = np.where(np.logical_or.reduceat(moved.after != moved.before, starts), after, before)
    result = _applied(whole, moved, before, after)
    if forecast.curve and forecast.curve.outcomes:
        curve = forecast.curve.outcomes.adjusted(moved.after - moved.before, moved.spread)
        peaks = curve.peaks(np.searchsorted(times, forecast.times))
        result = _shifted(result, peaks.values - result.forecast.values)
        result = replace(result, forecast=result.forecast.with_outcomes(peaks))
    notices = _notices(whole, result.forecast, times, grid)
    return replace(result, forecast=replace(result.forecast, warnings=[*forecast.warnings, *notices]))


def _curve(forecast: Forecast) -> Curve:
    return forecast.curve or Curve(forecast.times, forecast.values)


def _covered(correction: Correction, starts: Ints, ends: Ints) -> Floats:
    """The share of each interval."""
    return np.asarray(
        (np.minimum(ends, correction.end) - np.maximum(starts, correction.start)).clip(0) / (ends - starts)
    )


def _moved(member: Corrected, starts: Ints, ends: Ints, are_means: bool) -> _Moved:
    before = _curve(member.forecast).values
    parts = [_moved(part, starts, ends, are_means) for part in member.parts]
    moved = _Moved(before, before + sum(part.after - part.before for part in parts), np.ones(len(starts)), parts)
    for correction in member.corrections:
        covered = _covered(correction, starts, ends)
        covered = covered if are_means else np.floor(covered)
        factor = 1 + covered * (correction.scale - 1)
        moved = moved.to(factor * moved.after + covered * correction.add, factor)
    return moved


def _applied(member: Corrected, moved: _Moved, before: Ints, after: Ints) -> Corrected:
    """`before` and `after` are the places in the curve that the figures stand for."""
    forecast, spread = member.forecast, moved.spread[after]
    # A peak lies a little above its curve, and that margin is scaled with the band.
    margin = forecast.values - moved.before[before]
    change = moved.after[after] - moved.before[before] + (spread - 1) * margin * (not member.parts)
    parts = [_applied(part, each, before, after) for part, each in zip(member.parts, moved.parts, strict=True)]
    if parts:
        change = np.sum([part.forecast.values for part in parts], axis=0) - forecast.values
    forecast = replace(
        forecast.with_outcomes(forecast.outcomes.adjusted(change, spread)),
        peak_times=forecast.curve.times[after] if forecast.curve else forecast.peak_times,
        explanation=forecast.explanation and replace(forecast.explanation, adjustment=change),
    )
    return Corrected(forecast, member.corrections, parts)


def _shifted(member: Corrected, change: Floats) -> Corrected:
    """Its parts share the change by their load, so that they still add up."""
    forecast, explanation = member.forecast, member.forecast.explanation
    sizes = [np.abs(part.forecast.values) + np.finfo(float).tiny for part in member.parts]
    parts = [_shifted(part, change * (size / sum(sizes))) for part, size in zip(member.parts, sizes, strict=True)]
    if explanation and explanation.adjustment is not None:
        explanation = replace(explanation, adjustment=explanation.adjustment + change)
    forecast = forecast.with_outcomes(forecast.outcomes.adjusted(change, np.ones(len(change))))
    return Corrected(replace(forecast, explanation=explanation), member.corrections, parts)


def _corrections(member: Corrected) -> list[Correction]:
    return [*member.corrections, *(each for part in member.parts for each in _corrections(part))]


def _notices(whole: Corrected, result: Forecast, times: Ints, grid: Grid) -> list[Notice]:
    corrections, found = _corrections(whole), []
    if not grid.resolution.is_curve and any(
        (_covered(each, times, grid.ends(times)) % 1).any() for each in corrections
    ):
        message = "An adjustment covers only a part of a peak's period, and this model cannot tell when the peak falls."
        found.append(Notice("adjustment_not_applied", f"{message} That peak was left as it is."))
    if any(each.start < result.load_until < each.end for each in corrections):
        message = "An adjustment began before the last reading, so the model may already follow what it stands for."
        found.append(Notice("adjustment_under_way", f"{message} If `model_value` shows the change, withdraw it."))
    if (result.values < 0).any() and (whole.forecast.values >= 0).all():
        found.append(Notice("adjusted_below_zero", "An adjustment takes the load below zero. Check its size and unit."))
    return found
