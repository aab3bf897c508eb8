"""One call for many series. Each is done by itself, as its own route would do it, so one's failure costs no other."""

import logging
from collections.abc import Callable, Iterator
from typing import TypeVar

from pydantic import BaseModel, Field

from app.services.answering import forecasts, with_peaks
from app.services.answering.with_peaks import NewForecast, PeakProducts
from app.services.automation import standard_plan
from app.services.automation.standard_plan import PlanView, StandardPlan
from app.services.common.context import Context
from app.services.common.jobs import JobView, Once, queued_before, view
from app.services.modelling import retraining, training
from app.services.modelling.retraining_request import Retraining
from app.services.modelling.training import Training
from app.store import groups, jobs, series
from daycurve.domain import Product
from daycurve.errors import DaycurveError, Invalid, TooLarge
from daycurve.forecasting.architectures import DEFAULT_ARCHITECTURE
from daycurve.schemas.fields import Day, Id, Moment, Request, examples
from daycurve.schemas.forecast_view import ForecastView
from daycurve.schemas.horizon import Hindsight, Horizon, TotalNames, WithParts

logger = logging.getLogger(__name__)
T = TypeVar("T")

MOST_SERIES = 1000
MOST_ANSWER_BYTES = 64 * 2**20


class Fleet(Request):
    series: list[Id] | None = Field(
        None, min_length=1, max_length=MOST_SERIES, description="By default all. One that is named twice is done once."
    )


class FleetTraining(Training, Fleet):
    model_config = examples({"series": ["town"], "architecture": DEFAULT_ARCHITECTURE})


class FleetRetraining(Retraining, Fleet):
    model_config = examples({"series": ["town"], "from_stage": "offline"})


class FleetForecast(Horizon, Fleet):
    model_config = examples({"series": ["town"], "quantiles": [0.1, 0.5, 0.9]})

    date: Day | None = Field(None, description="The first day. Default: tomorrow, on each series' clock.")
    as_of: Moment | None = Field(None, description="Use only what was known then. Default: now.")
    parts: WithParts = False
    totals: TotalNames = Field([])
    hindsight: Hindsight = True
    peaks: PeakProducts = Field([])


class FleetPlan(StandardPlan, Fleet):
    model_config = examples({"series": ["town"], "forecast_at": "09:00"})


class Failure(BaseModel):
    """What the series' own route would have answered."""

    status: int
    code: str
    detail: str


class FleetJob(BaseModel):
    series: str
    job: JobView | None
    error: Failure | None


class FleetIssue(BaseModel):
    series: str
    forecast: ForecastView | None
    error: Failure | None


class FleetPlanItem(BaseModel):
    series: str
    plan: PlanView | None
    error: Failure | None


class FleetPlans(BaseModel):
    failed: int = Field(description="Items with an `error`")
    items: list[FleetPlanItem]


class FleetJobs(BaseModel):
    failed: int = Field(description="Items with an `error`")
    items: list[FleetJob]


class FleetIssues(BaseModel):
    failed: int = Field(description="Items with an `error`")
    items: list[FleetIssue]


def train(context: Context, request: FleetTraining, once: Once | None) -> FleetJobs:
    single = Training.model_validate(_without_series(request))
    single.built()
    return _queue(context, request, once, lambda series_id: training.submit(context, series_id, single, once))


def retrain(context: Context, request: FleetRetraining, once: Once | None) -> FleetJobs:
    single = Retraining.model_validate(_without_series(request))
    return _queue(context, request, once, lambda series_id: retraining.submit(context, series_id, single, once))


def despite(context: Context, refusal: Failure, once: Once, named: Callable[[], list[str] | None]) -> FleetJobs | None:
    """For a retry that is now refused as a whole: the jobs that it queued before, and the refusal for the rest.

    `named` gives the request's `series`, and is asked only of a request that was once accepted.
    """
    with context.database.read() as connection:
        earlier = jobs.with_key(connection, once.stored_key, once.key, None, None)
        found = {job.series_id: view(job) for job in earlier if job.request_digest == once.digest}
        if not found:
            return None
        members = dict.fromkeys(named() or series.ids(connection))
    return _counted(
        [FleetJob(series=name, job=found.get(name), error=None if name in found else refusal) for name in members]
    )


def plan(context: Context, request: FleetPlan) -> FleetPlans:
    single = StandardPlan.model_validate(_without_series(request))
    done = _each(context, request, lambda series_id: standard_plan.apply(context, series_id, single))
    items = [FleetPlanItem(series=name, plan=made, error=error) for name, made, error in done]
    return FleetPlans(failed=sum(item.error is not None for item in items), items=items)


def forecast(
    context: Context, product: Product, request: FleetForecast, once: Once | None = None, caller: str | None = None
) -> Iterator[tuple[str, bytes | None, Failure | None]]:
    """Each series with its recorded `ForecastView` in JSON, or with its failure."""
    single, size = NewForecast.model_validate(_without_series(request)), 0
    single.length(product)
    with_peaks.check(product, single.peaks)
    with context.database.read() as connection:
        group_ids, alone = set(groups.all_parts(connection)), single.model_copy(update={"parts": False})

    def make(series_id: str) -> bytes:
        nonlocal size
        if size > MOST_ANSWER_BYTES:
            detail = f"The answer has reached {MOST_ANSWER_BYTES // 2**20} MiB. Ask for this series in another call."
            raise TooLarge("answer_too_large", detail)
        body = forecasts.make(context, series_id, product, single if series_id in group_ids else alone, once, caller)
        size += len(body)
        return body

    return _each(context, request, make, together=True)


def _without_series(request: Fleet) -> dict[str, object]:
    return {name: getattr(request, name) for name in request.model_fields_set - {"series"}}


def _queue(context: Context, fleet: Fleet, once: Once | None, submit: Callable[[str], JobView]) -> FleetJobs:
    done = _each(context, fleet, lambda series_id: queued_before(context, once, series_id) or submit(series_id))
    return _counted([FleetJob(series=name, job=job, error=error) for name, job, error in done])


def _counted(items: list[FleetJob]) -> FleetJobs:
    return FleetJobs(failed=sum(item.error is not None for item in items), items=items)


def _each(
    context: Context, fleet: Fleet, do: Callable[[str], T], *, together: bool = False
) -> Iterator[tuple[str, T | None, Failure | None]]:
    outage = None

    def one(series_id: str) -> tuple[str, T | None, Failure | None]:
        nonlocal outage
        # Once the database is gone, each further try would only wait out its own timeout.
        if outage:
            return series_id, None, outage
        try:
            return series_id, do(series_id), None
        except DaycurveError as error:
            failure = Failure(status=error.status, code=error.code, detail=error.detail)
            if error.status >= 500:
                logger.exception("Series %s failed", series_id)
            if error.code in ("database_unavailable", "shutting_down"):
                outage = failure
        except Exception:
            logger.exception("Series %s failed", series_id)
            failure = Failure(status=500, code="internal_error", detail="An unexpected fault. See the service's log.")
        return series_id, None, failure

    members = _members(context, fleet)
    return context.workers.map(one, members) if together else map(one, members)


def _members(context: Context, fleet: Fleet) -> list[str]:
    if fleet.series is not None:
        return list(dict.fromkeys(fleet.series))
    with context.database.read() as connection:
        everyone = series.ids(connection)
    if len(everyone) > MOST_SERIES:
        detail = f"There are {len(everyone)} series, and one call takes {MOST_SERIES}. Name them in `series`, in parts."
        raise Invalid("fleet_too_large", detail)
    return everyone
