"""The schedules with which a series looks after itself."""

from typing import Annotated, Any

from pydantic import Field, StringConstraints

from app.services.automation import schedules
from app.services.automation.schedules import MOST_SCHEDULES, NewSchedule, ScheduleView
from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.fields import Page
from app.services.common.jobs import JobKind, JobView
from app.services.common.sources import StoredSource, changing, source_of
from app.services.fetching import queueing
from app.services.modelling import donors, retraining_request
from app.services.modelling.retraining_request import Basis, Recipe, Retraining, basis_of
from app.store import jobs as stored_jobs
from app.store import schedules as stored_schedules
from app.store.series import Series
from daycurve.domain import Product, Resolution, Stage
from daycurve.errors import Invalid
from daycurve.grid import Clock
from daycurve.schemas.fields import examples

MORNING_PRODUCTS = (Product.DAY_AHEAD, Product.AM_PM)


class StandardPlan(Recipe):
    model_config = examples({"forecast_at": "09:00"})

    forecast_at: Annotated[str, StringConstraints(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")] = Field(
        "09:00", description="The local time at which tomorrow is forecast"
    )


class PlanView(Page[ScheduleView]):
    first_training: JobView | None = Field(description="Queued at once if the series has no champion yet")


def apply(context: Context, series_id: str, plan: StandardPlan) -> PlanView:
    """A second call changes the plan's schedules in place. Schedules of the user's own stay."""
    with context.database.glance() as connection:
        seen = source_of(connection, series_id)
        basis = basis_of(seen, plan)
        donors.check_known(connection, plan.like)
        first = Retraining(**plan.recipe(), month=f"{Clock(seen.spec.timezone).date_at(context.now()):%Y-%m}")
        untrained = not any(product in basis.histories for product in basis.products)
        if untrained:
            _check(context, seen, first)
    with changing(context, seen.series) as connection:
        source, key, rows = StoredSource(connection, seen.series), seen.series.key, []
        found = stored_schedules.listed(connection, None, MOST_SCHEDULES, series_key=key, standard=True)
        old = {row.name: row for row in found.items}
        for wanted in _schedules(plan, basis, seen.series):
            if row := old.get(wanted.name):
                rows.append(schedules.replace(context, source, row, wanted))
            else:
                rows.append(schedules.add(context, source, wanted, standard=True))
        for gone in {row.id for row in found.items} - {row.id for row in rows}:
            stored_schedules.remove(connection, gone)
        job, wait = None, queueing.before_training(context, connection, seen.spec.stations)
        if untrained:
            pending = stored_jobs.unfinished(connection, key, JobKind.RETRAINING)
            job = next(iter(pending), None) or jobs.enqueue(
                context, connection, key, JobKind.RETRAINING, first, waits_until=wait
            )
        views = [schedules.view(connection, row) for row in rows]
    context.queue_changed.set()
    return PlanView(items=views, next=None, first_training=jobs.view(job) if job else None)


def _check(context: Context, source: StoredSource, first: Retraining) -> None:
    try:
        retraining_request.check(context, source, first)
    except Invalid as error:
        to_come = queueing.history_is_to_come(context, source.connection, source.spec.stations)
        if not (error.code == "missing_variable" and to_come):
            raise


def _schedules(plan: StandardPlan, basis: Basis, series: Series) -> list[NewSchedule]:
    """The stages run on successive nights, so that each starts from what the one before has settled."""
    hour, minute = map(int, plan.forecast_at.split(":"))
    served = [product for product in Product if product in basis.products or product in basis.histories]
    products = [product for product in MORNING_PRODUCTS if product in served] or served[:1]
    annual = series.spec.resolution is Resolution.P1Y

    def schedule(name: str, cron: str, **task: Any) -> NewSchedule:
        return NewSchedule.model_validate({"name": name, "cron": cron, "task": task})

    def retraining(stage: Stage, cron: str) -> NewSchedule:
        return schedule(f"{stage} retraining", cron, kind="retraining", from_stage=stage, **plan.recipe())

    found = [retraining(Stage.OFFLINE, "0 4 26 12 *")]
    if not annual:
        season_of = {month: index for index, season in enumerate(plan.seasons) for month in season}
        if last_months := [month for month in range(1, 13) if season_of[month] != season_of[month % 12 + 1]]:
            found.append(retraining(Stage.SEASON, f"0 4 27 {','.join(map(str, last_months))} *"))
        found.append(retraining(Stage.MONTH, "0 4 28 * *"))
        found.append(schedule("drift check", "0 5 * * *", kind="drift_check", product=products[0], **plan.recipe()))
    days = "27 12" if annual else "* *"
    return found + [
        schedule(
            f"{product} forecast",
            f"{minute} {hour} {days} *",
            kind="forecast",
            product=product,
            parts=bool(series.parts),
        )
        for product in products
    ]
