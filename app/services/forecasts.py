"""Making forecasts, and reading the record of them."""

import numpy as np
from pydantic import BaseModel
from sqlalchemy import Connection

from app.domain import Notice, Product
from app.forecasting.architectures.base import Progress
from app.forecasting.request import Forecast
from app.grid import Clock
from app.services import serving
from app.services.context import Context
from app.services.fields import Page, Paging, Span
from app.services.forecast_request import ForecastOptions
from app.services.forecast_view import ForecastSummary, ForecastView, figures
from app.services.jobs import Outcome
from app.services.sources import StoredSource, source_for, source_of
from app.store import forecasts, series
from app.store.blocks import Records
from app.store.forecasts import Record
from app.store.jobs import Job
from app.store.rows import new_id


class ForecastQuery(Paging, Span):
    """`start` and `end` select by the first interval forecast."""

    product: Product | None = None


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
            connection, span, query.after, query.limit, series_key=found.key, product=query.product
        )
    return Page[ForecastSummary].of(rows, ForecastSummary.model_validate)


def _compute(context: Context, source: StoredSource, product: Product, options: ForecastOptions) -> Record:
    now, clock = context.now(), Clock(source.spec.timezone)
    request = options.resolved(product, source.spec, now)
    if options.model_id:
        served = serving.by_model(context, source, request, options.model_id)
    else:
        served = serving.by_champion(context, source, request)
    forecast, card = served.forecast, served.model.card
    issued_at, as_of, start, load_until = clock.format(
        np.array([now, request.as_of, forecast.times[0], forecast.load_until])
    )
    view = ForecastView.model_validate(
        {
            "id": new_id("fc"),
            "series": source.series.id,
            "product": product,
            "issued_at": issued_at,
            "as_of": as_of,
            "start": start,
            "unit": source.spec.unit,
            "model": {"id": served.model_id, "architecture": card.architecture, "stage": card.stage},
            "inputs": {"load_until": load_until, "weather": forecast.weather},
            "fallback": served.fallback,
            "warnings": ([Notice("fallback", served.fallback.reason)] if served.fallback else []) + forecast.warnings,
            "similar_days": forecast.similar_days,
            "request": options.model_dump(mode="json", exclude_defaults=True, exclude={"product"}),
            **figures(forecast, clock),
        }
    )
    in_sample = any(notice.code == "trained_on_period" for notice in forecast.warnings)
    return Record(
        id=view.id,
        created_at=now,
        series_key=source.series.key,
        product=product,
        model_id=served.model_id,
        starts_at=int(forecast.times[0]),
        live=not (options.weather or options.model_id or in_sample),
        summary=view.model_dump(mode="json", include=set(ForecastSummary.model_fields)),
        points=_scored_points(forecast),
        body=view.model_dump_json().encode(),
    )


def _scored_points(forecast: Forecast) -> Records:
    points = np.empty(len(forecast.times), forecasts.POINT)
    points["time"], points["value"] = forecast.times, forecast.values
    for name, level in (("low", 0.1), ("high", 0.9)):
        points[name] = forecast.quantiles[:, forecast.levels.index(level)] if level in forecast.levels else np.nan
    return points
