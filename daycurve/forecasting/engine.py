"""One forecast, from a model and a source of readings. Live requests and backtests both come through here.

The service may then reconcile a group with its parts, and apply a forecaster's adjustments.
"""

from dataclasses import replace

import numpy as np

from daycurve.domain import Notice
from daycurve.errors import Conflict, Invalid
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.forecasting.stages.answer import answer
from daycurve.forecasting.stages.bands import with_bands
from daycurve.forecasting.stages.expecting import expect
from daycurve.forecasting.stages.knowing import known_for
from daycurve.forecasting.stages.last_check import objection_to
from daycurve.forecasting.stages.present_level import at_present_level
from daycurve.forecasting.stages.question import Question


def forecast(model: Model, source: Source, request: ForecastRequest, cache: Cache = NO_CACHE) -> Forecast:
    """A pure function of its arguments. Values and quantiles are finite, and quantiles are in order.

    A forecast that fails the last check is never sent. The same time last week is, with the warning `fallback`, and
    `rejected` says why. If that fails too, the error is `forecast_not_believable`.
    """
    result, known = _in_stages(Question.checked(model, source, request, cache))
    if result.rejected is None:
        return result
    reason = f"The forecast of the {model.card.architecture} model was not sent: {result.rejected}."
    usual_load = model.card.trained_level.usual
    usual_load = usual_load and float(known.to_present.of(np.array(usual_load)))
    try:
        stand_in = same_time_last_week(source, replace(request, weather=None), cache, usual_load)
    except (Conflict, Invalid) as error:
        raise Conflict("forecast_not_believable", f"{reason} There is no fallback: {error.detail}") from error
    return replace(stand_in, rejected=reason, warnings=[Notice("fallback", reason), *stand_in.warnings])


def same_time_last_week(
    source: Source, request: ForecastRequest, cache: Cache = NO_CACHE, usual_load: float | None = None
) -> Forecast:
    """The one fallback, which the service also uses where no model can serve. It passes through the same stages.

    `usual_load` is the size that a model learned, so that a long fault cannot outvote the true readings.
    """
    naive = Model.naive(source.spec, usual_load)
    result, _ = _in_stages(Question.checked(naive, source, replace(request, similar_days=False), cache))
    if result.rejected is not None:
        raise Conflict("forecast_not_believable", "The same time last week fails too. Check the load.")
    return result


def _in_stages(question: Question) -> tuple[Forecast, Known]:
    # What was known at the origin, screened, and at the level of load that the model learned.
    known = known_for(question)
    # The model's curve for each day, and its forecasts of past days in the same situation.
    expected = expect(question, known)
    # The band is made here, from the errors of those past days. Later stages only move it with the load's level.
    banded = with_bands(question, expected)
    outcomes = at_present_level(question, known, banded)
    # The last check: None, or why these figures must not be sent. It becomes the answer's `rejected`.
    objection = objection_to(question, known, banded, outcomes)
    return answer(question, known, expected, banded, outcomes, objection), known
