"""The cascade as a job: offline, then season, then month, each stage from its parent's weights and on trial."""

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobKind, JobView, Once, Outcome
from app.services.common.lineups import champions_in_effect
from app.services.common.sources import source_for, source_of
from app.services.modelling import models
from app.services.modelling.champions import Serving
from app.services.modelling.promotion import Challenger, GatedPromotion
from app.services.modelling.retraining_request import Basis, Recipe, Retraining, basis_of, check, month_ahead
from app.services.modelling.training import trained
from app.store import models as stored_models
from app.store.jobs import Job
from app.store.model_files import UnreadableModel
from app.store.rows import new_id
from daycurve.domain import Product, Stage
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Progress
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.training.cascade import specialise
from daycurve.forecasting.training.review import Review, review_similar_days
from daycurve.forecasting.training.trial import Trial
from daycurve.grid import Clock

OFFLINE_SHARE = 0.7


class StageResult(BaseModel):
    stage: Stage
    model_id: str
    parent_id: str | None
    promoted_for: list[Product]


class Skipped(BaseModel):
    stage: Stage
    reason: str


class Retrained(BaseModel):
    model_id: str = Field(description="What now serves the month: a stage, or the champion that held")
    month: str
    stages: list[StageResult]
    skipped: list[Skipped]
    similar_days: Trial | None = Field(
        None, description="The champion against itself with the opposite setting for similar days, if that was tried"
    )


def submit(context: Context, series_id: str, request: Retraining, once: Once | None = None) -> JobView:
    with context.database.glance() as connection:
        source = source_of(connection, series_id)
        check(context, source, request)
    clock = Clock(source.spec.timezone)
    month = request.month or month_ahead(clock.date_at(request.until(context, clock.timezone)))
    return jobs.submit(context, source.series, JobKind.RETRAINING, request.model_copy(update={"month": month}), once)


def run(context: Context, job: Job, progress: Progress) -> Outcome:
    request, month = Retraining.model_validate(job.request), job.request["month"]
    until = request.until(context, job.timezone)
    with context.database.read() as connection:
        stored = source_for(connection, job)
        source, basis = stored.in_memory(), basis_of(stored, request)
        parent = _starting_point(context, connection, basis, request.from_stage, month)
    entered, review = [], None
    if parent and basis.lead and request.from_stage is Stage.MONTH:
        champion_id = basis.lead.current.model_id
        review = _review(context, champion_id, source, until)
        if review and review.trial.challenger_wins:
            entered.append(Challenger(new_id("mod"), review.challenger, champion_id, (), review.trial))
    if parent is None:
        architecture = basis.to_train(source, until)
        model = trained(
            context, source, architecture, basis.like, until, request.seed, lambda done: progress(OFFLINE_SHARE * done)
        )
        entered.append(Challenger(new_id("mod"), model, None, ()))
    # A new champion ends the term of the season model, so that stage runs again.
    start = parent if parent and not entered else (entered[0].id, entered[0].model)
    stages = (Stage.MONTH,) if not entered and request.from_stage is Stage.MONTH else (Stage.SEASON, Stage.MONTH)
    tuned, skipped = _specialised(start, source, until, stages, request, month)
    entered += tuned
    promotion = GatedPromotion(context, source, until, basis.histories)
    for index, challenger in enumerate(entered):
        progress(OFFLINE_SHARE + (1 - OFFLINE_SHARE) * (index + 1) / (len(entered) + 1))
        promotion.enter(challenger, basis.products)

    def commit(connection: Connection) -> Retrained:
        for each in entered:
            if each.parent_id:
                # It may have been deleted meanwhile, and a stage is never stored without its lineage.
                stored_models.get(connection, each.parent_id)
            models.add(context, connection, job, each.id, each.model, each.parent_id, each.months)
        promoted = promotion.settle(connection, job)
        histories = champions_in_effect(connection, job.series_key)
        chosen = Serving.of(histories[basis.lead.product if basis.lead else basis.products[0]]).in_month(month)
        results = [
            StageResult(
                stage=each.model.card.stage,
                model_id=each.id,
                parent_id=each.parent_id,
                promoted_for=promoted.get(each.id, []),
            )
            for each in entered
        ]
        trial = review.trial if review else None
        return Retrained(model_id=chosen, month=month, stages=results, skipped=skipped, similar_days=trial)

    return Outcome(commit, {each.id: each.model for each in entered})


def _starting_point(
    context: Context, connection: Connection, basis: Basis, stage: Stage, month: str
) -> tuple[str, Model] | None:
    """The model that a later stage starts from. None if there is none, and the cascade must start from the top."""
    if stage is Stage.OFFLINE or basis.lead is None:
        return None
    serving = Serving.of(basis.lead)
    model_id = serving.model_id
    if stage is Stage.MONTH:
        row = stored_models.get(connection, serving.in_month(month))
        model_id = row.parent_id if row.parent_id and row.card["stage"] == Stage.MONTH else row.id
    try:
        model = context.models.get(model_id)
        if model.card.architecture != basis.architecture.id or model.architecture.params != basis.architecture.params:
            model_id, model = serving.model_id, context.models.get(serving.model_id)
    except UnreadableModel:
        return None
    return model_id, model


def _review(context: Context, champion_id: str, source: Source, until: int) -> Review | None:
    try:
        return review_similar_days(context.models.get(champion_id), source, until)
    except UnreadableModel:
        return None


def _specialised(
    parent: tuple[str, Model], source: Source, until: int, stages: tuple[Stage, ...], request: Recipe, month: str
) -> tuple[list[Challenger], list[Skipped]]:
    year, number = map(int, month.split("-"))
    season = next(group for group in request.seasons if number in group)
    tuned, skipped = [], []
    for stage in stages:
        numbers = tuple(season) if stage is Stage.SEASON else (number,)
        try:
            model = specialise(parent[1], source, until, stage, numbers)
        except Invalid as error:
            if error.code != "stage_skipped":
                raise
            skipped.append(Skipped(stage=stage, reason=error.detail))
            continue
        tuned.append(Challenger(new_id("mod"), model, parent[0], _run_of_months(year, number, numbers)))
        parent = tuned[-1].id, model
    return tuned, skipped


def _run_of_months(year: int, first: int, numbers: tuple[int, ...]) -> list[str]:
    """From a month to the end of its season."""
    found: list[str] = []
    index = year * 12 + first - 1
    while index % 12 + 1 in numbers and len(found) < len(numbers):
        found.append(f"{index // 12}-{index % 12 + 1:02}")
        index += 1
    return found
