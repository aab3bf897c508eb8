"""What a schedule can do, and the job that each occurrence becomes."""

from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import BaseModel, Field, TypeAdapter

from app.services.answering import with_peaks
from app.services.answering.forecasts import QueuedForecast
from app.services.answering.with_peaks import PeakProducts
from app.services.automation.drift import DriftCheck
from app.services.common.sources import StoredSource
from app.services.data.groups import check_group
from app.services.data.series import terms_of
from app.services.deciding.advice import QueuedAdvice
from app.services.modelling.retraining_request import Recipe, Retraining, basis_of, month_ahead
from app.store.deciding import programmes
from daycurve.decisions.peak_advice import DEFAULT_DAYS
from daycurve.domain import Product, Stage
from daycurve.errors import Invalid
from daycurve.forecasting.model import Model
from daycurve.schemas.fields import Id, Request
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.horizon import Horizon, TotalNames, WithParts
from daycurve.schemas.peak_programme import AdviceDays


class ForecastTask(Horizon):
    """Forecasts from the day (or year) after the occurrence, by the champion."""

    kind: Literal["forecast"]
    product: Product
    parts: WithParts = False
    totals: TotalNames = Field([])
    peaks: PeakProducts = Field([])

    def job_request(self, day: date) -> BaseModel:
        first = date(day.year + 1, 1, 1) if self.product is Product.ANNUAL else day + timedelta(days=1)
        return QueuedForecast(
            **self.model_dump(exclude={"kind"}), date=None if self.product.follows_last_reading else first
        )


class AdviceTask(Request):
    """Gives and records a peak programme's advice, as of when it runs."""

    kind: Literal["peak_advice"]
    programme: Id
    days: AdviceDays = DEFAULT_DAYS

    def job_request(self, day: date) -> BaseModel:
        return QueuedAdvice(programme=self.programme, days=self.days)


class RetrainingTask(Recipe):
    """Retrains for the month that it will be a week after the occurrence."""

    kind: Literal["retraining"]
    from_stage: Stage = Stage.OFFLINE

    def job_request(self, day: date) -> BaseModel:
        return Retraining(**self.recipe(), from_stage=self.from_stage, month=month_ahead(day))


class DriftTask(DriftCheck):
    """Retrains if live error has drifted."""

    kind: Literal["drift_check"]

    def job_request(self, day: date) -> BaseModel:
        return DriftCheck(**self.model_dump(exclude={"kind"}))


Task = Annotated[ForecastTask | RetrainingTask | DriftTask | AdviceTask, Field(discriminator="kind")]
TASK: TypeAdapter[Task] = TypeAdapter(Task)


def check(source: StoredSource, task: Task) -> None:
    """Refuses what could never work. Data and models may still arrive before the first run."""
    if isinstance(task, AdviceTask):
        programmes.get(source.connection, source.series.key, task.programme)
        return
    resolution = source.spec.resolution
    if not isinstance(task, RetrainingTask) and task.product not in (None, *Model.naive(source.spec).products):
        raise Invalid("product_not_served", f"A {resolution} series has no {task.product} forecast. Choose another.")
    if isinstance(task, ForecastTask):
        task.length(task.product)
        with_peaks.check(task.product, task.peaks)
        ForecastOptions(totals=task.totals).check_outcomes(task.product, source.spec, terms_of(source.series))
        if task.parts:
            check_group(source.series)
    elif not (basis := basis_of(source, task)).products:
        raise Invalid(
            "wrong_resolution", f"{basis.architecture.id} cannot model a {resolution} series. Choose another."
        )
