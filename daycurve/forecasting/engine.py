"""One forecast, from a model and a source of readings. Live requests and backtests both come through here."""

from dataclasses import dataclass, replace

import numpy as np

from daycurve.domain import HOUR, Floats, Ints, Notice, Product, Resolution, WeatherReadings
from daycurve.errors import Conflict, Invalid
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.explanation import explain
from daycurve.forecasting.inputs.group_load import why_unfilled
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.assembly import TrainedLevel
from daycurve.forecasting.known.scenarios import weather_scenarios
from daycurve.forecasting.known.weather import MISSING
from daycurve.forecasting.model import Model
from daycurve.forecasting.notices import input_notices, lasting_error_notices, outdated_notices, surge_notices
from daycurve.forecasting.notices.load import screening_notices
from daycurve.forecasting.notices.own_inputs import own_input_notices
from daycurve.forecasting.notices.weather import weather_issue, weather_provenance
from daycurve.forecasting.period_forecast import PeriodForecast, forecast_in_scenarios, forecast_periods
from daycurve.forecasting.renamed_holidays import with_holidays_found
from daycurve.forecasting.request import (
    PEAKS_A_DAY,
    Curve,
    Explanation,
    Forecast,
    ForecastRequest,
    WeatherRead,
    peak_places,
)
from daycurve.forecasting.safeguards import Answer, objection, stays_above_zero
from daycurve.grid import Grid

LONGEST_SILENCE_DAYS = 366
LONGEST_SILENCE_YEARS = 10


def forecast(model: Model, source: Source, request: ForecastRequest, cache: Cache = NO_CACHE) -> Forecast:
    """A pure function of its arguments. Values and quantiles are finite, and quantiles are in order.

    A forecast that fails the last check is replaced by the same time last week, and `rejected` says why.
    """
    result, known = _attempt(model, source, request, cache)
    if result.rejected is None:
        return result
    usual = model.card.trained_level.usual
    level = TrainedLevel(usual=usual and float(known.to_present.of(np.array(usual))))
    naive = Model(Model.naive(source.spec).card.model_copy(update={"level": level}), {}, {})
    reason = f"The forecast of the {model.card.architecture} model was not sent: {result.rejected}."
    try:
        stand_in, _ = _attempt(naive, source, replace(request, similar_days=False, weather=None), cache)
    except Invalid as error:
        raise Conflict("forecast_not_believable", f"{reason} There is no fallback: {error.detail}") from error
    if stand_in.rejected is not None:
        raise Conflict("forecast_not_believable", f"{reason} The same time last week fails too. Check the load.")
    return replace(stand_in, rejected=reason, warnings=[Notice("fallback", reason), *stand_in.warnings])


def _attempt(model: Model, source: Source, request: ForecastRequest, cache: Cache) -> tuple[Forecast, Known]:
    grid = Grid(source.spec.timezone, source.spec.resolution)
    _check_request(model, request)
    times = request.intervals(source)
    periods = np.unique(grid.cells(times) // grid.slots)
    if not len(periods) or periods[-1] - periods[0] >= len(periods):
        raise Invalid(
            "invalid_date", f"{grid.timezone} skipped a whole day in this period. Ask for the days around it."
        )
    _check_reach(model, source, grid, request, times, periods)
    known, as_taken, rows, renamed = _periods(model, source, request, times, periods, cache)
    peaks_a_day = PEAKS_A_DAY.get(request.product)
    layout = _Layout.of(grid, times, periods, peaks_a_day)
    probabilities = tuple(sorted(set(request.probabilities)))
    values = layout.pick([row.value for row in rows])
    peak_times, curve = (
        _peak_times(known, times, rows, peaks_a_day) if peaks_a_day and len(rows[0].curve) >= 24 else (None, None)
    )
    cells = known.cells(layout.times if peak_times is None else peak_times)
    scale, add = known.screened.levels.from_cell(known.level_cell, cells)
    flipped = bool((scale < 0).any())
    offsets = layout.pick([row.offsets(np.array(probabilities)) for row in rows])
    if flipped:
        # The sign may change within the period.
        mirrored = layout.pick([row.offsets(1 - np.array(probabilities)) for row in rows])
        offsets = np.where(scale[:, None] < 0, mirrored, offsets)
    answer = (
        Answer(values, values[:, None] + offsets)
        .restated(scale, add)
        .covering_open_change(known, np.array(probabilities))
    )
    if model.card.non_negative and not flipped and stays_above_zero(known):
        answer = answer.non_negative()
        values = (answer.values - add) / scale
    rejected = objection(known, values, layout.times, peaks_a_day, source.spec.unit)
    if not np.isfinite(answer.quantiles).all():
        rejected = "it is not finite"
    elif flipped and peaks_a_day:
        rejected = "it learned the peaks of load with the other sign, and needs retraining"
    explained = request.explain and rejected is None
    result = Forecast(
        product=request.product,
        times=layout.times,
        values=answer.values,
        probabilities=probabilities,
        quantiles=answer.quantiles,
        peak_times=peak_times,
        load_until=known.load_until,
        weather=weather_provenance(known, request.to_come(times), request.as_of),
        similar_days=sorted({grid.date_of(period) for row in rows for period in row.similar.tolist()}),
        warnings=[
            *screening_notices(known, times, source.spec.unit),
            *input_notices(model.card, known, times, request),
            *own_input_notices(known, times, set.intersection(*(set(row.other_weights) for row in rows))),
            *renamed,
            *outdated_notices(model, source.spec),
            *_error_notices(model, known, rows[0]),
            *_unused_weather(model, request, known),
        ],
        explanation=_explanation(model, known, rows, peaks_a_day, layout, scale, answer.values) if explained else None,
        weather_read=_weather_read(as_taken, times) if explained and known.variables else None,
        weather_issued_at=weather_issue(known, request.to_come(times)),
        other_weights=dict(rows[0].other_weights),
        rejected=rejected,
        curve=curve,
        past_errors=(past := rows[len(rows) // 2].past_errors) and replace(past, errors=scale[0] * past.errors),
    )
    return result, known


def _periods(
    model: Model, source: Source, request: ForecastRequest, times: Ints, periods: Ints, cache: Cache
) -> tuple[Known, Known, list[PeriodForecast], list[Notice]]:
    """What was known, the same with the mean of any scenarios, the forecasts, and warnings about holidays.

    The forecasts are at the level that the model learned.
    """
    grid = Grid(source.spec.timezone, source.spec.resolution)

    def known_with(supplied: WeatherReadings | None) -> tuple[Known, list[Notice]]:
        span, context = (int(times[0]), int(grid.ends(times[-1:])[0])), model.architecture.context
        catches_up = request.product is Product.OUTLOOK
        found = model.known_at(
            source, request.as_of, targets=span, context=context, supplied=supplied, cache=cache, catches_up=catches_up
        )
        return with_holidays_found(model, source.spec, found, periods - found.history.periods[0])

    known, renamed = known_with(request.weather)
    # In the repeated autumn hour, a cell that is still to come may already hold a reading.
    first_cell = int(grid.cells(times).min() - known.history.periods[0] * grid.slots)
    peaks_a_day = PEAKS_A_DAY.get(request.product)
    tuned = model.card.similar_days if request.similar_days is None else request.similar_days

    def forecasts_from(facts: Known) -> tuple[Known, list[PeriodForecast]]:
        rows = periods - facts.history.periods[0]
        if model.architecture.runs_scenarios(model.weights) and (
            scenarios := weather_scenarios(source, facts, rows, request.as_of, cache)
        ):
            facts = scenarios.averaged(facts)
            return facts, forecast_in_scenarios(model, facts, scenarios, rows, first_cell, peaks_a_day, tuned, cache)
        return facts, forecast_periods(model, facts, rows, first_cell, peaks_a_day, tuned, cache)

    if not model.architecture.blends_other_forecasts:
        known = replace(known, other_forecasts={})
    if known.other_forecasts and known.uses_supplied_weather:
        # Other people's forecasts are for the real weather. They move a what-if as far as they move the real forecast.
        as_taken, what_ifs = forecasts_from(replace(known, other_forecasts={}))
        reals = forecasts_from(known_with(None)[0])[1]
        rows = [what_if.moved_like(real, peaks_a_day) for what_if, real in zip(what_ifs, reals, strict=True)]
    else:
        as_taken, rows = forecasts_from(known)
    return known, as_taken, rows, renamed


@dataclass(frozen=True)
class _Layout:
    """Where each time of the answer finds its figure among the rows' slots (or peaks)."""

    times: Ints
    places: Ints

    @classmethod
    def of(cls, grid: Grid, times: Ints, periods: Ints, peaks_a_day: int | None) -> "_Layout":
        places = grid.cells(times) - periods[0] * grid.slots
        if peaks_a_day:
            places, firsts = np.unique(places // (grid.slots // peaks_a_day), return_index=True)
            times = times[firsts]
        return cls(times, places)

    def pick(self, rows: list[Floats]) -> Floats:
        return np.concatenate(rows)[self.places]


def _peak_times(known: Known, times: Ints, rows: list[PeriodForecast], peaks_a_day: int) -> tuple[Ints, Curve]:
    """With the curve that has those peaks, at the series' present level."""
    cells = known.cells(times)
    curve = np.concatenate([row.curve for row in rows])[cells - cells[0] // known.grid.slots * known.grid.slots]
    scale, add = known.screened.levels.from_cell(known.level_cell, cells)
    return times[peak_places(known.grid, times, curve, peaks_a_day)[1]], Curve(times, scale * curve + add)


def _explanation(
    model: Model,
    known: Known,
    rows: list[PeriodForecast],
    peaks_a_day: int | None,
    layout: _Layout,
    scale: Floats,
    values: Floats,
) -> Explanation:
    effects = [explain(model, known, row, peaks_a_day) for row in rows]
    causes = [scale * layout.pick(list(each)) for each in zip(*effects, strict=True)]
    return Explanation(values - sum(causes), *causes)


def _weather_read(known: Known, times: Ints) -> WeatherRead:
    grid, days = Grid(known.grid.timezone, Resolution.PT1H), known.history.periods
    hours = grid.intervals(grid.cell_at(int(times[0])) // 24, int(days[-1]) + 1)
    hours = hours[(hours > times[0] - HOUR) & (hours < known.grid.ends(times[-1:])[0])]
    table = known.history.weather_forecast.reshape(-1, len(known.inputs))[grid.cells(hours) - days[0] * 24]
    return WeatherRead(hours, dict(zip(known.variables, table.T, strict=False)))


def _error_notices(model: Model, known: Known, first: PeriodForecast) -> list[Notice]:
    # Validation had fresh load and all its inputs, so only such a forecast can be held against it.
    fresh = first.situation.lead <= first.situation.history.slots and (known.provenance[-1] != MISSING).all()
    return surge_notices(first.band.surge) or lasting_error_notices(model.card, first.band.recent_error * fresh)


def _unused_weather(model: Model, request: ForecastRequest, known: Known) -> list[Notice]:
    if request.weather is None or known.uses_supplied_weather:
        return []
    takes = ", ".join(model.card.weather) or "no weather"
    return [Notice("weather_unused", f"The what-if weather changed nothing: check its dates. The model takes {takes}.")]


def _check_request(model: Model, request: ForecastRequest) -> None:
    name = model.card.architecture
    if request.product not in model.products:
        served = ", ".join(model.products)
        raise Invalid("product_not_served", f"This {name} model cannot serve {request.product}. It serves: {served}.")
    if not all(0 < probability < 1 for probability in request.probabilities):
        raise Invalid("invalid_quantiles", "Quantile levels must lie strictly between 0 and 1.")
    if request.similar_days and (not model.architecture.tunable or request.product is Product.ANNUAL):
        raise Invalid("similar_days_unsupported", f"This {name} model cannot be retrained on similar days.")


def _check_reach(
    model: Model, source: Source, grid: Grid, request: ForecastRequest, times: Ints, periods: Ints
) -> None:
    for day in map(grid.date_of, periods.tolist()):
        if day.month not in model.card.months:
            months = ", ".join(map(str, model.card.months))
            raise Invalid("outside_model_months", f"This {model.card.stage} model serves months {months}, not {day}.")
    last = source.last_load(min(request.as_of, int(times[0])))
    longest = LONGEST_SILENCE_YEARS if grid.annual else LONGEST_SILENCE_DAYS
    if last is not None and periods[0] - grid.cell_at(last) // grid.slots > longest:
        remedy = why_unfilled(source.load(last, request.as_of)) or "Upload newer load, or ask for an earlier date."
        raise Invalid(
            "load_too_old",
            f"The last reading, at {grid.text(last)}, is more than {longest} {'years' if grid.annual else 'days'} "
            f"before {grid.date_of(periods[0])}. {remedy}",
        )
