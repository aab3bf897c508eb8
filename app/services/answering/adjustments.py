"""A forecaster's adjustments: making and withdrawing them, and putting them on later forecasts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from app.services.answering.corrections import Corrected, Correction, adjusted
from app.services.answering.serving import Served
from app.services.common import allowance
from app.services.common.context import Context
from app.services.common.fields import Page, Paging, Span
from app.services.common.jobs import Once
from app.store import adjustments, series
from app.store.adjustments import Adjustment
from app.store.series import Series
from daycurve.errors import Invalid
from daycurve.grid import Clock, Grid
from daycurve.schemas.fields import Label, Moment, Request, examples, optional_text, seconds
from daycurve.schemas.forecast_view import AdjustmentView

LARGEST_SCALE, LARGEST_ADDITION = 10, 1e12
MOST_AT_ONCE = 100
"""Standing adjustments that a new one may overlap. Each is listed in every forecast that it reaches."""


class NewAdjustment(Request):
    model_config = examples({"start": "2026-12-24", "end": "2026-12-25", "add": -40, "reason": "The smelter is off"})

    start: Moment = Field(description="The first instant included: a timestamp, or a local date")
    end: Moment = Field(description="The first instant not included")
    add: float | None = Field(None, ge=-LARGEST_ADDITION, le=LARGEST_ADDITION, description="In the series' unit")
    scale: float | None = Field(None, ge=0, le=LARGEST_SCALE, description="A factor: 1.05 is 5% more")
    reason: Label

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.add is None) == (self.scale is None):
            raise ValueError("give either `add` or `scale`")
        if not self.reason.strip():
            raise ValueError("give a `reason`")
        return self


class AdjustmentQuery(Paging, Span):
    """`start` and `end` select those that overlap."""

    withdrawn: bool | None = Field(None, description="By default both those that stand and those that were withdrawn")


def make(
    context: Context,
    series_id: str,
    request: NewAdjustment,
    author: str | None,
    once: Once | None = None,
    caller: str | None = None,
) -> AdjustmentView:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        if once and (earlier := adjustments.with_key(connection, found.key, once.stored_key)):
            once.check_same(earlier.request_digest, f"made adjustment {earlier.id}")
            return view(earlier)
        allowance.check(context, connection, caller)
        clock, now = Clock(found.spec.timezone), context.now()
        start, end = seconds(request.start, clock), seconds(request.end, clock)
        if end <= start:
            raise Invalid("invalid_range", "The end must be after the start. For one day, give the next as the end.")
        if len(adjustments.in_force(connection, [found.key], (start, end), now)) >= MOST_AT_ONCE:
            raise Invalid("too_many_adjustments", f"{MOST_AT_ONCE} adjustments stand in this period. Withdraw some.")
        fields = {"added": request.add, "scale": request.scale, "reason": request.reason, "author": author}
        fields |= once.columns if once else {}
        made = adjustments.add(connection, found.key, now, starts_at=start, ends_at=end, **fields)
        allowance.count(context, connection, caller, len(request.reason.encode()))
        return view(made)


def listed(context: Context, series_id: str, query: AdjustmentQuery) -> Page[AdjustmentView]:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
        span = query.bounds(Clock(found.spec.timezone))
        rows = adjustments.listed(connection, found.key, span, query.withdrawn, query.after, query.limit)
    return Page[AdjustmentView].of(rows, view)


def withdraw(context: Context, series_id: str, adjustment_id: str, by: str | None) -> None:
    with context.database.write() as connection:
        found = adjustments.get(connection, series.get(connection, series_id, lock=True).key, adjustment_id)
        adjustments.withdraw(connection, found.key, context.now(), by)


def view(adjustment: Adjustment) -> AdjustmentView:
    clock = Clock(adjustment.timezone)
    renamed = {"series": adjustment.series_id, "add": adjustment.added}
    instants = {"start": adjustment.starts_at, "end": adjustment.ends_at}
    instants |= {name: getattr(adjustment, name) for name in ("created_at", "withdrawn_at")}
    times = {name: optional_text(instant, clock) for name, instant in instants.items()}
    return AdjustmentView.model_validate(vars(adjustment) | renamed | times)


def applied(served: Served, of: Series, standing: Sequence[Adjustment]) -> Served:
    """`standing` are those of the series, and of any parts that were served with it."""
    if not standing:
        return served

    def corrected(each: Served, series_id: str) -> Corrected:
        own = (one for one in standing if one.series_id == series_id)
        corrections = [
            Correction(one.starts_at, one.ends_at, one.added or 0, 1 if one.scale is None else one.scale) for one in own
        ]
        return Corrected(
            each.forecast, corrections, [corrected(part, name) for name, part in (each.parts or {}).items()]
        )

    def with_figures(each: Served, result: Corrected) -> Served:
        pairs = zip((each.parts or {}).items(), result.parts, strict=True)
        parts = {name: with_figures(part, own) for (name, part), own in pairs}
        return replace(each, forecast=result.forecast, unadjusted=each.forecast, parts=parts or None)

    result = adjusted(corrected(served, of.id), Grid(of.spec.timezone, of.spec.resolution))
    return replace(with_figures(served, result), adjustments=standing)
