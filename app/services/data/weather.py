"""Uploading and reading the weather of a series or a station: observations, and forecasts by issue time."""

from typing import cast

from pydantic import BaseModel

from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.data import archives
from app.services.data.archives import Find, IssuedUpload, IssueView, Owner, WeatherQuery, WeatherReport, WeatherSpan
from app.services.data.readings import PAGE_POINTS, Deleted, DryRun
from app.services.undoing.receipt import Receipt
from app.store.archives import weather
from daycurve.domain import DAY, HOUR, WeatherReadings
from daycurve.forecasting.inputs.strays import main_stretch
from daycurve.forecasting.screening import arrivals
from daycurve.ingest import ReadReport, WeatherOptions, read_weather
from daycurve.ingest.times.steps import ascending
from daycurve.schemas.fields import omitted_if_none
from daycurve.schemas.weather import Credit, WeatherPoint
from daycurve.weather_rows import VALUE_NAMES


class WeatherUpload(IssuedUpload, DryRun, WeatherOptions):
    pass


class WeatherPage(BaseModel):
    points: list[WeatherPoint]
    next: str | None
    credits: list[Credit] | None = omitted_if_none("For a station's weather from a provider")


def upload_to(context: Context, find: Find, content: bytes, options: WeatherUpload) -> WeatherReport:
    """The file is read before the write begins, so that a large one keeps nobody waiting."""
    with context.database.read() as connection:
        owner = find(connection, False)
    rows, report = read_weather(content, owner.spec, options)
    rows = prepared(context, owner, rows, report, options)
    with context.database.read() if options.dry_run else context.database.write() as connection:
        if not options.dry_run:
            archives.lock_as_seen(connection, find, owner)
        receipt = Receipt.open(context, dry_run=options.dry_run)
        done = archives.merge(connection, owner, rows, report, receipt)
        receipt.keep(connection)
    return done


def prepared(
    context: Context, owner: Owner, rows: WeatherReadings, report: ReadReport, options: IssuedUpload
) -> WeatherReadings:
    """The rows under their issues. The report is told of weather that cannot be right."""
    rows = archives.as_issued(rows, options.issued_at, report, owner.clock)
    # Screening lays out every hour from the first row to the last, so it must not reach for stray ones.
    hours = ascending(rows.times // HOUR) * HOUR
    first, last = hours[main_stretch(hours, HOUR, context.now())][[0, -1]].tolist()
    judged = rows.where((rows.times >= first) & (rows.times < last + HOUR))
    with context.database.read() as connection:
        old = weather.read(connection, owner.archive, first - arrivals.WEATHER_DAYS * DAY, int(judged.times.max()) + 1)
    report.warnings += arrivals.weather_not_believable(judged, old, owner.clock)
    return rows


def read_from(context: Context, find: Find, query: WeatherQuery, default_limit: int = PAGE_POINTS) -> WeatherPage:
    points, following = archives.points(context, find, query, default_limit, VALUE_NAMES)
    return WeatherPage.model_construct(points=cast(list[WeatherPoint], points), next=following)


def upload(context: Context, series_id: str, content: bytes, options: WeatherUpload) -> WeatherReport:
    return upload_to(context, archives.of_series(series_id), content, options)


def read(context: Context, series_id: str, query: WeatherQuery, default_limit: int = PAGE_POINTS) -> WeatherPage:
    return read_from(context, archives.of_series(series_id), query, default_limit)


def issues(context: Context, series_id: str, paging: Paging) -> Page[IssueView]:
    return archives.issues(context, archives.of_series(series_id), paging)


def delete(context: Context, series_id: str, span: WeatherSpan) -> Deleted:
    return archives.delete(context, archives.of_series(series_id), span)
