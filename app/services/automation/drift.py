"""Live accuracy, whether it has drifted, and the retraining that drift or an outdated champion sets off."""

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.services.answering import accuracy
from app.services.answering.accuracy import DayScore
from app.services.automation.outdated import reason_to_retrain
from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobKind, Outcome
from app.services.common.lineups import champions_in_effect
from app.services.common.sources import StoredSource, source_for, source_of
from app.services.fetching.coverage import moves
from app.services.modelling.retraining_request import Recipe, Retraining, basis_of
from app.store import jobs as stored_jobs
from app.store import models
from app.store.jobs import Job, JobStatus
from daycurve.domain import DAY, Product, Stage
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Progress
from daycurve.forecasting.inputs.source import LATEST
from daycurve.forecasting.model import Model, ModelCard
from daycurve.forecasting.scores import Scores, score_others
from daycurve.grid import Clock, Grid
from daycurve.schemas.fields import Request

RECENT_DAYS = 7
BAD_DAYS = 5
"""Of the recent days, this many must be bad: one storm or holiday is no drift."""
REFERENCE_DAYS, FEWEST_REFERENCE_DAYS = 90, 14
DEFAULT_THRESHOLD = 1.5
OUTDATED_COOL_DOWN_DAYS = 3
"""Between retrainings for one reason, which outlasts a challenger that loses its trial."""


class Drift(BaseModel):
    drifting: bool
    reason: str
    recent_wape: float | None = Field(None, description=f"Over the last {RECENT_DAYS} days with readings")
    reference_wape: float | None = Field(None, description="Live, before those days; else the champion's in validation")
    bad_days: int = Field(0, description="Recent days whose WAPE is over the threshold times the reference")
    recent_scores: Scores | None = Field(None, description="All about `recent_wape`, and what it leaves out")
    reference_scores: Scores | None = Field(None, description="The same for `reference_wape`")


class AccuracyQuery(Request):
    product: Product | None = Field(None, description="By default the first that has been forecast")
    days: int = Field(30, ge=1, le=366, description="Days (or years) up to the last reading")


class Accuracy(accuracy.ModelAndAdjusted):
    product: Product
    forecasts: int
    after_the_fact: int = Field(description="Forecasts among them that were asked for after their start")
    by_day: list[DayScore]
    drift: Drift
    other_forecasts: dict[str, Scores] = Field({}, description="The series' `forecast` inputs, as they stood then")


class DriftCheck(Recipe):
    product: Product | None = Field(None, description="The one to watch. By default the first that has been forecast.")
    threshold: float = Field(DEFAULT_THRESHOLD, gt=1, le=100, description="Of recent error to the reference")
    cool_down_days: int = Field(14, ge=1, le=366, description="The least time since the last offline retraining")


class DriftChecked(Drift):
    outdated: str | None = Field(None, description="Why the champion no longer fits the series, if it does not")
    retraining_id: str | None = Field(description="The job that was queued")


def live_accuracy(context: Context, series_id: str, query: AccuracyQuery) -> Accuracy:
    with context.database.glance() as connection:
        source = source_of(connection, series_id)
        product = query.product or accuracy.main_product(source)
        outturn = accuracy.outturn(source, product, query.days, context.now())
        drift = assess(source, product, DEFAULT_THRESHOLD, context.now())
        others = score_others(source, product, outturn.made, outturn.actual)
    return Accuracy(
        **dict(accuracy.side_by_side(outturn.points, outturn.adjusted, outturn.actual)),
        product=product,
        forecasts=outturn.forecasts,
        after_the_fact=outturn.after_the_fact,
        by_day=outturn.by_day(Grid(source.spec.timezone, source.spec.resolution)),
        drift=drift,
        other_forecasts=others,
    )


def assess(source: StoredSource, product: Product, threshold: float, now: int = LATEST) -> Drift:
    outturn = accuracy.outturn(source, product, RECENT_DAYS + REFERENCE_DAYS, now)
    first, scored = outturn.last_period - RECENT_DAYS + 1, outturn.scored_periods()
    daily = [outturn.within(day, day + 1).wape for day in scored if day >= first]
    recent = outturn.within(first, first + RECENT_DAYS)
    if len(scored) - len(daily) >= FEWEST_REFERENCE_DAYS:
        reference: Scores | None = outturn.within(scored[0], first)
    else:
        reference = _validation_scores(source, product)
    usual = reference.wape if reference else None
    drift = Drift(
        drifting=False,
        reason=f"Too few forecasts are scored to tell: {len(daily)} of the last {RECENT_DAYS} days.",
        recent_wape=recent.wape,
        reference_wape=usual,
        recent_scores=recent,
        reference_scores=reference,
    )
    if len(daily) >= BAD_DAYS and recent.wape is not None and usual is not None:
        drift.bad_days = sum(wape is not None and wape > threshold * usual for wape in daily)
        drift.drifting = drift.bad_days >= BAD_DAYS and recent.wape > threshold * usual
        drift.reason = (
            f"On {drift.bad_days} of the last {RECENT_DAYS} days the error was over {threshold:g} times the usual."
        )
    return drift


def run(context: Context, job: Job, _: Progress) -> Outcome:
    request = DriftCheck.model_validate(job.request)
    with context.database.glance() as connection:
        source = source_for(connection, job)
        drift = assess(source, request.product or accuracy.main_product(source), request.threshold, context.now())
        card, moved = _champion(source, request)
        outdated = reason_to_retrain(source, card, context.now(), moved) if card else None

    def commit(connection: Connection) -> DriftChecked:
        now, checked = context.now(), DriftChecked(**dict(drift), outdated=outdated, retraining_id=None)
        due = outdated is not None and not _is_seen_to(connection, job, outdated, now)
        if drift.drifting and not due:
            since = now - request.cool_down_days * DAY
            due = not any(
                map(_is_offline, stored_jobs.made_since(connection, job.series_key, JobKind.RETRAINING, since))
            )
            if not due:
                checked.reason += f" The last retraining was under {request.cool_down_days} days ago, so none starts."
        if due:
            retraining = Retraining(**request.recipe(), month=f"{Clock(job.timezone).date_at(now + DAY):%Y-%m}")
            checked.retraining_id = jobs.enqueue(context, connection, job.series_key, JobKind.RETRAINING, retraining).id
        return checked

    return Outcome(commit)


def _champion(source: StoredSource, recipe: Recipe) -> tuple[ModelCard | None, dict[str, int]]:
    """Its card, and the stations that have moved since it was made."""
    try:
        basis = basis_of(source, recipe)
    except Invalid:
        return None, {}
    if history := basis.uninstalled or basis.lead or next(filter(None, map(basis.histories.get, basis.products)), None):
        row = models.get(source.connection, history.current.model_id)
        card = ModelCard.model_validate(row.card)
        while row.parent_id:
            # A champion that a review made has not learned anything since its ancestor's training.
            row = models.get(source.connection, row.parent_id)
        return card, moves(source.connection, source.spec.stations, row.created_at)
    # Having none is like having one without weather: the first training may have failed for want of it.
    untrained = {"architecture": basis.architecture.id, "params": basis.architecture.params.model_dump(mode="json")}
    return Model.naive(source.spec).card.model_copy(update=untrained), {}


def _is_seen_to(connection: Connection, job: Job, outdated: str, now: int) -> bool:
    if any(map(_is_offline, stored_jobs.unfinished(connection, job.series_key, JobKind.RETRAINING))):
        return True
    checks = stored_jobs.made_since(connection, job.series_key, job.kind, now - OUTDATED_COOL_DOWN_DAYS * DAY)
    return any(
        each.result and each.result["retraining_id"] and each.result.get("outdated") == outdated for each in checks
    )


def _is_offline(retraining: Job) -> bool:
    return retraining.request["from_stage"] == Stage.OFFLINE and retraining.status != JobStatus.CANCELLED


def _validation_scores(source: StoredSource, product: Product) -> Scores | None:
    history = champions_in_effect(source.connection, source.series.key).get(product)
    metrics = models.get(source.connection, history.current.model_id).card["metrics"] if history else None
    return Scores.model_validate(metrics) if metrics else None
