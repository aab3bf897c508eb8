"""A what-if must differ from the real forecast only by the effect of its weather.

Left to itself it would also lose other people's forecasts, which are for the real weather, and the scenarios or
climatology of a day that has no weather forecast. That would pass for an effect of the weather too.
"""

from dataclasses import replace

import numpy as np

from daycurve.forecasting.known import Known
from daycurve.forecasting.known.weather import MISSING, SUPPLIED
from daycurve.forecasting.stages.expecting import Expected, ExpectedDay, expect
from daycurve.forecasting.stages.knowing import known_for
from daycurve.forecasting.stages.question import Question

SAME_DEGREES, LEAST_EVEN_SHARE = 0.06, 0.6
"""A what-if only shifts a day's temperatures if that share of its hours move alike, allowing for rounding."""


def expect_what_if(question: Question, known: Known) -> Expected:
    without = known_for(question, with_what_if=False)
    what_if = replace(expect(question, replace(known, other_forecasts={})), without_what_if=without)
    if not known.other_forecasts and not (without.provenance[known.provenance == SUPPLIED] == MISSING).any():
        return what_if
    real = expect(question, without)
    if not _only_shifts(known, without, real.known):
        return replace(what_if, days=list(map(_with_other_forecasts, what_if.days, real.days)))
    # It says nothing new of the hours within a day, so it keeps the real forecast's doubts.
    unchanged = expect(question, _with_weather_of(replace(known, other_forecasts={}), real.known))
    days = [
        replace(
            day.moved(changed.curve - same.curve),
            situation=replace(changed.situation, on_climatology=day.situation.on_climatology),
        )
        for day, changed, same in zip(real.days, what_if.days, unchanged.days, strict=True)
    ]
    return replace(real, days=days, known=what_if.known, without_what_if=without)


def _with_other_forecasts(what_if: ExpectedDay, real: ExpectedDay) -> ExpectedDay:
    """They move it as far as they move the real forecast, and narrow its band alike."""
    is_alike = what_if.situation.on_climatology == real.situation.on_climatology
    return replace(
        what_if.moved(real.from_others),
        replayed=real.replayed if is_alike else what_if.replayed,
        from_others=real.from_others,
        other_weights=real.other_weights,
    )


def _only_shifts(what_if: Known, without: Known, shown: Known) -> bool:
    """Whether, in hours that have no weather, it moves the temperatures that stood in evenly up or down."""
    if "temperature" not in what_if.variables:
        return False
    index = what_if.history.variables.index("temperature")
    asked = ((what_if.provenance == SUPPLIED) & (without.provenance == MISSING))[..., index]
    if not asked.any():
        return False
    shift = (what_if.history.weather_forecast - shown.history.weather_forecast)[..., index]
    degrees = np.where(asked, shift, np.nan)[asked.any(axis=1)]
    is_even = np.abs(degrees - np.nanmedian(degrees, axis=1, keepdims=True)) <= SAME_DEGREES
    return bool(is_even.sum() >= LEAST_EVEN_SHARE * asked.sum())


def _with_weather_of(what_if: Known, shown: Known) -> Known:
    history, supplied = what_if.history, what_if.provenance == SUPPLIED
    weather = np.where(supplied, shown.history.weather, history.weather)
    weather_forecast = np.where(supplied, shown.history.weather_forecast, history.weather_forecast)
    return replace(what_if, history=replace(history, weather=weather, weather_forecast=weather_forecast))
