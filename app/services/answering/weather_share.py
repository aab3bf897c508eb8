"""How much of a recorded forecast's error was the weather forecast's."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from app.services.common.context import Context
from app.services.common.sources import StoredSource
from app.store import forecasts, series
from app.store.forecasts import Record
from app.store.model_files import UnreadableModel
from app.store.series import Series
from daycurve.domain import HOUR, WEATHER_VARIABLES, Floats, Product, Resolution, WeatherReadings
from daycurve.domain import OBSERVED as NOT_ISSUED
from daycurve.errors import Conflict, Invalid, NotFound
from daycurve.forecasting import engine
from daycurve.forecasting.known.weather import OBSERVED
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import ForecastRequest
from daycurve.forecasting.scores import LeftOut, read_actuals
from daycurve.grid import Clock, Grid
from daycurve.schemas.forecast_request import ForecastOptions

LEAST_OBSERVED = 0.9
"""The share of the day's hours that need an observation of each variable that has any."""


class WeatherShare(LeftOut):
    forecast_id: str
    mae: float | None = Field(None, description="Of the model's own figures, before any adjustment")
    mae_with_observed_weather: float | None = None
    share: float | None = Field(None, description="The part of `mae` that observed weather removes, in %. At least 0.")
    reason: str | None = Field(None, description="Why there are no figures")


def of_forecast(context: Context, forecast_id: str) -> WeatherShare:
    with context.database.glance() as connection:
        series_id, record = forecasts.get(connection, forecast_id)
        found = series.get(connection, series_id)
    try:
        return context.workers.run(context, _worked_out, found, record)
    except (Conflict, Invalid, NotFound, UnreadableModel) as error:
        return WeatherShare(forecast_id=forecast_id, reason=error.detail)


def _worked_out(context: Context, found: Series, record: Record) -> WeatherShare:
    if record.product != Product.DAY_AHEAD or record.model_id is None:
        raise Conflict("not_replayable", "Only a day-ahead forecast by a trained model is worked out.")
    if record.summary["inputs"]["weather"] != "forecast":
        raise Conflict("not_replayable", "No weather forecast was used.")
    model, clock = context.models.get(record.model_id), Clock(found.spec.timezone)
    asked = {"date": clock.date_at(record.starts_at), "as_of": record.summary["as_of"]}
    request = ForecastOptions.model_validate(asked).resolved(Product.DAY_AHEAD, found.spec, record.created_at)
    with context.database.glance() as connection:
        source = StoredSource(connection, found)
        actual = read_actuals(source, Product.DAY_AHEAD, record.points["time"])
        if np.isnan(actual.believed).all():
            state = "was all set aside or excluded" if actual.left_out.any() else "has not come in yet"
            raise Conflict("not_replayable", f"The load of this day {state}.")
        observed = replace(request, weather=_observed(context, model, source, request))
        then, knowing = (engine.forecast(model, source, each, context.cache).values for each in (request, observed))
    # Load that was sent or corrected since is in both replays, so only their difference is the weather's.
    issued: Floats = record.points["value"]
    mae, less = (float(np.nanmean(np.abs(values - actual.believed))) for values in (issued, issued + knowing - then))
    share = 100 * max(1 - less / mae, 0) if mae else 0
    left_out = actual.score(issued).model_dump(include=set(LeftOut.model_fields))
    return WeatherShare(forecast_id=record.id, mae=mae, mae_with_observed_weather=less, share=share, **left_out)


def _observed(context: Context, model: Model, source: StoredSource, request: ForecastRequest) -> WeatherReadings:
    """From the origin to the end of the day, at the model's own blend of stations."""
    grid, times = Grid(source.spec.timezone, Resolution.PT1H), request.intervals(source)
    day = grid.cell_at(int(times[0])) // 24
    known = model.known_at(source, grid.start_of(day + 1), context=model.architecture.context, cache=context.cache)
    first, last = known.history.periods[[0, -1]].tolist()
    hours = grid.intervals(first, last + 1)
    hours = hours[hours > min(request.as_of, times[0]) - HOUR]
    values = np.full((len(hours), len(WEATHER_VARIABLES)), np.nan)
    for name, variable in known.variables.items():
        table = np.where(variable.provenance == OBSERVED, variable.best, np.nan)
        values[:, WEATHER_VARIABLES.index(name)] = table.ravel()[grid.cells(hours) - first * 24]
    counts = np.isfinite(values[hours >= times[0]]).sum(axis=0)
    if not counts.any() or (counts[counts > 0] < LEAST_OBSERVED * 24).any():
        raise Conflict("not_replayable", "The observed weather of this day has not all come in yet.")
    return WeatherReadings(hours, values, np.zeros(len(hours), np.bool_), np.full(len(hours), NOT_ISSUED))
