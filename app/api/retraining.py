"""Retrainings and live accuracy."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, as_csv, wants_csv
from app.api.idempotency import Idempotent
from app.api.routing import Ctx, SeriesId, new_router
from app.api.turns import IN_TURN
from app.keys import Role
from app.services.answering import accuracy, weather_share
from app.services.answering.accuracy import ForecastScore, ScoredPoint
from app.services.answering.weather_share import WeatherShare
from app.services.automation import drift
from app.services.automation.drift import Accuracy, AccuracyQuery
from app.services.common.jobs import JobView
from app.services.modelling import retraining
from app.services.modelling.retraining_request import Retraining

router = new_router("Retraining")


@router.post(
    "/series/{series_id}/retrainings",
    status_code=202,
    summary="Retrain: offline, then season, then month",
    dependencies=IN_TURN,
)
@needs(Role.WRITE)
def retrain(context: Ctx, series_id: SeriesId, once: Idempotent, body: Retraining | None = None) -> JobView:
    """Each stage is stored, and serves only where a trial shows it to be no worse than what serves now.

    The job's result has `stages`, `skipped`, and the `model_id` that now serves the month.
    """
    return retraining.submit(context, series_id, body or Retraining(), once)


@router.get(
    "/series/{series_id}/accuracy",
    summary="Score recent forecasts, and tell whether the error has drifted",
    dependencies=IN_TURN,
)
@needs(Role.VIEW)
def get_accuracy(context: Ctx, series_id: SeriesId, query: Annotated[AccuracyQuery, Query()]) -> Accuracy:
    """What-if forecasts, those by a named model and those of a period that the model trained on do not count."""
    return drift.live_accuracy(context, series_id, query)


@router.get(
    "/forecasts/{forecast_id}/score",
    summary="Set a recorded forecast beside what happened",
    response_model=ForecastScore,
    responses=ALSO_CSV,
    dependencies=IN_TURN,
)
@needs(Role.VIEW)
def score_forecast(context: Ctx, request: Request, forecast_id: str) -> ForecastScore | Response:
    score = accuracy.of_forecast(context, forecast_id)
    names = [name for name in ScoredPoint.model_fields if score.adjusted or name != "model_value"]
    return as_csv(names, map(dict, score.points)) if wants_csv(request) else score


@router.get(
    "/forecasts/{forecast_id}/weather-share",
    summary="Tell how much of a day-ahead forecast's error was the weather forecast's",
    dependencies=IN_TURN,
)
@needs(Role.VIEW)
def get_weather_share(context: Ctx, forecast_id: str) -> WeatherShare:
    """Its model is asked again from the same origin, with the weather that was observed."""
    return weather_share.of_forecast(context, forecast_id)
