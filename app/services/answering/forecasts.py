"""Making forecasts, and reading the record of them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app import actors
from app.services.answering import adjustments, announcements, current_risks, serving, with_peaks
from app.services.answering.asking import ServedSeries, is_replay
from app.services.answering.with_peaks import NewForecast
from app.services.common import allowance
from app.services.common.context import Context
from app.services.common.fields import Page, Paging, Span
from app.services.common.jobs import Once, Outcome
from app.services.common.sources import lock_unchanged, source_for
from app.services.data.groups import check_group
from app.services.data.series import terms_of
from app.store import forecasts, series
from app.store.blocks import Records
from app.store.forecasts import Record
from app.store.jobs import Job
from app.store.rows import new_id
from app.store.series import Series
from daycurve.domain import Notice, Product, SeriesSpec
from daycurve.errors import Conflict, Invalid, NotFound
from daycurve.forecasting.architectures.base import Progress
from daycurve.forecasting.request import LENGTHS, LONGEST_OUTLOOK_SILENCE_DAYS, Forecast
from daycurve.grid import Clock, Grid
from daycurve.schemas.fields import Day, Request
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.forecast_view import (
    PREVIEW,
    ForecastSummary,
    ForecastView,
    RiskView,
    request_fields,
    result_fields,
)
from daycurve.schemas.outcomes import outcome_fields, with_outcomes

TRIES = 3
"""At a curve and its peaks, while their series changes under them."""
_UNSETTLED = Notice(
    "changed_meanwhile", "The series kept changing while this curve and its peaks were made, so they may disagree."
)
_Answer = tuple[serving.Served, ForecastView]


class ForecastQuery(Paging, Span):
    """`start` and `end` select by the first interval forecast."""

    product: Product | None = None
    live: bool | None = Field(None, description="True leaves out what-ifs and other trials: see a forecast's `live`")


class CurrentQuery(Request):
    date: Day | None = Field(None, description="By default tomorrow; for `intraday` today, and for `annual` next year")


class QueuedForecast(NewForecast):
    product: Product


class Issued(BaseModel):
    forecast_id: str


@dataclass(frozen=True)
class _Made:
    record: Record
    highest_load: float | None
    risks: list[RiskView] | None
    """Of a live forecast."""


@dataclass(frozen=True)
class _Publication:
    """What is recorded in one step."""

    series: Series
    forecast: _Made
    peaks: list[_Made]


def make(
    context: Context,
    series_id: str,
    product: Product,
    options: ForecastOptions,
    once: Once | None = None,
    caller: str | None = None,
) -> bytes:
    """A `ForecastView` in JSON: the very bytes that are recorded."""
    with context.database.glance() as connection:
        if once and (earlier := _made_before(connection, series.get(connection, series_id), once)):
            return earlier.body
        allowance.check(context, connection, caller)
    publication = _prepare(context, lambda: _find(context, series_id), product, options, must_settle=True)
    with context.database.write() as connection:
        return _publish(context, connection, publication, once, caller).body


def preview(context: Context, series_id: str, product: Product, options: ForecastOptions) -> bytes:
    """What `make` would give now, with nothing stored."""
    _, view = _answer(context, _find(context, series_id), product, options, context.now(), PREVIEW)
    return view.model_dump_json().encode()


def run(context: Context, job: Job, _: Progress) -> Outcome:
    with context.database.read() as connection:
        found, together = source_for(connection, job).series, with_peaks.planned_together(connection, job)
        # The first of the plan's two jobs records for both. No client can send this key, which is not ASCII.
        once = Once(f"§ plan {job.due}", "") if together and job.due else None
        earlier = _made_before(connection, found, once)

    def find() -> Series:
        with context.database.glance() as connection:
            return source_for(connection, job).series

    def result(record: Record) -> Issued:
        own = job.request["product"]
        return Issued(forecast_id=record.id if record.product == own else json.loads(record.body)["peaks"][own])

    if earlier:
        return Outcome(lambda _: result(earlier))
    request = QueuedForecast.model_validate(together or job.request)
    # A schedule may be left from when the series was a group.
    request = request.model_copy(update={"parts": request.parts and bool(found.parts)})
    # Nobody is there to ask again, and no forecast is worse than one with a warning.
    publication = _prepare(context, find, request.product, request, must_settle=False)
    return Outcome(lambda connection: result(_publish(context, connection, publication, once, None)))


def recorded(context: Context, forecast_id: str) -> bytes:
    """What `make` gave."""
    with context.database.read() as connection:
        return forecasts.get(connection, forecast_id)[1].body


def current(context: Context, series_id: str, product: Product, query: CurrentQuery) -> bytes:
    """The newest live forecast that has a figure for the day."""
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        grid = Grid(found.spec.timezone, found.spec.resolution)
        today = grid.period_of(grid.date_at(context.now()))
        period = grid.period_of(query.date) if query.date else today + (product is not Product.INTRADAY)
        if forecast_id := current_id(connection, found, product, period):
            return forecasts.get(connection, forecast_id)[1].body
    detail = f"No live {product} forecast for {grid.date_of(period)} has been recorded."
    raise NotFound("no_current_forecast", f"{detail} Make one with POST /v1/series/{series_id}/forecasts/{product}.")


def current_id(connection: Connection, found: Series, product: Product, period: int) -> str | None:
    grid = Grid(found.spec.timezone, found.spec.resolution)
    span, since = (grid.start_of(period), grid.start_of(period + 1)), grid.start_of(period - reach(product))
    return forecasts.newest_live(connection, found.key, product, span, since)


def reach(product: Product) -> int:
    """The most days (or years) that one forecast spans."""
    unit, _, _, most = LENGTHS[product]
    return 2 if unit == "hours" else most + LONGEST_OUTLOOK_SILENCE_DAYS * (product is Product.OUTLOOK)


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
    outcomes: dict[str, Any] | None = None,
) -> ForecastView:
    forecast, clock = served.forecast, Clock(spec.timezone)
    replayed = is_replay(options.origin(clock, now), now)
    is_trial = options.weather or options.model_id or forecast.in_sample or replayed
    return ForecastView.model_validate(
        {
            **request_fields(forecast, spec, options, now),
            "id": forecast_id,
            "series": series_id,
            "live": not (forecast_id == PREVIEW or is_trial),
            "credits": served.credits,
            "adjustments": list(map(adjustments.view, served.adjustments)),
            **with_outcomes(_result(served, clock), outcomes or {}),
        }
    )


def _result(served: serving.Served, clock: Clock) -> dict[str, Any]:
    """The fields that a group's parts have too."""
    return {
        **result_fields(served.forecast, served.model.card, clock, served.model_id, served.unadjusted),
        "fallback": served.fallback,
        "warnings": served.warnings,
        "parts": served.parts and [{"series": name, **_result(part, clock)} for name, part in served.parts.items()],
    }


def _find(context: Context, series_id: str) -> Series:
    with context.database.glance() as connection:
        return series.get(connection, series_id)


def _answer(
    context: Context, found: Series, product: Product, options: ForecastOptions, now: int, forecast_id: str
) -> _Answer:
    terms = terms_of(found)
    request = options.resolved(product, found.spec, now, terms)
    if options.parts:
        check_group(found)
    asked = ServedSeries(context, found, now, options.model_id, options.parts)
    served = asked.serve(request)
    outcomes = outcome_fields(asked, options, request, served.forecast, terms)
    return served, view_of(served, found.spec, found.id, options, now, forecast_id, outcomes)


def _made_before(connection: Connection, found: Series, once: Once | None) -> Record | None:
    if once and (earlier := forecasts.with_key(connection, found.key, once.stored_key)):
        once.check_same(earlier.request_digest, f"recorded forecast {earlier.id}")
        return earlier
    return None


def _publish(
    context: Context, connection: Connection, publication: _Publication, once: Once | None, caller: str | None
) -> Record:
    found, main = publication.series, publication.forecast
    if once or main.risks:
        # Before the record, whose hold on the series would deadlock with a deletion that has the lock.
        lock_unchanged(connection, found)
    if once:
        if earlier := _made_before(connection, found, once):
            return earlier
        main = replace(main, record=replace(main.record, **once.columns))
    sizes = [_record(context, connection, found, made) for made in (*publication.peaks, main)]
    allowance.count(context, connection, caller, *sizes)
    return main.record


def _record(context: Context, connection: Connection, found: Series, made: _Made) -> int:
    """Gives its size."""
    if made.risks:
        current_risks.update(context, connection, found, made.record, made.risks)
    size = forecasts.add(connection, made.record)
    announcements.announce(context, connection, found, made.record, made.highest_load)
    return size


def _prepare(
    context: Context, find: Callable[[], Series], product: Product, options: ForecastOptions, must_settle: bool
) -> _Publication:
    """No transaction spans a forecast's reads, so the curve is worked out again after its peaks, mostly from the cache.

    If it is the same, nothing that it rests on changed in between.
    """
    peak_requests = with_peaks.requests(product, options)
    for _ in range(TRIES):
        now, tick, found = context.now(), context.tick(), find()
        if options.paths:
            detail = f"Paths are too large to record. Ask POST /v1/series/{found.id}/previews/{product} for them."
            raise Invalid("paths_not_recorded", detail)
        served, view = _answer(context, found, product, options, now, new_id("fc"))
        peaks = [_peaks(context, found, each, asked, now) for each, asked in peak_requests.items()]
        if not peaks or with_peaks.is_unchanged(served, _answer(context, found, product, options, now, PREVIEW)[0]):
            break
    else:
        if must_settle:
            detail = f"The series changed during each of {TRIES} tries at its curve and peaks. Nothing was stored."
            raise Conflict("concurrent_change", f"{detail} Send the request again.")
        view.warnings = [*view.warnings, _UNSETTLED]
    view.peaks = {each.product.value: each.id for _, each in peaks} or None
    main, *others = (_for_the_record(context, found, *each, now, tick) for each in ((served, view), *peaks))
    return _Publication(found, main, others)


def _peaks(context: Context, found: Series, product: Product, options: ForecastOptions, now: int) -> _Answer:
    try:
        return _answer(context, found, product, options, now, new_id("fc"))
    except Invalid as error:
        # Peaks may have a champion of their own, which cannot be retrained.
        if error.code != "similar_days_unsupported" or options.similar_days is False:
            raise
        return _peaks(context, found, product, options.model_copy(update={"similar_days": False}), now)


def _for_the_record(
    context: Context, found: Series, served: serving.Served, view: ForecastView, now: int, tick: int
) -> _Made:
    view.requested_by = actors.current().name
    record = Record(
        id=view.id,
        created_at=now,
        series_key=found.key,
        tick=tick,
        product=view.product,
        model_id=served.model_id,
        starts_at=int(served.forecast.times[0]),
        live=view.live,
        fallback=view.fallback.kind if view.fallback else None,
        summary=view.model_dump(mode="json", include=set(ForecastSummary.model_fields)),
        points=_scored_points(served.unadjusted or served.forecast),
        adjusted=_scored_points(served.forecast) if served.unadjusted else None,
        body=view.model_dump_json().encode(),
        part_model_ids=frozenset(_part_models(served)),
    )
    return _Made(record, announcements.highest_load(context, found, record), view.risks if view.live else None)


def _part_models(served: serving.Served) -> set[str]:
    parts = (served.parts or {}).values()
    return {model_id for part in parts for model_id in (part.model_id, *_part_models(part)) if model_id}


def _scored_points(forecast: Forecast) -> Records:
    points = np.empty(len(forecast.times), forecasts.POINT)
    points["time"], points["value"] = forecast.times, forecast.values
    for name, probability in (("low", 0.1), ("high", 0.9)):
        points[name] = (
            forecast.quantiles[:, forecast.probabilities.index(probability)]
            if probability in forecast.probabilities
            else np.nan
        )
    return points
