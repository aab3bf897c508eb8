"""Chooses the model for a request, and falls back when it cannot serve."""

import logging
from dataclasses import dataclass, replace

from app.errors import Conflict, DaycurveError, Invalid
from app.forecasting import engine
from app.forecasting.architectures import ARCHITECTURES
from app.forecasting.model import Model
from app.forecasting.request import Forecast, ForecastRequest
from app.grid import Clock
from app.providers.base import Credit
from app.services.common.context import Context
from app.services.common.sources import StoredSource
from app.services.issuing.forecast_view import Fallback
from app.store import champions, models
from app.store.champions import ChampionHistory
from app.store.model_files import UnreadableModel

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Served:
    forecast: Forecast
    model_id: str | None
    model: Model
    fallback: Fallback | None = None
    credits: list[Credit] | None = None


def by_model(context: Context, source: StoredSource, request: ForecastRequest, model_id: str) -> Served:
    """Whoever names a model gets that model or an error, never a fallback."""
    row = models.get(source.connection, model_id)
    if row.series_key != source.series.key:
        detail = f"The model {model_id} was trained on the series {row.series_id!r}. Use a model of this series."
        raise Invalid("model_of_other_series", detail)
    served = _by(context, source, request, model_id)
    if served.forecast.rejected:
        raise Conflict("forecast_not_believable", f"{served.forecast.rejected} Leave out `model_id` for a fallback.")
    return served


def by_champion(context: Context, source: StoredSource, request: ForecastRequest) -> Served:
    history = champions.histories(source.connection, source.series.key).get(request.product)
    if history is None:
        raise _no_champion(source, request)
    first, *reserves = _succession(history, source, request)
    stand_in = None
    try:
        served = _by(context, source, request, first)
        if (reason := served.forecast.rejected) is None:
            return served
        stand_in = served.forecast
    except UnreadableModel as error:
        reason = error.detail
    failure = Fallback(kind="previous_champion", failed_model_id=first, reason=reason)
    logger.error("The %s champion of series %s cannot serve: %s", request.product, source.series.id, reason)
    request = replace(request, similar_days=None)
    for model_id in reserves:
        try:
            return replace(by_model(context, source, request, model_id), fallback=failure)
        except DaycurveError as error:
            logger.error("The earlier champion %s cannot serve either: %s", model_id, error.detail)
    naive = Model.naive(source.spec)
    stand_in = stand_in or engine.forecast(naive, source, request)
    # The view says `fallback` itself, for every kind.
    stand_in = replace(stand_in, warnings=[notice for notice in stand_in.warnings if notice.code != "fallback"])
    return Served(stand_in, None, naive, failure.model_copy(update={"kind": "seasonal_naive"}))


def _by(context: Context, source: StoredSource, request: ForecastRequest, model_id: str) -> Served:
    model = context.models.get(model_id)
    return Served(engine.forecast(model, source, request), model_id, model)


def _succession(history: ChampionHistory, source: StoredSource, request: ForecastRequest) -> list[str]:
    """Models in the order tried. A season or month model is among them only if it serves every day asked for."""
    months: set[str] = set()
    if any(each.by_month for each in history.lineups):
        clock = Clock(source.spec.timezone)
        first, last = (clock.date_at(time) for time in request.intervals(source)[[0, -1]].tolist())
        # 31 days from the end of January reach March.
        months = {f"{day:%Y-%m}" for day in (first, first + (last - first) / 2, last)}
    found = []
    for serving_models in history.lineups:
        serving = {serving_models.by_month.get(month, serving_models.model_id) for month in months}
        found += [*serving, serving_models.model_id] if len(serving) == 1 else [serving_models.model_id]
    return list(dict.fromkeys(found))


def _no_champion(source: StoredSource, request: ForecastRequest) -> DaycurveError:
    resolution, series_id = source.spec.resolution, source.series.id
    able = [name for name, kind in ARCHITECTURES.items() if request.product in kind.products_at(resolution)]
    if not able:
        possible = ", ".join(Model.naive(source.spec).products)
        return Invalid(
            "product_not_served", f"A {resolution} series has no {request.product} forecast. It has: {possible}."
        )
    return Conflict(
        "no_model",
        f"The series {series_id!r} has no trained model that serves {request.product}. "
        f"Train one with POST /v1/series/{series_id}/models. These architectures can: {', '.join(able)}.",
    )
