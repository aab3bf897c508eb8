"""Which weather variables, stations and own inputs a new model can have, from the data known at its cut-off."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from daycurve.domain import DAY, OBSERVED, WEATHER_VARIABLES, Bools, Notice
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known, known_at
from daycurve.forecasting.known.stations import Stations
from daycurve.forecasting.known.weather import MISSING, WeatherInput
from daycurve.forecasting.training.station_choice import choose_stations, even, offsets_from

ENOUGH_DAYS = 365
"""An input is used if it covers half of the days with load, or this many."""
FORECAST_DAYS = 60
"""A variable counts as forecast if an issue covers some time this near to the cut-off."""


@dataclass(frozen=True)
class Available:
    weather: dict[str, WeatherInput]
    never_forecast: tuple[str, ...]
    """Variables that are only observed, though others are forecast."""
    numbers: dict[str, WeatherInput]
    warnings: dict[str, Notice]
    """By the input that each is about."""


def available_inputs(source: Source, everything: Known, until: int) -> Available:
    """`everything` holds every weather variable, of all stations alike."""
    if everything.history.annual:
        return Available({}, (), {}, {})
    forecast_at = stations_that_forecast(everything.stations, until)
    wanted = {name: WeatherInput(daily=False, usual=0) for name in WEATHER_VARIABLES}
    if source.spec.stations:
        wanted = _with_stations(everything, forecast_at)
    numbers = {each.name: WeatherInput(daily=False, usual=0) for each in source.spec.inputs if each.kind == "number"}
    known = known_at(source, until, inputs=wanted | numbers) if source.spec.stations or numbers else everything
    found, warnings, rows = {}, {}, known.history.targets(0)
    for index, (name, how) in enumerate((wanted | numbers).items()):
        if _covers_enough(known, index):
            found[name] = _described(known, index, how)
        elif (days := _days_covered(known, index)) or name in numbers:
            message = f"{name} covers only {days} of the {len(rows)} days with load, so the model goes without it."
            warnings[name] = Notice("input_too_short" if name in numbers else "weather_too_short", message)
    weather = {name: how for name, how in found.items() if name not in numbers}
    taken = {name: found[name] for name in numbers if name in found}
    return Available(weather, never_forecast(weather, forecast_at), taken, warnings)


def long_enough(everything: Known) -> tuple[str, ...]:
    """The weather variables with enough history to train on, found without choosing stations."""
    return tuple(name for index, name in enumerate(everything.inputs) if _covers_enough(everything, index))


def never_forecast(names: Collection[str], forecast_at: Mapping[str, list[str]]) -> tuple[str, ...]:
    """Those of the variables that are only observed, though others of them are forecast."""
    some_are_forecast = any(forecast_at[name] for name in names)
    return tuple(name for name in names if some_are_forecast and not forecast_at[name])


def stations_that_forecast(stations: Stations, until: int) -> dict[str, list[str]]:
    """By variable."""
    found: dict[str, list[str]] = {name: [] for name in WEATHER_VARIABLES}
    for station in stations.ids:
        rows = stations.rows(station, until - FORECAST_DAYS * DAY, until + FORECAST_DAYS * DAY)
        rows = rows.where((rows.issued != OBSERVED) & (rows.issued <= until))
        for index, name in enumerate(WEATHER_VARIABLES):
            lows_and_highs = name == "temperature" and rows.extremes is not None and np.isfinite(rows.extremes).any()
            if lows_and_highs or np.isfinite(rows.values[:, index]).any():
                found[name].append(station)
    return found


def _with_stations(everything: Known, forecast_at: dict[str, list[str]]) -> dict[str, WeatherInput]:
    """Temperature chooses the stations. Another variable keeps to those of them that have it, if any do."""
    stations, found, leading = everything.stations, {}, dict[str, float]()
    for name in WEATHER_VARIABLES:
        having = stations.having(name, stations.ids)
        # A station that is never forecast would be silent on every day that matters.
        candidates = {station: each for station, each in having.items() if station in forecast_at[name]} or having
        weights = {station: weight for station, weight in leading.items() if station in candidates}
        if candidates and not weights:
            weights = choose_stations(everything.history, candidates) if name == "temperature" else even([*candidates])
        leading = leading or weights
        how = WeatherInput(
            daily=False, usual=0, stations={key: each / sum(weights.values()) for key, each in weights.items()}
        )
        found[name] = how.model_copy(update={"offsets": offsets_from(stations.as_taken(name, how), having)})
    return found


def _present(known: Known, index: int) -> Bools:
    """(days with load, 24)"""
    return np.asarray(known.provenance[known.history.targets(0), :, index] != MISSING)


def _days_covered(known: Known, index: int) -> int:
    return int((_present(known, index).mean(axis=1) >= 0.5).sum())


def _covers_enough(known: Known, index: int) -> bool:
    return _days_covered(known, index) >= min(len(known.history.targets(0)) / 2, ENOUGH_DAYS)


def _described(known: Known, index: int, how: WeatherInput) -> WeatherInput:
    present = _present(known, index)
    daily, table = bool(known.daily_share[index] > 0.5), known.history.weather[known.history.targets(0), :, index]
    seen = table.mean(axis=1)[present.any(axis=1)] if daily else table[present]
    facts = {"usual": table[present].mean(), "lowest": seen.min(), "highest": seen.max()}
    return how.model_copy(update={"daily": daily, **{name: float(value) for name, value in facts.items()}})
