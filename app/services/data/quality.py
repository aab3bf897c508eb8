"""The state of a series' data, and the periods that a user keeps out of training."""

from pydantic import BaseModel, Field

from app.services.common.context import Context
from app.services.common.fields import Page
from app.services.common.sources import source_of
from app.store import series
from app.store.rows import new_id
from app.store.series import Exclusion
from daycurve.errors import Invalid, NotFound
from daycurve.forecasting.evaluation.quality import Quality, assess
from daycurve.grid import Clock
from daycurve.schemas.fields import Label, Moment, Request, Timestamp, examples, seconds

MOST_EXCLUSIONS = 500


class NewExclusion(Request):
    model_config = examples({"start": "2025-04-28", "end": "2025-04-30", "reason": "Blackout"})

    start: Moment = Field(description="The first instant excluded: a timestamp, or a local date")
    end: Moment = Field(description="The first instant that counts again")
    reason: Label | None = None


class ExclusionView(BaseModel):
    id: str
    start: Timestamp
    end: Timestamp
    reason: str | None


def report(context: Context, series_id: str) -> Quality:
    with context.database.read() as connection:
        source = source_of(connection, series_id).in_memory()
    return assess(source, context.now())


def exclusions(context: Context, series_id: str) -> Page[ExclusionView]:
    with context.database.read() as connection:
        found = series.get(connection, series_id)
    return Page[ExclusionView](items=[_view(each, Clock(found.spec.timezone)) for each in found.exclusions], next=None)


def exclude(context: Context, series_id: str, request: NewExclusion) -> ExclusionView:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        clock = Clock(found.spec.timezone)
        new = Exclusion(new_id("exc"), seconds(request.start, clock), seconds(request.end, clock), request.reason)
        if new.end <= new.start:
            raise Invalid("invalid_range", "The end must be after the start. For one day, give the next as the end.")
        if len(found.exclusions) >= MOST_EXCLUSIONS:
            raise Invalid(
                "too_many_exclusions", f"A series can have {MOST_EXCLUSIONS} exclusions. Join or remove some."
            )
        series.set_exclusions(connection, found.key, [*found.exclusions, new])
    return _view(new, clock)


def include(context: Context, series_id: str, exclusion_id: str) -> None:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        kept = [each for each in found.exclusions if each.id != exclusion_id]
        if len(kept) == len(found.exclusions):
            raise NotFound(
                "exclusion_not_found", f"{series_id!r} has no exclusion {exclusion_id!r}. List them for ids."
            )
        series.set_exclusions(connection, found.key, kept)


def _view(exclusion: Exclusion, clock: Clock) -> ExclusionView:
    start, end = clock.text(exclusion.start), clock.text(exclusion.end)
    return ExclusionView(id=exclusion.id, start=start, end=end, reason=exclusion.reason)
