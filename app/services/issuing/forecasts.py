"""Making forecasts, and reading the record of them."""

from dataclasses import replace

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.domain import Notice, Product, SeriesSpec
from app.forecasting.architectures.base import Progress
from app.forecasting.request import Forecast
from app.grid import Clock
from app.services.common.context import Context
from app.services.common.fields import Page, Paging, Span, optional_text
from app.services.common.jobs import Outcome
from app.services.common.sources import StoredSource, source_for, source_of
from app.services.fetching.status import credits_of, outage_notices
from app.services.issuing import serving
from app.services.issuing.forecast_request import ForecastOptions
from app.services.issuing.forecast_view import ForecastSummary, ForecastView, figures, weather_points
from app.store import forecasts, series
from app.store.archives import stations
from app.store.blocks import Records
from app.store.forecasts import Record
from app.store.jobs import Job
from app.store.rows import new_id

PREVIEW = "preview"
"""In place of the id of a forecast that was not recorded."""


class ForecastQuery(Paging, Span):
    """`start` and `end` select by the first interval forecast."""

    product: Product | None = None
    live: bool | None = Field(None, description="True leaves out what-ifs and other trials: see a forecast's `live`")


class QueuedForecast(ForecastOptions):
    product: Product


class Issued(BaseModel):
    forecast_id: str


def issue(context: Context, series_id: str, product: Product, options: ForecastOptions) -> bytes:
    """A `ForecastView` in JSON: the very bytes that are recorded."""
    with context.database.read() as connection:
        record = _compute(context, source_of(connection, series_id), product, options)
    with context.database.write() as connection:
        forecasts.add(connection, record)
    return record.body


def preview(context: Context, series_id: str, product: Product, options: ForecastOptions) -> bytes:
    """What `issue` would give now, with nothing stored."""
    with context.database.read() as connection:
        source, now = source_of(connection, series_id), context.now()
        served = _serve(context, source, product, options, now)
    return view_of(served, source.spec, series_id, options, now).model_dump_json().encode()


def run(context: Context, job: Job, _: Progress) -> Outcome:
    request = QueuedForecast.model_validate(job.request)
    with context.database.read() as connection:
        record = _compute(context, source_for(connection, job), request.product, request)

    def commit(connection: Connection) -> Issued:
        forecasts.add(connection, record)
        return Issued(forecast_id=record.id)

    return Outcome(commit)


def recorded(context: Context, forecast_id: str) -> bytes:
    """What `issue` gave."""
    with context.database.read() as connection:
        return forecasts.get(connection, forecast_id)[1].body


def listed(context: Context, series_id: str, query: ForecastQuery) -> Page[ForecastSummary]:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        span = query.bounds(Clock(found.spec.timezone)) if query.start or query.end else None
        rows = forecasts.summaries(
            connection, span, query.after, query.limit, series_key=found.key, product=query.product, live=query.live
        )
    return Page[ForecastSummary].of(rows, ForecastSummary.model_validate)


def view_of(
    served: serving.Served,
    spec: SeriesSpec,
    series_id: str,
    options: ForecastOptions,
    now: int,
    forecast_id: str = PREVIEW,
) -> ForecastView:
    forecast, card, clock = served.forecast, served.model.card, Clock(spec.timezone)
    origin = options.origin(clock, now)
    issued_at, as_of, start, load_until = clock.format(np.array([now, origin, forecast.times[0], forecast.load_until]))
    replayed = abs(origin - now) > forecasts.LIVE_WITHIN
    in_sample = any(notice.code == "trained_on_period" for notice in forecast.warnings)
    return ForecastView.model_validate(
        {
            "id": forecast_id,
            "series": series_id,
            "product": forecast.product,
            "issued_at": issued_at,
            "as_of": as_of,
            "start": start,
            "unit": spec.unit,
            "model": {"id": served.model_id, "architecture": card.architecture, "stage": card.stage},
            "inputs": {
                "load_until": load_until,
                "weather": forecast.weather,
                "weather_issued_at": optional_text(forecast.weather_issued_at, clock),
                "other_forecasts": forecast.other_weights or None,
            },
            "fallback": served.fallback,
            "warnings": ([Notice("fallback", served.fallback.reason)] if served.fallback else []) + forecast.warnings,
            "what_if": options.weather is not None,
            "live": not (forecast_id == PREVIEW or options.weather or options.model_id or in_sample or replayed),
            "similar_days": forecast.similar_days,
            "request": options.model_dump(mode="json", exclude_defaults=True, exclude={"product"}),
            "weather": weather_points(forecast, clock),
            "credits": served.credits,
            **figures(forecast, clock),
        }
    )


def _serve(
    context: Context, source: StoredSource, product: Product, options: ForecastOptions, now: int
) -> serving.Served:
    request = options.resolved(product, source.spec, now)
    if options.model_id:
        served = serving.by_model(context, source, request, options.model_id)
    else:
        served = serving.by_champion(context, source, request)
    return _with_providers(served, source, request.as_of)


def _with_providers(served: serving.Served, source: StoredSource, origin: int) -> serving.Served:
    """Credits the providers of the stations that the forecast rests on, and warns of those that are down."""
    forecast, spec = served.forecast, source.spec
    chosen = {station for how in served.model.card.weather.values() for station in how.stations}
    any_may_stand_in = any(notice.code == "station_silent" for notice in forecast.warnings)
    used = stations.named(source.connection, [each for each in spec.stations if each in chosen or any_may_stand_in])
    warnings = forecast.warnings + outage_notices(source.connection, used, origin, Clock(spec.timezone))
    return replace(served, forecast=replace(forecast, warnings=warnings), credits=credits_of(used))


def _compute(context: Context, source: StoredSource, product: Product, options: ForecastOptions) -> Record:
    now = context.now()
    served = _serve(context, source, product, options, now)
    view = view_of(served, source.spec, source.series.id, options, now, new_id("fc"))
    return Record(
        id=view.id,
        created_at=now,
        series_key=source.series.key,
        product=product,
        model_id=served.model_id,
        starts_at=int(served.forecast.times[0]),
        live=view.live,
        fallback=view.fallback.kind if view.fallback else None,
        summary=view.model_dump(mode="json", include=set(ForecastSummary.model_fields)),
        points=_scored_points(served.forecast),
        body=view.model_dump_json().encode(),
    )


def _scored_points(forecast: Forecast) -> Records:
    points = np.empty(len(forecast.times), forecasts.POINT)
    points["time"], points["value"] = forecast.times, forecast.values
    for name, level in (("low", 0.1), ("high", 0.9)):
        points[name] = forecast.quantiles[:, forecast.levels.index(level)] if level in forecast.levels else np.nan
    return points
