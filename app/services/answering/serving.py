"""Chooses the model for a request, and falls back when it cannot serve."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from app.services.common.context import Context
from app.services.common.lineups import champions_in_effect
from app.services.common.sources import StoredSource
from app.services.fetching.status import credits_of, outage_notices
from app.store import champions, models
from app.store.adjustments import Adjustment
from app.store.archives import stations
from app.store.champions import ChampionHistory
from app.store.model_files import UnreadableModel
from app.store.series import Series
from daycurve.domain import Notice, Product
from daycurve.errors import Conflict, DaycurveError, Invalid
from daycurve.forecasting import engine
from daycurve.forecasting.architectures import ARCHITECTURES
from daycurve.forecasting.engine import NotBelievable
from daycurve.forecasting.model import Model
from daycurve.forecasting.notices import PARTS_CHANGED
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.grid import Clock
from daycurve.schemas.forecast_view import Fallback
from daycurve.schemas.weather import Credit

logger = logging.getLogger(__name__)

_OF_THE_REQUEST = ("invalid_date", "invalid_quantiles", "similar_days_unsupported")
"""Errors that no fallback may hide."""


@dataclass(frozen=True)
class Served:
    forecast: Forecast
    model_id: str | None
    model: Model
    fallback: Fallback | None = None
    credits: list[Credit] | None = None
    parts: Mapping[str, "Served"] | None = None
    """Of a group, by id."""
    unadjusted: Forecast | None = None
    """The model's own, where `forecast` carries adjustments."""
    adjustments: Sequence[Adjustment] = ()

    @property
    def warnings(self) -> list[Notice]:
        # A forecast that replaces a rejected one already says so.
        if self.fallback is None or self.forecast.rejected:
            return self.forecast.warnings
        return [Notice("fallback", self.fallback.reason), *self.forecast.warnings]


def serve(context: Context, series: Series, request: ForecastRequest, model_id: str | None = None) -> Served:
    """The work of a forecasting process. The model comes back without its weights."""
    with context.database.glance() as connection:
        source = StoredSource(connection, series)
        served = by_model(context, source, request, model_id) if model_id else by_champion(context, source, request)
        return _with_providers(replace(served, model=Model(served.model.card, {}, {})), source, request.as_of)


def as_member(context: Context, series: Series, request: ForecastRequest, model_id: str | None = None) -> Served | str:
    """Within a group, a part that no model can serve has the same time last week. A group gives the reason instead."""
    try:
        served = serve(context, series, request, model_id)
    except (Conflict, Invalid) as error:
        if model_id or error.code in _OF_THE_REQUEST:
            raise
        return error.detail if series.parts else _stand_in(context, series, request, error.detail)
    if not series.parts or model_id:
        return served
    if served.fallback and not served.model_id:
        return served.fallback.reason
    return PARTS_CHANGED.message if served.forecast.parts_changed else served


def _stand_in(context: Context, series: Series, request: ForecastRequest, reason: str) -> Served:
    try:
        with context.database.glance() as connection:
            forecast = engine.same_time_last_week(StoredSource(connection, series), request, context.cache)
    except (Conflict, Invalid) as error:
        detail = f"The part {series.id!r} has no forecast. {reason} Nor can the same time last week stand in."
        raise Conflict("part_has_no_forecast", f"{detail} {error.detail}") from error
    notice = Notice("fallback", f"This is the same time last week. {reason}")
    return Served(replace(forecast, warnings=[notice, *forecast.warnings]), None, Model.naive(series.spec))


def by_model(context: Context, source: StoredSource, request: ForecastRequest, model_id: str) -> Served:
    """Whoever names a model gets that model or an error, never a fallback."""
    row = models.get(source.connection, model_id)
    if row.series_key != source.series.key:
        detail = f"The model {model_id} was trained on the series {row.series_id!r}. Use a model of this series."
        raise Invalid("model_of_other_series", detail)
    served = _by(context, source, request, model_id)
    if served.forecast.rejected:
        raise NotBelievable(
            "forecast_not_believable", f"{served.forecast.rejected} Leave out `model_id` for a fallback."
        )
    return served


def by_champion(context: Context, source: StoredSource, request: ForecastRequest) -> Served:
    lookup = champions_in_effect if request.product is Product.OUTLOOK else champions.histories
    histories = lookup(source.connection, source.series.key)
    history = histories.get(request.product) or histories.get(request.stand_in_product or request.product)
    if history is None:
        raise _no_champion(source, request)
    first, *reserves = _succession(history, source, request)
    stand_in = no_fallback = None
    try:
        served = _by(context, source, request, first)
        if (reason := served.forecast.rejected) is None:
            return served
        stand_in = served.forecast
    except UnreadableModel as error:
        reason = error.detail
    except NotBelievable as error:
        reason, no_fallback = error.detail, error
    failure = Fallback(kind="previous_champion", failed_model_id=first, reason=reason)
    logger.error("The %s champion of series %s cannot serve: %s", request.product, source.series.id, reason)
    request = replace(request, similar_days=None)
    for model_id in reserves:
        try:
            return replace(by_model(context, source, request, model_id), fallback=failure)
        except DaycurveError as error:
            logger.error("The earlier champion %s cannot serve either: %s", model_id, error.detail)
    if no_fallback:
        raise no_fallback
    stand_in = stand_in or engine.same_time_last_week(source, request, context.cache)
    return Served(stand_in, None, Model.naive(source.spec), failure.model_copy(update={"kind": "seasonal_naive"}))


def _by(context: Context, source: StoredSource, request: ForecastRequest, model_id: str) -> Served:
    model = context.models.get(model_id)
    return Served(engine.forecast(model, source, request, context.cache), model_id, model)


def _with_providers(served: Served, source: StoredSource, origin: int) -> Served:
    """Credits the providers of the stations that the forecast rests on, and warns of those that are down."""
    forecast, spec = served.forecast, source.spec
    chosen = {station for how in served.model.card.weather.values() for station in how.stations}
    names = [each for each in spec.stations if each in chosen or forecast.stations_stood_in]
    used = stations.named(source.connection, names)
    warnings = forecast.warnings + outage_notices(source.connection, used, origin, Clock(spec.timezone))
    return replace(served, forecast=replace(forecast, warnings=warnings), credits=credits_of(used))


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
