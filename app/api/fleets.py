"""Many series in one call."""

import json
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, as_csv, forecast_rows, wants_csv
from app.api.idempotency import IdempotentFleet, Keyed
from app.api.routing import Counted, Ctx, new_router
from app.api.turns import IN_TURN
from app.api.uploads import Upload, upload_body
from app.keys import Role
from app.services.automation import attention, fleets
from app.services.automation.attention import SeriesStatus, StatusPaging
from app.services.automation.fleets import (
    FleetForecast,
    FleetIssues,
    FleetJobs,
    FleetPlan,
    FleetPlans,
    FleetRetraining,
    FleetTraining,
)
from app.services.common.fields import Page
from app.services.data import fleet_uploads
from app.services.data.fleet_uploads import FleetReport, FleetUpload, FleetWeatherReport, FleetWeatherUpload
from daycurve.domain import Product

router = new_router("Fleets")

_LOAD = upload_body(
    "timestamp,town\n2026-01-05T00:00:00+01:00,812.5\n2026-01-05T01:00:00+01:00,779.1\n",
    {"timestamp": "2026-01-05T00:00:00+01:00", "town": 812.5},
)
_WEATHER = upload_body(
    "timestamp,station,temperature\n2026-01-05T00:00:00+01:00,airport,4.5\n2026-01-05T01:00:00+01:00,airport,3.9\n",
    {"timestamp": "2026-01-05T00:00:00+01:00", "station": "airport", "temperature": 4.5},
)


@router.post("/fleet/load", summary="Upload the load of many series", openapi_extra=_LOAD)
@needs(Role.WRITE)
def upload_fleet_load(context: Ctx, content: Upload, options: Annotated[FleetUpload, Query()]) -> FleetReport:
    """A column for each series, headed by its id, or a column of ids named by `series_column`. All or nothing."""
    return fleet_uploads.upload_load(context, content, options)


@router.post("/fleet/weather", summary="Upload the weather of many stations", openapi_extra=_WEATHER)
@needs(Role.WRITE, all_series=True)
def upload_fleet_weather(
    context: Ctx, content: Upload, options: Annotated[FleetWeatherUpload, Query()]
) -> FleetWeatherReport:
    """A column of station ids, or a column of one `variable` for each station, headed by its id. All or nothing."""
    return fleet_uploads.upload_weather(context, content, options)


@router.post("/fleet/models", status_code=202, summary="Train a model for each of many series", dependencies=IN_TURN)
@needs(Role.WRITE)
def train_fleet(context: Ctx, once: IdempotentFleet, body: FleetTraining) -> FleetJobs:
    """Each item has its `job`, or the `error` that kept it from being queued. Read `failed`."""
    return fleets.train(context, body, once)


@router.post("/fleet/retrainings", status_code=202, summary="Retrain each of many series", dependencies=IN_TURN)
@needs(Role.WRITE)
def retrain_fleet(context: Ctx, once: IdempotentFleet, body: FleetRetraining) -> FleetJobs:
    """Each item has its `job`, or the `error` that kept it from being queued. Read `failed`."""
    return fleets.retrain(context, body, once)


@router.post("/fleet/schedules/standard-plan", summary="Give many series the standard plan", dependencies=IN_TURN)
@needs(Role.WRITE)
def plan_fleet(context: Ctx, body: FleetPlan) -> FleetPlans:
    """Each item has its `plan` or its `error`. Read `failed`."""
    return fleets.plan(context, body)


@router.post(
    "/fleet/forecasts/{product}",
    summary="Make and record a forecast for each of many series",
    response_model=FleetIssues,
    responses=ALSO_CSV,
    dependencies=IN_TURN,
)
@needs(Role.READ)
def forecast_fleet(
    context: Ctx, request: Request, once: Keyed, caller: Counted, product: Product, body: FleetForecast | None = None
) -> Response:
    """Each item has its `forecast` or its `error`. Read `failed`. In CSV, a failure is one row with `error` set."""
    answers = list(fleets.forecast(context, product, body or FleetForecast(), once, caller))
    if wants_csv(request):
        # Only some series have the columns for parts, adjustments or credits.
        names = (name for _, made, _ in answers if made for name in forecast_rows(json.loads(made))[0])
        header = list(dict.fromkeys(["series", "error", *names]))
        rows = (
            {"series": series_id, "error": error and error.code, **row}
            for series_id, forecast, error in answers
            for row in (forecast_rows(json.loads(forecast)) if forecast else [{}])
        )
        return as_csv(header, rows)
    # The recorded bytes are spliced in: parsed, a thousand forecasts would take twenty times the memory.
    items = b",".join(
        b'{"series":%b,"forecast":%b,"error":%b}'
        % (json.dumps(series_id).encode(), forecast or b"null", error.model_dump_json().encode() if error else b"null")
        for series_id, forecast, error in answers
    )
    failed = sum(error is not None for _, _, error in answers)
    return Response(b'{"failed":%d,"items":[%b]}' % (failed, items), media_type="application/json")


@router.get("/fleet/status", summary="Tell what needs attention in each series", dependencies=IN_TURN)
@needs(Role.VIEW)
def get_fleet_status(context: Ctx, paging: Annotated[StatusPaging, Query()]) -> Page[SeriesStatus]:
    """From what is stored: no forecast is made."""
    return attention.listed(context, paging)
