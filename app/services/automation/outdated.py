"""Whether a champion no longer fits its series, however small its errors are."""

from collections.abc import Mapping
from typing import Any

from daycurve.domain import WEATHER_VARIABLES, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.architectures.base import Architecture
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import known_at
from daycurve.forecasting.known.stations import OWN
from daycurve.forecasting.model import ModelCard
from daycurve.forecasting.training.borrowing import Pooling
from daycurve.forecasting.training.model_inputs import long_enough, never_forecast, stations_that_forecast
from daycurve.grid import Clock


def reason_to_retrain(source: Source, card: ModelCard, now: int, moves: Mapping[str, int] | None = None) -> str | None:
    """A sentence, which stays the same while its cause does. `moves` says when stations moved, since the training."""
    try:
        architecture = build(card.architecture, card.params)
    except Invalid:
        return f"The champion's architecture, {card.architecture}, is no longer installed as it was trained."
    if card.has_other_parts(source.spec):
        return "The champion was trained when the series had other parts."
    return _other_stations(source, card, moves or {}) or _other_weather(source, card, architecture, now)


def _other_stations(source: Source, card: ModelCard, moves: Mapping[str, int]) -> str | None:
    for station in sorted({station for how in card.weather.values() for station in how.stations} - {OWN}):
        if station not in source.spec.stations:
            return f"The champion reads the station {station}, which the series no longer has."
        if station in moves:
            return (
                f"The champion reads the station {station}, which moved at {Clock(card.timezone).text(moves[station])}."
            )
    return None


def _other_weather(source: Source, card: ModelCard, architecture: Architecture[Any], now: int) -> str | None:
    if card.resolution is Resolution.P1Y or not architecture.weather_variables(WEATHER_VARIABLES):
        return None
    try:
        everything = known_at(source, now)
    except Invalid:
        return None
    available, forecast_at = long_enough(everything), stations_that_forecast(everything.stations, now)
    if pooling := Pooling.of(card.model_dump()):
        available = tuple(name for name in available if name in pooling.weather)
    unknown = never_forecast(available, forecast_at)
    wanted = architecture.weather_variables(tuple(name for name in available if name not in unknown))
    if not set(wanted) <= set(available):
        return None  # a training would be refused
    if set(wanted) != set(card.weather):
        new, old = (", ".join(names) or "no weather" for names in (wanted, card.weather))
        return f"A new model would take {new}, and the series is served with {old}."
    for name, how in card.weather.items():
        if forecast_at[name] and not set(forecast_at[name]) & set(how.stations or [OWN]):
            return f"The champion reads {name} where it is not forecast, though it is forecast elsewhere."
    return None
