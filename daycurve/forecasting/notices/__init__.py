"""What a forecast must say: about its `load`, its `weather` and its `own_inputs`, and here, about its model."""

from daycurve.domain import DAY, WEATHER_VARIABLES, Ints, Notice, Resolution, SeriesSpec
from daycurve.forecasting.calibration import SURGE_ROWS
from daycurve.forecasting.inputs.group_load import part_notices
from daycurve.forecasting.inputs.source import LATEST
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Model, ModelCard
from daycurve.forecasting.notices.load import freshness_notices
from daycurve.forecasting.notices.weather import weather_notices
from daycurve.forecasting.request import ForecastRequest

ALARMING_SURGE = 4
LEAST_ALARMING_ERROR = 8.0
"""In % of the load."""
RECENT_PARTS = 7 * DAY
"""A group's forecast warns of the gaps that its parts have in this last stretch of its load, and since."""
PARTS_CHANGED = Notice("parts_changed", "The model was trained when the series had other parts. Retrain it.")


def input_notices(card: ModelCard, known: Known, times: Ints, request: ForecastRequest) -> list[Notice]:
    found = [
        *freshness_notices(known, times, request),
        *part_notices(known.stored.between(known.load_until - RECENT_PARTS, LATEST), known.grid),
        *weather_notices(known, times, request.as_of, request.to_come(times)),
        constant_notice(known),
        _shutdown_notice(card, known, times),
    ]
    if card.has_seen(request.as_of, int(times[0])):
        until = known.grid.text(max(card.trained_until, card.donors_until))
        message = (
            f"The model was trained on load up to {until}, which was not known "
            "at this forecast's origin. Its error here flatters it: use a backtest."
        )
        found.append(Notice("trained_on_period", message))
    return [notice for notice in found if notice]


def outdated_notices(model: Model, spec: SeriesSpec) -> list[Notice]:
    """About what has changed in the series since the model was trained."""
    found = []
    wants_weather = spec.resolution is not Resolution.P1Y and model.architecture.weather_variables(WEATHER_VARIABLES)
    if spec.stations and wants_weather and not model.card.weather:
        message = "The series has stations, but the model was trained without their weather. Retrain it."
        found.append(Notice("model_without_weather", message))
    if model.card.has_other_parts(spec):
        found.append(PARTS_CHANGED)
    return found


def unused_weather_notices(card: ModelCard, known: Known, request: ForecastRequest) -> list[Notice]:
    if request.weather is None or known.uses_supplied_weather:
        return []
    takes = ", ".join(card.weather) or "no weather"
    return [Notice("weather_unused", f"The what-if weather changed nothing: check its dates. The model takes {takes}.")]


def surge_notices(surge: float) -> list[Notice]:
    if surge < ALARMING_SURGE:
        return []
    message = (
        f"On each of the last {SURGE_ROWS} days that could be checked, the model's error was {surge:.0f} times its "
        "usual or more. Check the load's unit and level, and retrain if the change is real."
    )
    return [Notice("errors_high", message)]


def lasting_error_notices(card: ModelCard, recent_error: float) -> list[Notice]:
    """Errors that have been high for weeks are no surge, so they are held against the model's validation."""
    usual, recent = card.metrics.get("wape"), 100 * recent_error
    if not isinstance(usual, float) or recent < max(ALARMING_SURGE * usual, LEAST_ALARMING_ERROR):
        return []
    message = f"The model's recent error is {recent:.0f}% of the load, against {usual:.1f}% in validation. Retrain it."
    return [Notice("errors_high", message)]


def _shutdown_notice(card: ModelCard, known: Known, times: Ints) -> Notice | None:
    history = known.history
    shutdown = history.calendar.shutdown
    if not shutdown[known.cells(times) // history.slots].any():
        return None
    if not shutdown[history.targets(0)].any():
        why = "The load that the model reads holds no earlier one, so it is forecast like other days off."
    elif card.version == 1 and card.trained_until:
        why = "The model is from before shutdowns were learned. Retrain it."
    else:
        return None
    return Notice("shutdown_not_learned", f"The period has days of a listed shutdown. {why}")


def constant_notice(known: Known) -> Notice | None:
    low, high = known.history.load_range
    if low < high:
        return None
    return Notice("constant_series", f"Every reading is {low:g}, so that is the forecast. Check the meter.")
