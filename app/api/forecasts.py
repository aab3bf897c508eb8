"""Forecasts and their record."""

import json
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, forecast_as_csv, wants_csv
from app.api.hiding import without_others
from app.api.idempotency import Keyed
from app.api.routing import Counted, Ctx, SeriesId, new_router
from app.api.turns import IN_TURN
from app.keys import Role
from app.services.answering import forecasts
from app.services.answering.forecasts import CurrentQuery, ForecastQuery
from app.services.answering.with_peaks import NewForecast
from app.services.common.fields import Page
from daycurve.domain import Product
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.forecast_view import ForecastSummary, ForecastView

router = new_router("Forecasts")


@router.post(
    "/series/{series_id}/forecasts/{product}",
    summary="Make a forecast and record it",
    response_model=ForecastView,
    responses=ALSO_CSV,
    dependencies=IN_TURN,
)
@needs(Role.READ)
def make_forecast(
    context: Ctx,
    request: Request,
    series_id: SeriesId,
    product: Product,
    body: NewForecast | None = None,
    once: Keyed = None,
    caller: Counted = None,
) -> Response:
    """With no body: tomorrow, by the champion, from all that is known now. Read `warnings` and `fallback`."""
    return _answer(request, forecasts.make(context, series_id, product, body or NewForecast(), once, caller))


@router.post(
    "/series/{series_id}/previews/{product}",
    summary="Look at a forecast without recording it",
    response_model=ForecastView,
    responses=ALSO_CSV,
    dependencies=IN_TURN,
)
@needs(Role.VIEW)
def preview_forecast(
    context: Ctx, request: Request, series_id: SeriesId, product: Product, body: ForecastOptions | None = None
) -> Response:
    """For displays and what-ifs. It stays out of the record and of live accuracy, so commit nothing on it."""
    return _answer(request, forecasts.preview(context, series_id, product, body or ForecastOptions()))


@router.get(
    "/series/{series_id}/current/{product}",
    summary="Read the recorded forecast that dispatch should use for a day",
    response_model=ForecastView,
    responses=ALSO_CSV,
)
@needs(Role.VIEW)
def get_current_forecast(
    context: Ctx, request: Request, series_id: SeriesId, product: Product, query: Annotated[CurrentQuery, Query()]
) -> Response:
    """The newest live one with a figure for that day. A replay, a what-if or a named model never becomes it."""
    return _answer(request, forecasts.current(context, series_id, product, query))


@router.get("/series/{series_id}/forecasts", summary="List recorded forecasts, newest first")
@needs(Role.VIEW)
def list_forecasts(
    context: Ctx, series_id: SeriesId, query: Annotated[ForecastQuery, Query()]
) -> Page[ForecastSummary]:
    """`start` and `end` select by the first interval forecast. The figures are at /v1/forecasts/{id}."""
    return forecasts.listed(context, series_id, query)


@router.get(
    "/forecasts/{forecast_id}",
    summary="Read a forecast as it was given",
    response_model=ForecastView,
    responses=ALSO_CSV,
)
@needs(Role.VIEW)
def get_forecast(context: Ctx, request: Request, forecast_id: str) -> Response:
    return _answer(request, forecasts.recorded(context, forecast_id))


def _answer(request: Request, body: bytes) -> Response:
    if wants_csv(request):
        return forecast_as_csv(json.loads(without_others(body)))
    return Response(body, media_type="application/json")
