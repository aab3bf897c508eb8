"""Architectures, models, and the jobs that train and test them."""

from typing import Annotated

from fastapi import Query

from app.api.access import needs
from app.api.idempotency import Idempotent
from app.api.routing import Ctx, SeriesId, new_router
from app.api.turns import IN_TURN
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.common.jobs import JobView
from app.services.modelling import architectures, backtests, models, training
from app.services.modelling.architectures import ArchitectureView
from app.services.modelling.models import ModelView
from app.services.modelling.training import Search, Training
from daycurve.schemas.backtest import Backtest

router = new_router("Models")


@router.get("/architectures", summary="List the architectures and their parameters")
@needs(Role.VIEW)
def list_architectures() -> Page[ArchitectureView]:
    return architectures.listed()


@router.post("/series/{series_id}/models", status_code=202, summary="Train a model", dependencies=IN_TURN)
@needs(Role.WRITE)
def train_model(context: Ctx, series_id: SeriesId, once: Idempotent, body: Training | None = None) -> JobView:
    """The job's result has `model_id`. The model becomes the champion of each product that has none."""
    return training.submit(context, series_id, body or Training(), once)


@router.post(
    "/series/{series_id}/searches", status_code=202, summary="Search a grid of parameters", dependencies=IN_TURN
)
@needs(Role.WRITE)
def search_parameters(context: Ctx, series_id: SeriesId, once: Idempotent, body: Search) -> JobView:
    """The job's result has `candidates`, ranked on validation error, and the `model_id` of the best, which is kept."""
    return training.submit_search(context, series_id, body, once)


@router.post(
    "/series/{series_id}/backtests",
    status_code=202,
    summary="Backtest one or several architectures",
    dependencies=IN_TURN,
)
@needs(Role.WRITE)
def run_backtest(context: Ctx, series_id: SeriesId, once: Idempotent, body: Backtest) -> JobView:
    """One forecast for each day of the period, from what was known then. No model is stored.

    The job's result has `results`, one for each architecture, `seasonal_naive` and, for several architectures,
    `friedman`. The forecasts are at /v1/jobs/{id}/forecasts.
    """
    return backtests.submit(context, series_id, body, once)


@router.get("/series/{series_id}/models", summary="List a series' models, newest first")
@needs(Role.VIEW)
def list_models(context: Ctx, series_id: SeriesId, paging: Annotated[Paging, Query()]) -> Page[ModelView]:
    return models.listed(context, series_id, paging)


@router.get("/models/{model_id}", summary="Describe a model, with its metrics and learning curve")
@needs(Role.VIEW)
def get_model(context: Ctx, model_id: str) -> ModelView:
    return models.get(context, model_id)


@router.delete("/models/{model_id}", status_code=204, summary="Delete a model that is not in use")
@needs(Role.ADMIN)
def delete_model(context: Ctx, model_id: str) -> None:
    models.delete(context, model_id)
