"""Removes old forecasts, jobs and models."""

import logging
from dataclasses import dataclass

from app.domain import DAY
from app.services.common.context import Context
from app.services.modelling.models import protected, with_ancestors
from app.store import forecasts, jobs, models, series

logger = logging.getLogger(__name__)


@dataclass
class Removed:
    forecasts: int = 0
    jobs: int = 0
    models: int = 0


def sweep(context: Context) -> Removed:
    """A model stays while it serves, is a target of rollback or is named by a forecast, and so do its ancestors."""
    removed = Removed()
    with context.database.read() as connection:
        series_ids = series.ids(connection)
    for series_id in series_ids:
        _sweep_series(context, series_id, removed)
    if removed != Removed():
        logger.info("Retention removed %d forecasts, %d jobs and %d models", *vars(removed).values())
    return removed


def _sweep_series(context: Context, series_id: str, removed: Removed) -> None:
    settings, now, old = context.settings, context.now(), set[str]()
    with context.database.write() as connection:
        found = series.find(connection, series_id, lock=True)
        if found is None:
            return
        if settings.keep_forecast_days:
            removed.forecasts += forecasts.remove_old(connection, found.key, now - settings.keep_forecast_days * DAY)
            removed.jobs += jobs.remove_finished(connection, found.key, now - settings.keep_forecast_days * DAY)
        if settings.keep_model_days:
            parents = models.parents(connection, found.key)
            idle = models.idle(connection, found.key, now - settings.keep_model_days * DAY)
            old = idle - with_ancestors((parents.keys() - idle) | protected(connection, found.key), parents)
            models.remove(connection, old)
    for model_id in old:
        context.files.remove(model_id)
    removed.models += len(old)
