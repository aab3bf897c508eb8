"""Removes old forecasts, jobs, models and uploads and the files that a kill left, and thins old issues."""

import logging
from contextlib import suppress
from dataclasses import dataclass

from app.actors import Actor, acting
from app.services.common.context import Context
from app.services.data import archives
from app.services.modelling.models import protected, with_ancestors
from app.services.undoing import undo
from app.store import fetches, forecasts, jobs, models, series, usage, webhooks
from app.store.access import audit
from app.store.archives import stations, thinning
from app.store.deciding import advice, risks
from app.store.undoing import reverting
from daycurve.domain import DAY, OBSERVED
from daycurve.errors import NotFound

logger = logging.getLogger(__name__)

DAYS_A_WRITE = 30
"""Thinning years of issues in one transaction would keep uploads waiting."""
DELIVERY_DAYS = 30
CLOCK_SLACK = 60
"""A file's time may come from a file server's clock."""


@dataclass
class Removed:
    forecasts: int = 0
    jobs: int = 0
    models: int = 0
    issued_rows: int = 0
    unrecorded_models: int = 0
    advice: int = 0


@acting(Actor("retention", "retention"))
def sweep(context: Context) -> Removed:
    """A model stays while it serves, is a target of rollback or is named in the record, and so do its ancestors."""
    removed = Removed(unrecorded_models=_clear_unrecorded(context))
    with context.database.read() as connection:
        series_ids = series.ids(connection)
    for series_id in series_ids:
        _sweep_series(context, series_id, removed)
    if days := context.settings.keep_forecast_days:
        with context.database.write() as connection:
            removed.jobs += fetches.remove_finished(connection, context.now() - days * DAY)
    with context.database.write() as connection:
        webhooks.remove_ended(connection, context.now() - DELIVERY_DAYS * DAY)
        usage.remove_before(connection, context.now() // DAY)
        if days := context.settings.keep_audit_days:
            audit.remove_old(connection, context.now() - days * DAY)
    undo.remove_expired(context)
    for find in _to_thin(context):
        with suppress(NotFound):  # it was deleted meanwhile
            _thin(context, find, removed)
    if removed != Removed():
        logger.info(
            "Retention removed %d forecasts, %d jobs, %d models, %d rows of old issues, %d unrecorded models "
            "and %d pieces of advice",
            *vars(removed).values(),
        )
    return removed


def _clear_unrecorded(context: Context) -> int:
    """A model's files are written before its row, so a kill in between leaves them behind.

    A whole model goes only if it dates from a job of this database that was interrupted. Any other may belong to
    another database that was run in the same home.
    """
    # No attempt that is still alive can have written anything this old.
    before = context.now() - max(DAY, context.settings.job_timeout_seconds)
    old = {model_id: time for model_id, time in context.files.written().items() if time < before}
    with context.database.read() as connection:
        unrecorded = old.keys() - models.ids(connection)
        spans = jobs.interrupted_spans(connection) if unrecorded else []
    left = [
        model_id
        for model_id in unrecorded
        if context.files.stamp(model_id) is None
        or any(start - CLOCK_SLACK <= old[model_id] <= end + CLOCK_SLACK for start, end in spans)
    ]
    for model_id in left:
        context.files.remove(model_id)
    return len(left)


def _sweep_series(context: Context, series_id: str, removed: Removed) -> None:
    settings, now, old = context.settings, context.now(), set[str]()
    with context.database.write() as connection:
        found = series.find(connection, series_id, lock=True)
        if found is None:
            return
        risks.remove_over(connection, found.key, now)
        if settings.keep_forecast_days:
            removed.forecasts += forecasts.remove_old(connection, found.key, now - settings.keep_forecast_days * DAY)
            removed.advice += advice.remove_old(connection, found.key, now - settings.keep_forecast_days * DAY)
            removed.jobs += jobs.remove_finished(connection, found.key, now - settings.keep_forecast_days * DAY)
        if settings.keep_model_days:
            parents = models.parents(connection, found.key)
            idle = models.idle(connection, found.key, now - settings.keep_model_days * DAY)
            idle -= advice.named_models(connection, found.key)
            old = idle - with_ancestors((parents.keys() - idle) | protected(connection, found.key), parents)
            models.remove(connection, old)
    for model_id in old:
        context.files.remove(model_id)
    removed.models += len(old)


def _to_thin(context: Context) -> list[archives.Find]:
    """By default only stations with a provider, since those grow without anybody sending anything."""
    if not context.settings.thin_issues_after_days:
        return []
    everything = context.settings.thin_issues_of == "all"
    with context.database.read() as connection:
        found = list(map(archives.of_station, stations.ids(connection, with_provider=not everything)))
        for series_id in series.ids(connection) if everything else ():
            own = series.get(connection, series_id).spec.inputs
            found.append(archives.of_series(series_id))
            # A later issue of a number corrects it, and is no repeat.
            found += [archives.of_input(series_id, each.name) for each in own if each.kind == "forecast"]
    return found


def _thin(context: Context, find: archives.Find, removed: Removed) -> None:
    before = max(context.now() - context.settings.thin_issues_after_days * DAY, OBSERVED)
    with context.database.read() as connection:
        owner = find(connection, False)
        days = thinning.crowded_days(connection, owner.archive, before, owner.clock)
    for first in range(0, len(days), DAYS_A_WRITE):
        with context.database.write() as connection:
            if find(connection, True) != owner:
                return
            batch = days[first : first + DAYS_A_WRITE]
            for issues in batch:
                removed.issued_rows += thinning.thin(connection, owner.archive, issues)
            reverting.expire_thinned(connection, owner.archive, [issued for issues in batch for issued in issues])
