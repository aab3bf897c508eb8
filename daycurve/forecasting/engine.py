"""One forecast, from a model and a source of readings. Live requests and backtests both come through here.

The service may then reconcile a group with its parts, and apply a forecaster's adjustments. Where a forecast fails its
check, the service tries earlier champions before it sends the fallback, and refuses a request that named the model.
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
from daycurve.forecasting.stages.peaks import peaks_for
from daycurve.forecasting.stages.present_level import at_present_level
from daycurve.forecasting.stages.question import Question
from daycurve.forecasting.stages.what_ifs import expect_what_if


class NotBelievable(Conflict):
    """A forecast failed the last check, and nothing can stand in for it."""


def forecast(model: Model, source: Source, request: ForecastRequest, cache: Cache = NO_CACHE) -> Forecast:
    """A pure function of its arguments. Values and quantiles are finite, and quantiles are in order.

    A forecast that fails the last check is never sent. The same time last week is, with the warning `fallback`, and
    `rejected` says why. If that fails too, the error is `forecast_not_believable`.
    """
    result, known = _in_stages(Question.checked(model, source, request, cache))
    if result.rejected is None:
        return result
    reason = f"The forecast of the {model.card.architecture} model was not sent: {result.rejected}."
    learned_load = model.card.trained_level.usual
    usual_load = float(known.to_present.of(np.array(learned_load))) if learned_load else None
    try:
        # Last week's load does not depend on what-if weather.
        stand_in = same_time_last_week(source, replace(request, weather=None), cache, usual_load)
    except (NotBelievable, Invalid) as error:
        raise NotBelievable("forecast_not_believable", f"{reason} There is no fallback: {error.detail}") from error
    return replace(stand_in, rejected=reason, warnings=[Notice("fallback", reason), *stand_in.warnings])


def same_time_last_week(
    source: Source, request: ForecastRequest, cache: Cache = NO_CACHE, usual_load: float | None = None
) -> Forecast:
    """The one fallback, which the service also uses where no model can serve. It passes through the same stages.

    `usual_load` is the load's size as a model learned it. Without it, screening takes the commonest size as the true
    one, even if that is a long fault's.
    """
    naive = Model.naive(source.spec, usual_load)
    result, _ = _in_stages(Question.checked(naive, source, replace(request, similar_days=False), cache))
    if result.rejected is not None:
        raise NotBelievable("forecast_not_believable", "The same time last week fails too. Check the load.")
    return result


def _in_stages(question: Question) -> tuple[Forecast, Known]:
    # What was known at the origin, screened, and at the level of load that the model learned.
    known = known_for(question)
    # The model's curve for each day, and its forecasts of past days in the same situation.
    expected = expect_what_if(question, known) if known.uses_supplied_weather else expect(question, known)
    # The band is made here, from the errors of those past days, and with it all that paths need.
    banded = with_bands(question, expected)
    # It moves to today's level, reaches out to a new level that is still in doubt, and stops at zero if the load does.
    outcomes = at_present_level(question, known, banded.outcomes)
    # Peaks are read off the paths of the curve.
    peaks = peaks_for(question, outcomes)
    # The last check: None, or why these figures must not be sent. It becomes the answer's `rejected`.
    objection = objection_to(question, known, outcomes, peaks)
    return answer(question, known, expected, banded, outcomes, peaks, objection), known
