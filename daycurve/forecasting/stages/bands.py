"""The one place where a band is made: from the model's errors on past days, widened for all that today has against it.

`calibration` has the arithmetic.
"""

from dataclasses import dataclass, replace

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.calibration import CALIBRATION_ROWS, Band, ScenarioBand, calibrate, mixed
from daycurve.forecasting.distribution import Distribution, with_mirror_images
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import curves_or_peaks, peaks
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Replays
from daycurve.forecasting.request import Curve, peak_places
from daycurve.forecasting.stages.expecting import Expected, ExpectedDay
from daycurve.forecasting.stages.question import Question

LEAD_WIDENING = 0.03
"""For each doubling of the days ahead. Errors at long leads overlap, so a sample of them understates the next."""
LEAST_LEAD_WIDENING = 0.07
"""The same, over the band for fresh load: a lucky run of past days must not make old load look as good as new."""
SKIPPED_DAYS_POWER = 0.25
"""The error grows with this power of the lead, beyond the longest lead that past days can show."""
CLIMATOLOGY_WIDENING = 1.1
WIDENING_A_DEGREE = 0.15
"""For each °C beyond the temperatures that the model trained on."""
UNKNOWN_OFFSET_DEGREES = 3.0
"""What a station counts as that stands in at an offset that could not be measured."""
WIDENING_A_SPAN = 4.0
"""For an own input that is beyond the range that the model has met, by the length of that range."""
SPARSE_COVERAGE = 0.5


@dataclass(frozen=True)
class Banded:
    """At the level of load that the model learned."""

    outcomes: Distribution
    """For the question's `times`."""
    curves: list[Floats]
    """Each day's median curve."""
    first_band: Band
    peak_times: Ints | None
    peak_curve: Curve | None
    """That in which the `peak_times` were found."""


@dataclass(frozen=True)
class _Day:
    curve: Floats
    value: Floats
    """The curve, or its calibrated peaks."""
    band: Band
    scenario_band: ScenarioBand | None = None
    """In place of `band`, which is then that for weather that is known."""


def with_bands(question: Question, expected: Expected) -> Banded:
    peaks_a_day = question.peaks_a_day
    days = [_from_past_errors(each, peaks_a_day) for each in expected.days]
    days = _widened_with_lead(days, expected, peaks_a_day)
    days = _widened_for_strange_inputs(days, expected.known, question.rows_in(expected.known))
    days = [_over_scenarios(day, each, peaks_a_day) for day, each in zip(days, expected.days, strict=True)]
    days = [_moved(day, each.what_if_move, peaks_a_day) for day, each in zip(days, expected.days, strict=True)]
    probabilities, curves = with_mirror_images(question.probabilities), [day.curve for day in days]
    offsets = question.laid_out([(day.scenario_band or day.band).offsets(probabilities) for day in days])
    outcomes = Distribution.around(question.laid_out([day.value for day in days]), probabilities, offsets)
    return Banded(outcomes, curves, days[0].band, *_peak_times(question, curves))


def _from_past_errors(day: ExpectedDay, peaks_a_day: int | None) -> _Day:
    history, value = day.situation.history, curves_or_peaks(day.curve[None], peaks_a_day)[0]
    special = _special(history, np.append(day.past, day.situation.row))
    band = calibrate(*_compared(day.actual, day.replayed, peaks_a_day), value, special, day.situation.age)
    if peaks_a_day and peaks_a_day < history.slots and ((bias := band.bias) > 0).any():
        # The peak of a median curve runs low: the real peak takes the highest of many errors.
        value, band = value + bias, band.centred()
    return _Day(day.curve, value, band)


def _widened_with_lead(days: list[_Day], expected: Expected, peaks_a_day: int | None) -> list[_Day]:
    """Bands never narrow from one day to the next, and are wider than they would be with fresh, complete inputs."""
    found, ordinary, day_before = [], 0.0, 0.0
    for day, situation in zip(days, (each.situation for each in expected.days), strict=True):
        ahead = situation.days_ahead
        doublings = np.log2(1 + ahead)
        least = day.band.spread * (1 + LEAD_WIDENING * doublings)
        least *= ((1 + ahead) / (1 + ahead - situation.skipped)) ** SKIPPED_DAYS_POWER
        if ahead >= 1 or situation.on_climatology:
            ordinary = ordinary or _ordinary_spread(expected.replays, day, peaks_a_day)
            widening = CLIMATOLOGY_WIDENING if situation.on_climatology else 1
            least = max(least, ordinary * (1 + LEAST_LEAD_WIDENING * doublings) * widening)
        band = day.band.widened(max(least, day_before) / day.band.spread)
        # A day that is under way has errors only for its last hours, which says little of the next.
        day_before = band.spread if situation.lead >= 0 else 0.0
        found.append(replace(day, band=band))
    return found


def _widened_for_strange_inputs(days: list[_Day], known: Known, rows: Ints) -> list[_Day]:
    degrees = known.degrees_beyond_training(rows) + UNKNOWN_OFFSET_DEGREES * known.guessed_share(rows)
    doubts = WIDENING_A_DEGREE * degrees + WIDENING_A_SPAN * sum(known.numbers_beyond_experience(rows).values())
    # A hot day's doubt is handed on, since it is in the lags of the days after it.
    doubts = np.maximum.accumulate(doubts)
    return [replace(day, band=day.band.widened(1 + doubt)) for day, doubt in zip(days, doubts.tolist(), strict=True)]


def _over_scenarios(day: _Day, expected: ExpectedDay, peaks_a_day: int | None) -> _Day:
    """The model's own error is added to each scenario."""
    if (varied := expected.in_scenarios) is None:
        return day
    values = curves_or_peaks(varied, peaks_a_day) + day.value - curves_or_peaks(day.curve[None], peaks_a_day)
    value, band = mixed(values, day.band)
    return replace(day, curve=np.median(varied, axis=0) if peaks_a_day else value, value=value, scenario_band=band)


def _moved(day: _Day, move: Floats | float, peaks_a_day: int | None) -> _Day:
    if not np.any(move):
        return day
    before, after = curves_or_peaks(np.stack([day.curve, day.curve + move]), peaks_a_day)
    return replace(day, curve=day.curve + move, value=day.value + after - before)


def _peak_times(question: Question, curves: list[Floats]) -> tuple[Ints | None, Curve | None]:
    grid, intervals = question.grid, question.intervals
    if not question.peaks_a_day or len(curves[0]) < 24:
        return None, None
    curve = np.concatenate(curves)[grid.cells(intervals) - question.periods[0] * grid.slots]
    return intervals[peak_places(grid, intervals, curve, question.peaks_a_day)[1]], Curve(intervals, curve)


def _ordinary_spread(replays: Replays, day: _Day, peaks_a_day: int | None) -> float:
    """The spread that the band would have with load known to midnight and with weather."""
    history = replays.history
    past = replays.model.held_out_rows(history)[-CALIBRATION_ROWS:]
    if not len(past):
        return day.band.spread
    model, following = replays.model, int(past[-1]) + 1
    if model.architecture.runs_scenarios(model.weights) and following < len(history.periods):
        # With load known to midnight, this is the first day's own replay. Models of 0.1.0 keep their bands.
        replayed = replays(past, following, 0)[0]
    else:
        replayed = np.vstack(replays(past[:-1], int(past[-1]), 0))
    special = np.append(_special(history, past), False)
    return calibrate(*_compared(history.load[past], replayed, peaks_a_day), day.value, special).spread


def _compared(actual: Floats, replayed: Floats, peaks_a_day: int | None) -> tuple[Floats, Floats]:
    """Both as the product takes them. Where gaps hide most peaks, the peaks of the cells that were read stand in."""
    real = curves_or_peaks(actual, peaks_a_day)
    if not peaks_a_day or 2 * np.isfinite(real).sum() >= real.size:
        return real, curves_or_peaks(replayed, peaks_a_day)
    read = np.where(np.isnan(actual), np.nan, replayed)
    return peaks(actual, peaks_a_day, SPARSE_COVERAGE), peaks(read, peaks_a_day, SPARSE_COVERAGE)


def _special(history: History, rows: Ints) -> Bools:
    calendar = history.calendar
    return (calendar.holiday[rows] | calendar.bridge[rows]) & (not history.annual)
