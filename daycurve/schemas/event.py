"""A curtailment or an outage, and what it took off the load."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from daycurve.decisions.asking import Askable
from daycurve.decisions.reductions import Reduction, reduction_of
from daycurve.domain import Notice
from daycurve.errors import DaycurveError, Invalid
from daycurve.grid import Clock
from daycurve.schemas.fields import Label, Moment, Request, Timestamp, examples, seconds
from daycurve.schemas.forecast_view import named_quantiles

EventKind = Literal["curtailment", "outage"]
NOT_OVER = Notice("not_over", "The event is not over yet.")


class NewEvent(Request):
    model_config = examples(
        {"start": "2025-07-01T15:00:00+02:00", "end": "2025-07-01T19:00:00+02:00", "kind": "curtailment"}
    )

    start: Moment = Field(description="The first instant included: a timestamp, or a local date")
    end: Moment = Field(description="The first instant not included")
    kind: EventKind = "curtailment"
    reason: Label | None = None

    def span(self, clock: Clock) -> tuple[int, int]:
        start, end = seconds(self.start, clock), seconds(self.end, clock)
        if end <= start:
            raise Invalid("invalid_range", "The end must be after the start. For one day, give the next as the end.")
        return start, end


class BaselinePoint(TypedDict):
    """The load to be expected without the event, and the reading, which is null while there is none."""

    timestamp: Timestamp
    value: float
    quantiles: dict[str, float]
    actual: float | None


class Energy(BaseModel):
    """In the series' unit times hours."""

    value: float
    quantiles: dict[str, float]


class Measurement(BaseModel):
    unit: str = Field(description="Of the load")
    baseline: list[BaselinePoint] | None = Field(description="For each interval that the event touches")
    reduction: Energy | None = Field(description="The baseline less the readings, once all of them are in")
    no_reduction: Notice | None = Field(description="Why `reduction` is null")
    warnings: list[Notice] = Field(description="Of the baseline")


def measure(series: Askable, start: int, end: int, now: int) -> Measurement:
    """The series' `spec` must hold the event. Whatever keeps it from being measured is an answer, not an error."""
    spec = series.spec
    try:
        found = reduction_of(series, start, end, now)
    except DaycurveError as error:
        if error.status >= 500:
            raise
        why = Notice(error.code, error.detail)
        is_early = now < end and error.code not in ("no_energy", "event_too_long")
        return Measurement(
            unit=spec.unit,
            baseline=None,
            reduction=None,
            no_reduction=NOT_OVER if is_early else why,
            warnings=[why] if is_early else [],
        )
    baseline, energy = found.baseline, found.energy
    return Measurement(
        unit=spec.unit,
        baseline=_points(found, Clock(spec.timezone)),
        reduction=energy
        and Energy(value=energy.values[0], quantiles=named_quantiles(baseline.probabilities, energy.quantiles[0])),
        no_reduction=None if energy else _why_none(found, end, now),
        warnings=baseline.warnings,
    )


def _points(found: Reduction, clock: Clock) -> list[Any]:
    baseline = found.baseline
    columns = clock.format(baseline.times), baseline.values.tolist(), baseline.quantiles, found.actual.tolist()
    return [
        {
            "timestamp": time,
            "value": value,
            "quantiles": named_quantiles(baseline.probabilities, quantiles),
            "actual": None if np.isnan(actual) else actual,
        }
        for time, value, quantiles, actual in zip(*columns, strict=True)
    ]


def _why_none(found: Reduction, end: int, now: int) -> Notice:
    missing = int(np.isnan(found.actual).sum())
    if now < end or not missing:
        return NOT_OVER
    message = f"{missing} of the event's {len(found.actual)} intervals have no usable reading. Upload or correct them."
    return Notice("readings_missing", message)
