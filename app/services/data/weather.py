"""Uploading, reading and deleting weather: observations, and forecasts by issue time."""

import math
from datetime import datetime
from typing import NotRequired, cast

import numpy as np
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.domain import OBSERVED, WEATHER_VARIABLES, WeatherReadings
from app.errors import Invalid
from app.forecasting.inputs.source import LATEST
from app.grid import Clock
from app.ingest import WeatherOptions, read_weather
from app.services.common.context import Context
from app.services.common.fields import Instant, Moment, Page, Paging, Span, Timestamp, seconds
from app.services.common.sources import changing
from app.services.data.readings import (
    PAGE_POINTS,
    Deleted,
    DryRun,
    PointsQuery,
    UploadReport,
    bounds_to_delete,
    page_end,
)
from app.services.data.series import Extent
from app.store import series, weather
from app.store.rows import Slice


class WeatherUpload(DryRun, WeatherOptions):
    issued_at: Instant | None = Field(None, description="Marks the file as a forecast issued then, not as observed.")


class WeatherQuery(PointsQuery):
    issued_at: Instant | None = Field(None, description="Read the forecast issued then, in place of observations")
    as_of: Moment | None = Field(None, description="Read the newest forecast of each value that was out by then")


class WeatherSpan(Span):
    issued_at: Instant | None = Field(None, description="Delete from the forecast issued then, not from observations")


class WeatherPoint(TypedDict):
    """In °C, %, m/s, % and W/m². `daily_mean` marks the mean of the local day that starts at `timestamp`."""

    timestamp: Timestamp
    temperature: NotRequired[float]
    humidity: NotRequired[float]
    wind_speed: NotRequired[float]
    cloud_cover: NotRequired[float]
    radiation: NotRequired[float]
    daily_mean: NotRequired[bool]


class WeatherPage(BaseModel):
    points: list[WeatherPoint]
    next: str | None


class IssueView(Extent):
    issued_at: Timestamp


def upload(context: Context, series_id: str, content: bytes, options: WeatherUpload) -> UploadReport:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
    readings, report = read_weather(content, found.spec, options)
    with context.database.read() if options.dry_run else changing(context, found) as connection:
        changes = weather.merge(connection, found.key, _issue(options.issued_at), readings, dry_run=options.dry_run)
    return UploadReport.of(report, changes, options.dry_run)


def read(context: Context, series_id: str, query: WeatherQuery, default_limit: int = PAGE_POINTS) -> WeatherPage:
    if query.as_of and query.issued_at:
        raise Invalid("invalid_request", "Pass issued_at for one issue or as_of for the newest, not both.")
    limit, issued = query.limit or default_limit, _issue(query.issued_at)
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        clock = Clock(found.spec.timezone)
        start, end = query.remaining(clock)
        if query.as_of:
            rows = _newest_forecast(weather.read(connection, found.key, start, end), seconds(query.as_of, clock))
        else:
            end = weather.stream(connection, found.key, issued).enough_for(start, end, limit)
            rows = weather.read_issue(connection, found.key, issued, start, end)
    count, following = page_end(rows.times, limit)
    points = zip(
        clock.format(rows.times[:count]), rows.values[:count].tolist(), rows.daily[:count].tolist(), strict=True
    )
    return WeatherPage.model_construct(points=[_point(*point) for point in points], next=following)


def issues(context: Context, series_id: str, paging: Paging) -> Page[IssueView]:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        extents = weather.issues(
            connection, found.key, LATEST if paging.after is None else paging.after, paging.limit + 1
        )
    clock, times = Clock(found.spec.timezone), list(extents)[: paging.limit]
    return Page[IssueView].of(
        Slice(times, times[-1] if len(extents) > paging.limit else None),
        lambda issued: IssueView(issued_at=clock.text(issued), **dict(Extent.of(extents[issued], clock))),
    )


def delete(context: Context, series_id: str, span: WeatherSpan) -> Deleted:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        clock = Clock(found.spec.timezone)
        bounds = span.bounds(clock) if span.issued_at else bounds_to_delete(span, clock)
        return Deleted(deleted=weather.stream(connection, found.key, _issue(span.issued_at)).remove(*bounds))


def _issue(issued_at: datetime | None) -> int:
    return OBSERVED if issued_at is None else math.floor(issued_at.timestamp())


def _newest_forecast(rows: WeatherReadings, as_of: int) -> WeatherReadings:
    rows = rows.where((rows.issued != OBSERVED) & (rows.issued <= as_of))
    order, places = np.unique(rows.times * 2 + ~rows.daily, return_inverse=True)
    newest = np.full((len(order), len(WEATHER_VARIABLES)), -1)
    np.maximum.at(newest, places, np.where(np.isfinite(rows.values), np.arange(len(places))[:, None], -1))
    values = np.where(newest >= 0, np.take_along_axis(rows.values, newest, axis=0), np.nan)
    return WeatherReadings(order // 2, values, order % 2 == 0, np.full(len(order), as_of))


def _point(timestamp: str, values: list[float], daily: bool) -> WeatherPoint:
    present = {name: value for name, value in zip(WEATHER_VARIABLES, values, strict=True) if not math.isnan(value)}
    return cast(WeatherPoint, {"timestamp": timestamp, **present, **({"daily_mean": True} if daily else {})})
