"""Each day's (or year's) values and band: the model's forecast, and its recent errors in the same situation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.calibration import CALIBRATION_ROWS, Band, ScenarioBand, calibrate, mixed
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import curves_or_peaks, peaks
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.scenarios import Scenarios
from daycurve.forecasting.known.weather import MISSING
from daycurve.forecasting.model import Model, Replays
from daycurve.forecasting.other_forecasts import Blended, blended
from daycurve.forecasting.request import PastErrors
from daycurve.forecasting.training.similar_days import tune_on_similar_days

LONGEST_LEAD_DAYS = 35
LEAD_WIDENING = 0.03
"""For each doubling of the days ahead. Errors at long leads overlap, so a sample of them understates the next."""
LEAST_LEAD_WIDENING = 0.07
"""The same, over the band for fresh load: a lucky run of past days must not make old load look as good as new."""
CLIMATOLOGY_WIDENING = 1.1
WIDENING_A_DEGREE = 0.15
"""For each °C beyond the temperatures that the model trained on."""
UNKNOWN_OFFSET_DEGREES = 3.0
"""What a station counts as that stands in at an offset that could not be measured."""
WIDENING_A_SPAN = 4.0
"""For an own input that is beyond the range that the model has met, by the length of that range."""
SPARSE_COVERAGE = 0.5


@dataclass(frozen=True)
class Situation:
    """One row to forecast, in the history as the model is shown it."""

    history: History
    row: int
    lead: int
    skipped: int
    """Rows taken out of a gap too long for the history to have examples of."""
    others: Mapping[str, Floats] = field(default_factory=dict)
    """Other people's forecasts, like `history.load`."""


@dataclass(frozen=True)
class PeriodForecast:
    situation: Situation
    weights: Weights
    """The model's, or a copy tuned on similar days."""
    curve: Floats
    """The model's output, with any other forecasts blended in."""
    value: Floats
    """The curve, or its calibrated peaks."""
    band: Band
    similar: Ints
    """The periods that the model was tuned on first."""
    other_weights: Mapping[str, float] = field(default_factory=dict)
    """The share that each other forecast has in the curve."""
    own_curve: Floats | None = None
    """The curve before they were blended in, if any were."""
    past_errors: PastErrors | None = None
    scenario_band: ScenarioBand | None = None
    """In place of `band`, which is then that for weather that is known."""

    def offsets(self, probabilities: Floats) -> Floats:
        return (self.scenario_band or self.band).offsets(probabilities)

    def moved_like(self, other: "PeriodForecast", peaks_a_day: int | None) -> "PeriodForecast":
        """Moved as far as other people's forecasts moved another."""
        if other.own_curve is None:
            return self
        curve = self.curve + other.curve - other.own_curve
        before, after = curves_or_peaks(np.stack([self.curve, curve]), peaks_a_day)
        value = self.value + after - before
        return replace(self, curve=curve, value=value, own_curve=self.curve, other_weights=other.other_weights)


def forecast_periods(
    model: Model,
    known: Known,
    rows: Ints,
    first_cell: int,
    peaks_a_day: int | None,
    tuned: bool,
    cache: Cache = NO_CACHE,
) -> list[PeriodForecast]:
    """Bands never narrow from one row to the next, and are wider than they would be with fresh, complete inputs."""
    history = model.view(known.history)
    cutoff_cell = min(history.cutoff_cell, first_cell * history.slots // known.history.slots)
    if cutoff_cell < model.warmup * history.slots:
        raise _too_little_history(model, known, cutoff_cell // history.slots)
    found: list[PeriodForecast] = []
    ordinary, as_it_is = None, Replays(model, history, cache)
    replays, last_showing = as_it_is, None
    for row in rows.tolist():
        missing = known.provenance[row] == MISSING
        situation = _situation(history, row, cutoff_cell)
        kept = situation.history.periods - history.periods[0]
        if missing.any():
            # Past days are replayed without the same weather, so that the band holds the error of going without.
            weather_forecast = np.where(missing, known.normal_weather[kept], situation.history.weather_forecast)
            situation = replace(situation, history=replace(situation.history, weather_forecast=weather_forecast))
        showing = missing.tobytes(), situation.skipped
        if showing != last_showing:
            replays = as_it_is if situation.history is history else Replays(model, situation.history, cache)
        last_showing = showing
        others = {name: peaks(table[kept], history.slots, 1) for name, table in known.other_forecasts.items()}
        result = _forecast(replays, replace(situation, history=replays.history, others=others), peaks_a_day, tuned)
        ahead = max(row - cutoff_cell / history.slots, 0)
        doublings = np.log2(1 + ahead)
        least = result.band.spread * (1 + LEAD_WIDENING * doublings)
        least *= ((1 + ahead) / (1 + ahead - situation.skipped)) ** 0.25
        if ahead >= 1 or missing.any():
            ordinary = ordinary or _ordinary_spread(as_it_is, result, peaks_a_day)
            widening = (1 + LEAST_LEAD_WIDENING * doublings) * (CLIMATOLOGY_WIDENING if missing.any() else 1)
            least = max(least, ordinary * widening)
        if found and found[-1].situation.lead >= 0:
            least = max(least, found[-1].band.spread)
        found.append(replace(result, band=result.band.widened(least / result.band.spread)))
    # A hot day's doubt is handed on, since it is in the lags of the days after it.
    doubt = WIDENING_A_DEGREE * (
        known.degrees_beyond_training(rows) + UNKNOWN_OFFSET_DEGREES * known.guessed_share(rows)
    )
    doubt = doubt + WIDENING_A_SPAN * sum(known.numbers_beyond_experience(rows).values())
    return [
        replace(result, band=result.band.widened(1 + wider))
        for result, wider in zip(found, np.maximum.accumulate(doubt).tolist(), strict=True)
    ]


def _too_little_history(model: Model, known: Known, found: int) -> Invalid:
    slots, unit = known.grid.slots, "years" if known.grid.annual else "days"
    return known.supply.too_little(
        f"{model.card.architecture} needs {model.warmup} {unit} of load before the forecast, and there are {found}.",
        "Upload earlier load, or ask for a later date.",
        lambda cells: bool((cells[-1] + 1) // slots - cells[0] // slots >= model.warmup),
    )


def forecast_in_scenarios(
    model: Model,
    known: Known,
    scenarios: Scenarios,
    rows: Ints,
    first_cell: int,
    peaks_a_day: int | None,
    tuned: bool,
    cache: Cache,
) -> list[PeriodForecast]:
    """The model forecasts in the scenarios' mean weather, which `known` holds. Each scenario then moves that.

    No weather moves a constant series.
    """
    found = forecast_periods(model, known, rows, first_cell, peaks_a_day, tuned, cache)
    low, high = known.history.load_range
    if low == high:
        return found
    curves = np.array([each.curve for each in found])
    varied = model.architecture.in_scenarios(model.weights, known.history, scenarios.weather, curves)
    # Days that have their weather stay as they are.
    for index in np.flatnonzero(scenarios.filled[rows].any(axis=(1, 2))).tolist():
        each = found[index]
        if (known_cells := -each.situation.lead) > 0:
            varied[:, index, :known_cells] = each.curve[:known_cells]
        values = (
            curves_or_peaks(varied[:, index], peaks_a_day) + each.value - curves_or_peaks(each.curve[None], peaks_a_day)
        )
        value, band = mixed(values, each.band)
        curve = np.median(varied[:, index], axis=0) if peaks_a_day else value
        own_curve = None if each.own_curve is None else each.own_curve + curve - each.curve
        found[index] = replace(each, curve=curve, value=value, own_curve=own_curve, scenario_band=band)
    return found


def _situation(history: History, row: int, cutoff_cell: int) -> Situation:
    known_rows = -(-cutoff_cell // history.slots)
    longest = min(LONGEST_LEAD_DAYS, known_rows // 4)
    # Whole weeks come out of the gap, so that weekdays still line up.
    skipped = 0 if history.annual else max(row - known_rows - longest, 0) // 7 * 7
    if skipped:
        rows = np.arange(len(history.periods))
        history = history.keep((rows < known_rows) | (rows >= known_rows + skipped))
    return Situation(history, row - skipped, (row - skipped) * history.slots - cutoff_cell, skipped)


def _forecast(replays: Replays, situation: Situation, peaks_a_day: int | None, tuned: bool) -> PeriodForecast:
    model, history, row, lead = replays.model, situation.history, situation.row, situation.lead
    past = model.held_out_rows(history, lead)
    past = past[past < row][-CALIBRATION_ROWS:]
    replayed, curve = replays(past, row, lead)
    weights, similar = model.weights, past[:0]
    if tuned:
        weights, similar, curve = replays.cached("tuning", (row, lead), lambda: _tuned(model, situation))
        curve = curve.copy()
    actual = history.load[past]
    if lead < 0:
        actual[:, :-lead] = np.nan
        replayed[:, :-lead], curve[:-lead] = history.filled[past, :-lead], history.filled[row, :-lead]
    low, high = history.load_range
    if low == high:
        replayed, curve = np.full_like(replayed, low), np.full_like(curve, low)
    age, own_curve = 1 - (-max(lead, 0) // history.slots), curve
    mix = (
        blended(history, situation.others, past, row, age, replayed, curve)
        if situation.others
        else Blended(replayed, curve)
    )
    replayed, curve = mix.replayed, mix.curve
    if lead < 0:
        curve = np.append(own_curve[:-lead], curve[-lead:])
    value = curves_or_peaks(curve[None], peaks_a_day)[0]
    band = calibrate(*_compared(actual, replayed, peaks_a_day), value, _special(history, np.append(past, row)), age)
    if peaks_a_day and peaks_a_day < history.slots and ((bias := band.bias) > 0).any():
        # The peak of a median curve runs low: the real peak takes the highest of many errors.
        value, band = value + bias, band.centred()
    return PeriodForecast(
        situation,
        weights,
        curve,
        value,
        band,
        history.periods[similar],
        mix.weights,
        own_curve if mix.weights else None,
        PastErrors(history.periods[past], actual - replayed),
    )


def _tuned(model: Model, situation: Situation) -> tuple[Weights, Ints, Floats]:
    history, row, lead = situation.history, situation.row, situation.lead
    weights, similar = tune_on_similar_days(model, model.weights, history, row, lead)
    return weights, similar, model.architecture.predict(weights, history, np.array([row]), lead)[0]


def _ordinary_spread(replays: Replays, result: PeriodForecast, peaks_a_day: int | None) -> float:
    """The spread that the band would have with load known to midnight and with weather."""
    history = replays.history
    past = replays.model.held_out_rows(history)[-CALIBRATION_ROWS:]
    if not len(past):
        return result.band.spread
    model, following = replays.model, int(past[-1]) + 1
    if model.architecture.runs_scenarios(model.weights) and following < len(history.periods):
        # With load known to midnight, this is the first day's own replay. Models of 0.1.0 keep their bands.
        replayed = replays(past, following, 0)[0]
    else:
        replayed = np.vstack(replays(past[:-1], int(past[-1]), 0))
    special = np.append(_special(history, past), False)
    return calibrate(*_compared(history.load[past], replayed, peaks_a_day), result.value, special).spread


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
