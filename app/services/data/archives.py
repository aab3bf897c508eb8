"""What the weather of series and of stations has in common with inputs: rows that are kept by issue time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.fields import Page, Paging, Span
from app.services.common.sources import redefined
from app.services.data.readings import Deleted, PointsQuery, UploadReport, bounds_to_delete, page_end, span_of
from app.services.data.series import Extent
from app.services.undoing.receipt import Receipt
from app.store import series
from app.store.access import trail
from app.store.archives import inputs, stations, weather
from app.store.archives.stations import Station
from app.store.archives.weather import Archive
from app.store.rows import Slice
from app.store.undoing import uploads
from app.store.undoing.journal import Journal
from app.store.undoing.uploads import Target
from daycurve.domain import DAY, OBSERVED, Bools, Ints, Notice, Resolution, SeriesSpec, WeatherReadings
from daycurve.errors import Conflict, Invalid
from daycurve.forecasting.inputs.source import EARLIEST, LATEST
from daycurve.forecasting.inputs.strays import WEEK, main_stretch, outside, stray_notices
from daycurve.grid import Clock
from daycurve.ingest import ReadReport
from daycurve.ingest.times.issues import ISSUE_NOT_READ
from daycurve.ingest.times.steps import ascending
from daycurve.schemas.fields import Instant, Moment, Timestamp, seconds
from daycurve.weather_rows import ahead_of, all_values, overlaid, under


@dataclass(frozen=True)
class Owner:
    """A series, a station or an input, with all that the reading of its files depends on."""

    title: str
    archive: Archive
    spec: SeriesSpec
    station_id: str | None = None

    @property
    def clock(self) -> Clock:
        return Clock(self.spec.timezone)


Find = Callable[[Connection, bool], Owner]
"""Looks an owner up, and takes its lock if told to."""


class IssuedUpload(BaseModel):
    issued_at: Instant | None = Field(None, description="Marks the whole file as a forecast issued then.")


class WeatherQuery(PointsQuery):
    issued_at: Instant | None = Field(None, description="Read the forecast issued then, in place of observations")
    as_of: Moment | None = Field(None, description="Read the newest forecast of each value that was out by then")


class WeatherSpan(Span):
    issued_at: Instant | None = Field(None, description="Delete from the forecast issued then, not from observations")


class IssueView(Extent):
    issued_at: Timestamp


class WeatherReport(UploadReport):
    issues: int = Field(description="How many issue times the file or `issued_at` states")


def series_owner(found: series.Series, archive: Archive) -> Owner:
    return Owner(
        f"series {found.id!r}", archive, SeriesSpec(found.spec.timezone, found.spec.resolution, found.spec.unit)
    )


def station_owner(found: Station) -> Owner:
    return Owner(f"station {found.id!r}", found.archive, SeriesSpec(found.timezone, Resolution.PT1H), found.id)


def of_series(series_id: str) -> Find:
    def find(connection: Connection, lock: bool) -> Owner:
        found = series.get(connection, series_id, lock=lock)
        return series_owner(found, weather.archive_of(found.key))

    return find


def of_station(station_id: str) -> Find:
    return lambda connection, lock: station_owner(stations.get(connection, station_id, lock=lock))


def of_input(series_id: str, name: str) -> Find:
    def find(connection: Connection, lock: bool) -> Owner:
        found = series.get(connection, series_id, lock=lock)
        return series_owner(found, inputs.archive(found.key, name, inputs.get(found, name).kind))

    return find


def lock_as_seen(connection: Connection, find: Find, seen: Owner) -> None:
    """Takes the owner's lock, and refuses if what was prepared for it no longer fits."""
    if find(connection, True) != seen:
        raise redefined(seen.title)


def as_issued(rows: WeatherReadings, issued_at: datetime | None, report: ReadReport, clock: Clock) -> WeatherReadings:
    """Under the issue time of the request, if it has one. The file may repeat that, but not contradict it."""
    if (issued := _issue(issued_at)) == OBSERVED:
        return rows
    if len(others := rows.issued[(rows.issued != OBSERVED) & (rows.issued != issued)]):
        raise Invalid(
            "conflicting_issue_times",
            f"`issued_at` is {clock.text(issued)}, but the file's column {report.columns['issued_at']!r} holds "
            f"{clock.text(int(others[0]))}. Leave out `issued_at` to store each row under its own issue, or set "
            "`issue_column` to none.",
        )
    report.warnings = [notice for notice in report.warnings if notice.code != ISSUE_NOT_READ]
    return overlaid(under(issued, rows))


def merge(
    connection: Connection, owner: Owner, rows: WeatherReadings, report: ReadReport, receipt: Receipt
) -> WeatherReport:
    """Unless it is a dry run, the caller holds the owner's lock."""
    now, dry_run, journal = receipt.now, receipt.dry_run, Journal()
    if owner.station_id and (station := stations.find(connection, owner.station_id)):  # a dry run creates none
        _admit_upload(connection, station, dry_run)
    report.warnings += _stray_dates(connection, owner, rows.times, now)
    stated, plain = rows.where(rows.issued != OBSERVED), rows.where(rows.issued == OBSERVED)
    corrections = _on_issued_days(connection, owner, plain) if owner.archive.known_ahead else plain.daily & False
    changes = weather.correct(
        connection, owner.archive, plain.where(corrections), now, dry_run=dry_run, journal=journal
    )
    plain = plain.where(~corrections)
    ahead = ahead_of(now, plain, owner.clock) & (not owner.archive.known_ahead)
    changes += weather.merge(connection, owner.archive, stated.issued, stated, dry_run=dry_run, journal=journal)
    changes += weather.merge_plain(connection, owner.archive, plain, ahead, now, dry_run=dry_run, journal=journal)
    report.warnings += _issue_notices(plain.times[ahead], stated.issued, now, owner.clock)
    report.warnings += receipt.add(Target.of(owner.archive), journal, changes, owner.clock)
    facts = vars(changes) | span_of(rows.times)
    trail.note(connection, owner.archive.table, owner.archive.owner, upload_id=receipt.upload_id, **facts)
    return WeatherReport.of(report, changes, dry_run, upload_id=receipt.upload_id, issues=len(np.unique(stated.issued)))


def _stray_dates(connection: Connection, owner: Owner, new: Ints, now: int) -> list[Notice]:
    """Judged by the week, since an input may rightly have a few values a year."""

    def stretch_with(stored: Ints) -> Ints:
        times = ascending(np.append(stored, new))
        weeks = ascending(times // WEEK) * WEEK
        first, last = weeks[main_stretch(weeks, WEEK, now)][[0, -1]]
        return times.compress((times >= first) & (times < last + WEEK))

    # Rows that join days of stored ones need no look at the rest of the archive.
    start = int(new.min())
    near = weather.read(connection, owner.archive, start - WEEK, start + WEEK).times
    if len(near) and np.ptp(near) > DAY and not len(outside(new, stretch_with(near))):
        return []
    stretch = stretch_with(weather.read(connection, owner.archive, EARLIEST, LATEST).times)
    effect = "Such readings stay stored, and count only for load of their own dates."
    return stray_notices(outside(new, stretch), stretch, owner.clock, effect)


def _on_issued_days(connection: Connection, owner: Owner, rows: WeatherReadings) -> Bools:
    """There, a row that counted as always known would be hidden by the issue, or be known too early."""
    if not len(rows.times):
        return np.zeros(0, np.bool_)
    near = weather.read(connection, owner.archive, int(rows.times.min()) - 2 * DAY, int(rows.times.max()) + 2 * DAY)
    return np.isin(owner.clock.wall(rows.times) // DAY, owner.clock.wall(near.times[near.issued != OBSERVED]) // DAY)


def _admit_upload(connection: Connection, station: Station, dry_run: bool) -> None:
    """Fetches replace and thin a station's weather, so a station that is fetched holds nobody's uploads."""
    if station.provider:
        raise Conflict(
            "station_is_fetched",
            f"The station {station.id!r} gets its weather from {station.provider}, whose fetches would replace this. "
            "Upload to another station and give the series both, or PATCH `provider` to null.",
        )
    if not dry_run:
        stations.note_upload(connection, station)


def points(
    context: Context, find: Find, query: WeatherQuery, default_limit: int, names: Sequence[str]
) -> tuple[list[dict[str, Any]], str | None]:
    """A page of points whose values have these names, and the cursor after it."""
    if query.as_of and query.issued_at:
        raise Invalid("invalid_request", "Pass issued_at for one issue or as_of for the newest, not both.")
    limit, issued = query.limit or default_limit, _issue(query.issued_at)
    with context.database.read() as connection:
        owner = find(connection, False)
        start, end = query.remaining(owner.clock)
        if query.as_of:
            rows = weather.read_newest(connection, owner.archive, seconds(query.as_of, owner.clock), start, end)
        else:
            end = weather.stream(connection, owner.archive, issued).enough_for(start, end, limit)
            rows = weather.read_issue(connection, owner.archive, issued, start, end)
    count, following = page_end(rows.times, limit)
    columns = owner.clock.format(rows.times[:count]), all_values(rows)[:count].tolist(), rows.daily[:count].tolist()
    return [_point(names, *point) for point in zip(*columns, strict=True)], following


def issues(context: Context, find: Find, paging: Paging) -> Page[IssueView]:
    with context.database.read() as connection:
        owner, before = find(connection, False), LATEST if paging.after is None else paging.after
        extents = weather.issues(connection, owner.archive, before, paging.limit + 1)
    clock, times = owner.clock, list(extents)[: paging.limit]
    return Page[IssueView].of(
        Slice(times, times[-1] if len(extents) > paging.limit else None),
        lambda issued: IssueView(issued_at=clock.text(issued), **dict(Extent.of(extents[issued], clock))),
    )


def delete(context: Context, find: Find, span: WeatherSpan) -> Deleted:
    with context.database.write() as connection:
        owner = find(connection, True)
        bounds = span.bounds(owner.clock) if span.issued_at else bounds_to_delete(span, owner.clock)
        issued = _issue(span.issued_at)
        uploads.forget(connection, Target.of(owner.archive), *bounds, partial(weather.in_issue, issued))
        deleted = weather.remove(connection, owner.archive, issued, *bounds)
        trail.note(connection, owner.archive.table, owner.archive.owner, deleted=deleted)
        return Deleted(deleted=deleted)


def _issue(issued_at: datetime | None) -> int:
    return OBSERVED if issued_at is None else math.floor(issued_at.timestamp())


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


def _point(names: Sequence[str], timestamp: str, values: list[float], daily: bool) -> dict[str, Any]:
    present = {name: value for name, value in zip(names, values, strict=False) if not math.isnan(value)}
    return {"timestamp": timestamp, **present, **({"daily_mean": True} if daily else {})}
