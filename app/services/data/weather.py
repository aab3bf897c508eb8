"""Uploading, reading and deleting weather: observations, and forecasts by issue time."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NotRequired, cast

import numpy as np
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.domain import DAY, OBSERVED, WEATHER_VARIABLES, Ints, Notice, WeatherReadings
from app.errors import Invalid
from app.forecasting.inputs.source import LATEST
from app.forecasting.screening import arrivals
from app.grid import Clock
from app.ingest import ReadReport, WeatherOptions, read_weather
from app.ingest.times.issues import ISSUE_NOT_READ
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
from app.weather_rows import ahead_of, overlaid, under


class WeatherUpload(DryRun, WeatherOptions):
    issued_at: Instant | None = Field(None, description="Marks the whole file as a forecast issued then.")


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


class WeatherReport(UploadReport):
    issues: int = Field(description="How many issue times the file or `issued_at` states")


def upload(context: Context, series_id: str, content: bytes, options: WeatherUpload) -> WeatherReport:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
    rows, report = read_weather(content, found.spec, options)
    clock, now, dry_run = Clock(found.spec.timezone), context.now(), options.dry_run
    if options.issued_at:
        rows = _as_one_issue(rows, _issue(options.issued_at), report, clock)
    stated, plain = rows.where(rows.issued != OBSERVED), rows.where(rows.issued == OBSERVED)
    ahead = ahead_of(now, plain, clock)
    with context.database.read() as connection:
        start, end = int(rows.times.min()) - arrivals.WEATHER_DAYS * DAY, int(rows.times.max()) + 1
        old = weather.read(connection, found.key, start, end)
    report.warnings += arrivals.weather_not_believable(rows, old, clock)
    with context.database.read() if dry_run else changing(context, found) as connection:
        changes = weather.merge(connection, found.key, stated.issued, stated, dry_run=dry_run)
        changes += weather.merge_plain(connection, found.key, plain, ahead, now, dry_run=dry_run)
    report.warnings += _issue_notices(plain.times[ahead], stated.issued, now, clock)
    return WeatherReport.of(report, changes, dry_run, issues=len(np.unique(stated.issued)))


def read(context: Context, series_id: str, query: WeatherQuery, default_limit: int = PAGE_POINTS) -> WeatherPage:
    if query.as_of and query.issued_at:
        raise Invalid("invalid_request", "Pass issued_at for one issue or as_of for the newest, not both.")
    limit, issued = query.limit or default_limit, _issue(query.issued_at)
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        clock = Clock(found.spec.timezone)
        start, end = query.remaining(clock)
        if query.as_of:
            rows = weather.read_newest(connection, found.key, seconds(query.as_of, clock), start, end)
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
        return Deleted(deleted=weather.remove(connection, found.key, _issue(span.issued_at), *bounds))


def _issue(issued_at: datetime | None) -> int:
    return OBSERVED if issued_at is None else math.floor(issued_at.timestamp())


def _as_one_issue(rows: WeatherReadings, issued: int, report: ReadReport, clock: Clock) -> WeatherReadings:
    """The file may repeat the issue time of the request, but not contradict it."""
    if len(others := rows.issued[(rows.issued != OBSERVED) & (rows.issued != issued)]):
        raise Invalid(
            "conflicting_issue_times",
            f"`issued_at` is {clock.text(issued)}, but the file's column {report.columns['issued_at']!r} holds "
            f"{clock.text(int(others[0]))}. Leave out `issued_at` to store each row under its own issue, or set "
            "`issue_column` to none.",
        )
    report.warnings = [notice for notice in report.warnings if notice.code != ISSUE_NOT_READ]
    return overlaid(under(issued, rows))


def _issue_notices(ahead: Ints, stated: Ints, now: int, clock: Clock) -> Iterator[Notice]:
    if len(ahead):
        yield Notice(
            "taken_as_forecast",
            f"The rows from {clock.text(int(ahead[0]))} on ({len(ahead):,}) cannot have been observed yet, so they "
            f"count as a forecast issued at this upload, {clock.text(now)}. To give its own time, set `issued_at`.",
        )
    if (newest := int(stated.max(initial=OBSERVED))) > now:
        message = f"The issue time {clock.text(newest)} is still to come, and no forecast uses that issue until then."
        yield Notice("issued_in_future", message)


def _point(timestamp: str, values: list[float], daily: bool) -> WeatherPoint:
    present = {name: value for name, value in zip(WEATHER_VARIABLES, values, strict=True) if not math.isnan(value)}
    return cast(WeatherPoint, {"timestamp": timestamp, **present, **({"daily_mean": True} if daily else {})})
