"""The forecast as it is given out: its figures, what they rest on, and what must be said of them."""

from dataclasses import replace

import numpy as np

from daycurve.domain import HOUR, Ints, Notice, Resolution
from daycurve.forecasting.distribution import Distribution
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.weather import MISSING
from daycurve.forecasting.notices import (
    input_notices,
    lasting_error_notices,
    outdated_notices,
    surge_notices,
    unused_weather_notices,
)
from daycurve.forecasting.notices.load import screening_notices
from daycurve.forecasting.notices.own_inputs import own_input_notices
from daycurve.forecasting.notices.weather import ERROR_ASSUMED, silent_stations, weather_issue, weather_provenance
from daycurve.forecasting.request import PEAKS_A_DAY, Curve, Explanation, Forecast, PastErrors, WeatherRead
from daycurve.forecasting.stages.bands import Banded
from daycurve.forecasting.stages.expecting import Expected
from daycurve.forecasting.stages.explanation import explain
from daycurve.forecasting.stages.peaks import Peaks
from daycurve.forecasting.stages.question import Question
from daycurve.forecasting.stages.renamed_holidays import RENAMED
from daycurve.grid import Grid

FEWEST_SLOTS_FOR_A_PEAK_TIME = 24


def answer(
    question: Question,
    known: Known,
    expected: Expected,
    banded: Banded,
    outcomes: Distribution,
    peaks: Peaks | None,
    objection: str | None,
) -> Forecast:
    request, intervals, days = question.request, question.intervals, expected.days
    middle, asked = days[len(days) // 2], np.unique(request.probabilities)
    scale = known.level_at(question.times[:1])[0]
    result = Forecast(
        product=request.product,
        times=question.times,
        values=outcomes.values,
        probabilities=tuple(asked.tolist()),
        quantiles=outcomes.at(asked).quantiles,
        peak_times=None,
        load_until=known.load_until,
        weather=weather_provenance(known, request.to_come(intervals), request.as_of),
        similar_days=sorted({question.grid.date_of(period) for day in days for period in day.similar.tolist()}),
        warnings=_warnings(question, known, expected, banded),
        weather_issued_at=weather_issue(known, request.to_come(intervals)),
        other_weights=dict(days[0].other_weights),
        rejected=objection,
        past_errors=PastErrors(
            middle.situation.history.periods[middle.past], scale * (middle.actual - middle.replayed)
        ),
        in_sample=question.model.card.has_seen(request.as_of, int(intervals[0])),
        parts_changed=question.model.card.has_other_parts(known.spec),
        stations_stood_in=bool(silent_stations(known, intervals)),
        joint=outcomes if question.needs_paths else None,
    )
    if peaks is not None:
        result = replace(result.with_outcomes(peaks.outcomes), times=peaks.starts)
    if peaks is not None and question.slots >= FEWEST_SLOTS_FOR_A_PEAK_TIME:
        result = replace(result, peak_times=peaks.times, curve=Curve(question.times, outcomes.values, outcomes))
    if not request.explain or objection is not None:
        return result
    return replace(
        result,
        explanation=_explanation(question, known, expected, banded, result),
        weather_read=_weather_read(expected.known, intervals) if known.variables else None,
    )


def _warnings(question: Question, known: Known, expected: Expected, banded: Banded) -> list[Notice]:
    model, request, intervals, spec = question.model, question.request, question.intervals, known.spec
    situation, band = expected.days[0].situation, banded.first_band
    # Validation had fresh load and all its inputs, so only such a forecast can be held against it.
    is_fresh = situation.lead <= situation.history.slots and (known.provenance[-1] != MISSING).all()
    others_used = set.intersection(*(set(day.other_weights) for day in expected.days))
    return [
        *screening_notices(known, intervals, spec.unit),
        *input_notices(model.card, known, intervals, request),
        *([ERROR_ASSUMED] if banded.weather_error_assumed else []),
        *own_input_notices(known, intervals, others_used),
        *([RENAMED] if known.holidays_renamed else []),
        *outdated_notices(model, spec),
        *(surge_notices(band.surge) or lasting_error_notices(model.card, band.recent_error * is_fresh)),
        *unused_weather_notices(model.card, known, request),
    ]


def _explanation(question: Question, known: Known, expected: Expected, banded: Banded, result: Forecast) -> Explanation:
    peaks_a_day = PEAKS_A_DAY.get(result.product)
    days = (replace(day, curve=median) for day, median in zip(expected.days, banded.medians, strict=True))
    effects = np.hstack([explain(question.model, known, day, peaks_a_day) for day in days])
    scale = known.level_at(result.times if result.peak_times is None else result.peak_times)[0]
    causes = scale * effects[:, question.places_of(result.times, peaks_a_day or question.slots)]
    return Explanation(result.values - causes.sum(axis=0), *causes)


def _weather_read(known: Known, times: Ints) -> WeatherRead:
    grid, days = Grid(known.grid.timezone, Resolution.PT1H), known.history.periods
    hours = grid.intervals(grid.cell_at(int(times[0])) // 24, int(days[-1]) + 1)
    hours = hours[(hours > times[0] - HOUR) & (hours < known.grid.ends(times[-1:])[0])]
    table = known.history.weather_forecast.reshape(-1, len(known.inputs))[grid.cells(hours) - days[0] * 24]
    return WeatherRead(hours, dict(zip(known.variables, np.transpose(table), strict=False)))
