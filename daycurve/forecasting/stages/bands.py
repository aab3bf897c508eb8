"""The one place where a band is made: from the model's errors on past days, widened for all that today has against it.

`calibration` has the arithmetic. If paths are wanted, the same errors also say how the intervals go together.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.calibration import CALIBRATION_ROWS, Band, ScenarioBand, calibrate, mixed
from daycurve.forecasting.dependence import Dependence
from daycurve.forecasting.distribution import Distribution, with_mirror_images
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.forecast_errors import further_error
from daycurve.forecasting.model import Replays
from daycurve.forecasting.stages.expecting import Expected, ExpectedDay
from daycurve.forecasting.stages.question import Question
from daycurve.forecasting.stages.weather_doubt import load_errors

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
_DECILES = np.array([0.1, 0.9])


@dataclass(frozen=True)
class Banded:
    """At the level of load that the model learned."""

    outcomes: Distribution
    """For the question's `times`."""
    medians: list[Floats]
    """Each day's, by slot."""
    first_band: Band
    weather_error_assumed: bool


def with_bands(question: Question, expected: Expected) -> Banded:
    days, known, rows = expected.days, expected.known, question.rows_in(expected.known)
    own = _widened_with_lead([_from_past_errors(day) for day in days], expected)
    own = _widened_for_strange_inputs(own, known, rows)
    weather = further_error(expected.without_what_if or known, rows, question.request.as_of, question.cache)
    by_weather: Floats = np.zeros((len(days), len(days[0].curve)))
    if weather is not None:
        by_weather = load_errors(question.model, known, days, weather.degrees)
    bands = map(_with_weather_error, own, by_weather)
    medians, final = zip(*map(_over_scenarios, days, bands), strict=True)
    probabilities = with_mirror_images(question.probabilities)
    offsets = question.laid_out([band.offsets(probabilities) for band in final])
    outcomes = Distribution.around(question.laid_out(list(medians)), probabilities, offsets)
    if question.needs_paths:
        dependence = Dependence.joined(list(map(_dependence, days, own, by_weather)))
        outcomes = replace(outcomes, dependence=dependence.at(question.places))
    return Banded(outcomes, list(medians), own[0], weather is not None and weather.is_assumed)


def _from_past_errors(day: ExpectedDay) -> Band:
    special = _special(day.situation.history, np.append(day.past, day.situation.row))
    return calibrate(day.actual, day.replayed, day.curve, special, day.situation.age)


def _widened_with_lead(bands: list[Band], expected: Expected) -> list[Band]:
    """Bands never narrow from one day to the next, and are wider than they would be with fresh, complete inputs."""
    found, ordinary, day_before = [], 0.0, 0.0
    for band, day in zip(bands, expected.days, strict=True):
        situation, ahead = day.situation, day.situation.days_ahead
        doublings = np.log2(1 + ahead)
        least = band.spread * (1 + LEAD_WIDENING * doublings)
        least *= ((1 + ahead) / (1 + ahead - situation.skipped)) ** SKIPPED_DAYS_POWER
        if ahead >= 1 or situation.on_climatology:
            ordinary = ordinary or _ordinary_spread(expected.replays, day.curve) or band.spread
            widening = CLIMATOLOGY_WIDENING if situation.on_climatology else 1
            least = max(least, ordinary * (1 + LEAST_LEAD_WIDENING * doublings) * widening)
        found.append(band.widened(max(least, day_before) / band.spread))
        # A day that is under way has errors only for its last hours, which says little of the next.
        day_before = found[-1].spread if situation.lead >= 0 else 0.0
    return found


def _ordinary_spread(replays: Replays, curve: Floats) -> float | None:
    """The spread that the band would have with load known to midnight and with weather, if past days can tell."""
    history = replays.history
    past = replays.model.held_out_rows(history)[-CALIBRATION_ROWS:]
    if not len(past):
        return None
    model, following = replays.model, int(past[-1]) + 1
    if model.architecture.runs_scenarios(model.weights) and following < len(history.periods):
        # With load known to midnight, this is the first day's own replay. Models of 0.1.0 keep their bands.
        replayed = replays(past, following, 0)[0]
    else:
        replayed = np.vstack(replays(past[:-1], int(past[-1]), 0))
    return calibrate(history.load[past], replayed, curve, np.append(_special(history, past), False)).spread


def _widened_for_strange_inputs(bands: list[Band], known: Known, rows: Ints) -> list[Band]:
    degrees = known.degrees_beyond_training(rows) + UNKNOWN_OFFSET_DEGREES * known.guessed_share(rows)
    doubts = WIDENING_A_DEGREE * degrees + WIDENING_A_SPAN * sum(known.numbers_beyond_experience(rows).values())
    # A hot day's doubt is handed on, since it is in the lags of the days after it.
    return [band.widened(1 + doubt) for band, doubt in zip(bands, np.maximum.accumulate(doubts).tolist(), strict=True)]


def _with_weather_error(band: Band, load_error: Floats) -> Band:
    """The weather forecast's error is independent of the model's, so their variances add."""
    return band.widened(np.hypot(1, load_error / _standard_deviation(band))) if load_error.any() else band


def _over_scenarios(day: ExpectedDay, band: Band) -> tuple[Floats, Band | ScenarioBand]:
    """The day's median and its band. Where it lacks weather, the model's own error is added to each scenario."""
    return (day.curve, band) if day.in_scenarios is None else mixed(day.in_scenarios, band)


def _dependence(day: ExpectedDay, band: Band, weather_error: Floats) -> Dependence:
    periods, row = day.situation.history.periods, day.situation.row
    scenarios = day.curve[None] if day.in_scenarios is None else day.in_scenarios
    # Each past day was forecast at the same lead, so its origin lay as far back as it does itself.
    days_back = periods[row] - periods[day.past]
    errors = day.actual - day.replayed
    return Dependence.of_day(days_back, errors, _standard_deviation(band), weather_error, scenarios - day.curve)


def _standard_deviation(band: Band) -> Floats:
    """(slots,) that of a normal distribution with the same 80% band."""
    return np.asarray(np.ptp(band.offsets(_DECILES), axis=1) / np.ptp(ndtri(_DECILES)))


def _special(history: History, rows: Ints) -> Bools:
    calendar = history.calendar
    return (calendar.holiday[rows] | calendar.bridge[rows]) & (not history.annual)
