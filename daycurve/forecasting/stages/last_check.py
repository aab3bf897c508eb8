"""The last check: a forecast must lie near the series' own readings, and near a simple forecast in its weather."""

from dataclasses import dataclass

import numpy as np

from daycurve.domain import DAY, Floats, Ints
from daycurve.forecasting.distribution import Distribution
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import curves_or_peaks
from daycurve.forecasting.known import Known
from daycurve.forecasting.screening.departures.surprises import FALLING_SHARE
from daycurve.forecasting.screening.levels import Level
from daycurve.forecasting.stages.peaks import Peaks
from daycurve.forecasting.stages.question import Question

RANGE_MARGIN = 0.3
"""How far past the series' readings, and the load expected in that weather, a forecast may go: of the largest."""
ANNUAL_GROWTH = 0.15
"""The further margin for each year ahead."""
LEAST_DISTANCE, DISTANCE_SCATTERS = 0.25, 3.0
"""How far a day may lie from the simple forecast, on average: as a share of the load, and in the series' scatter."""
DISTANCE_A_DAY_AHEAD = 0.01
RECENT_DAYS = 14
_ALL = slice(None)


@dataclass(frozen=True)
class _Yardstick:
    """What a forecast's values are held against. Arrays have one entry for each value."""

    lowest: float
    highest: float
    """Of the readings that are believed."""
    size: float
    """The mean absolute load."""
    scatter: float
    simple_low: Floats
    simple_high: Floats
    """The span of the last weeks' readings at that time of day, and of the load expected in that weather."""
    allowance: Floats
    """The rise that a swing of the temperature may bring, as a share."""
    days_ahead: Floats
    periods: Ints


def objection_to(question: Question, known: Known, outcomes: Distribution, peaks: Peaks | None) -> str | None:
    """Why a forecast must not be sent, as the end of a sentence. None if it may."""
    if not np.isfinite(outcomes.quantiles).all() or not np.isfinite(outcomes.values).all():
        return "it is not finite"
    times, peaks_a_day = question.times, question.model.architecture.peaks_a_day
    is_of_peaks = peaks_a_day or not (known.grid.resolution.is_curve or known.grid.annual)
    if is_of_peaks and (known.level_at(times)[0] < 0).any():
        return "it learned the peaks of load with the other sign, and needs retraining"
    values = _at_last_level(known, times, outcomes.values)
    yardstick = _yardstick(known, times, peaks_a_day)
    objection = _outside_range(values, yardstick, known.spec.unit)
    if objection is None and peaks is not None:
        # A very wide band lifts the peaks far above a curve that is sound.
        highest = _at_last_level(known, peaks.times, peaks.outcomes.values)
        objection = _outside_range(highest, yardstick, known.spec.unit, np.searchsorted(times, peaks.times))
    return objection or (None if known.history.annual else _far_from_simple(values, yardstick))


def _at_last_level(known: Known, times: Ints, values: Floats) -> Floats:
    """At the level of the last reading. An announced change is no fault of the model's, so it is undone."""
    scale, add = known.level_at(times)
    as_learned = (values - add) / scale
    return known.to_present.of(as_learned)


def _yardstick(known: Known, times: Ints, peaks_a_day: int | None) -> _Yardstick:
    """At the level of the last reading."""
    history, screened, present = known.history, known.screened, known.to_present
    rows, slots = np.divmod(known.cells(times), history.slots)
    columns = slots // (history.slots // peaks_a_day) if peaks_a_day else slots
    days, recent = np.arange(rows.min(), rows.max() + 1), _recent_days(history)
    low, high = (each.reduce(recent, axis=0, keepdims=True).repeat(len(days), axis=0) for each in (np.fmin, np.fmax))
    if (days_off := history.calendar.holiday | history.calendar.shutdown)[days].any():
        # A site may close on such days as far as it ever has.
        low[days_off[days]] = np.fmin.reduce(np.vstack([recent, history.load[days_off]]))
    scatter = 0.0
    allowance: Floats = np.zeros(len(times))
    if (expected := screened.expected) is not None:
        level = screened.levels.at(known.level_cell)
        one, other = (level.of(each) for each in expected.ordinary(days))
        low, high = np.fmin(low, np.minimum(one, other)), np.fmax(high, np.maximum(one, other))
        scatter, allowance = expected.scatter, expected.allowance[rows]
    low, high = (present.of(curves_or_peaks(each, peaks_a_day)[rows - days[0], columns]) for each in (low, high))
    lowest, highest = sorted(present.of(np.array(history.load_range)).tolist())
    size = history.mean_size if present == Level() else float(np.nanmean(np.abs(present.of(history.load))))
    recent = present.of(recent[np.isfinite(recent)])
    return _Yardstick(
        lowest=lowest,
        highest=highest,
        size=max(size, float(np.abs(recent).mean())),
        scatter=scatter,
        simple_low=np.minimum(low, high),
        simple_high=np.maximum(low, high),
        allowance=allowance,
        days_ahead=(known.grid.ends(times) - known.load_until) / DAY,
        periods=rows,
    )


def _recent_days(history: History) -> Floats:
    """(rows, slots) the last weeks' load. A shutdown's days do not count towards those weeks, since work resumes."""
    stop = (history.cutoff_cell - 1) // history.slots + 1
    open_rows = np.flatnonzero(~history.calendar.shutdown[:stop])[-RECENT_DAYS - 1 :]
    return history.filled[min(open_rows, default=0) : stop]


def _outside_range(values: Floats, yardstick: _Yardstick, unit: str, places: Ints | slice = _ALL) -> str | None:
    """The objection to a value that lies far beyond every load that the series has had."""
    # Weather that the series has never met may explain load that it has never had.
    lowest = float(np.nanmin(yardstick.simple_low, initial=yardstick.lowest))
    highest = float(np.nanmax(yardstick.simple_high, initial=yardstick.highest))
    margin = (RANGE_MARGIN + yardstick.allowance + ANNUAL_GROWTH * yardstick.days_ahead / 365)[places]
    past = np.maximum(values - highest, lowest - values) - margin * max(abs(lowest), abs(highest))
    if (past <= 0).all():
        return None
    seen = f"{yardstick.lowest:.6g} to {yardstick.highest:.6g} {unit}"
    return f"it reaches {values[past.argmax()]:.6g} {unit}, and the series' readings run from {seen}"


def _far_from_simple(values: Floats, yardstick: _Yardstick) -> str | None:
    """The objection to a day that lies, on average, far from both the last weeks and the simple forecast."""
    above = (values - values.clip(yardstick.simple_low, yardstick.simple_high)) / (yardstick.size or 1)
    outside, weather = np.abs(above), yardstick.allowance * np.where(above > 0, 1, FALLING_SHARE)
    limit = (
        max(LEAST_DISTANCE, DISTANCE_SCATTERS * yardstick.scatter)
        + weather
        + DISTANCE_A_DAY_AHEAD * yardstick.days_ahead
    )
    for period in dict.fromkeys(yardstick.periods.tolist()):
        own = yardstick.periods == period
        if (distance := outside[own].mean()) > limit[own].mean():
            return f"it lies {distance:.0%} of the usual load beyond the last weeks' readings and a simple forecast"
    return None
