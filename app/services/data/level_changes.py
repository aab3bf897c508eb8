"""A user's word on what screening found: confirming, announcing or rejecting a change of level."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.services.common.context import Context
from app.services.common.fields import Page
from app.services.common.sources import changing, source_of
from app.store import series
from app.store.rows import new_id
from app.store.series import Series, StoredDecision
from daycurve.domain import DAY, LevelDecision
from daycurve.errors import Conflict, Invalid, NotFound
from daycurve.forecasting.evaluation.quality import LevelChange, level_changes
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known, known_at
from daycurve.forecasting.screening.levels import Level
from daycurve.grid import Clock
from daycurve.schemas.fields import Label, Moment, Request, Timestamp, examples, optional_text, seconds

MOST_DECISIONS = 500
LARGEST_SCALE, LARGEST_ADDITION = 1e9, 1e15
SAME_CHANGE_WITHIN = DAY
"""A `start` this near to a change that screening found means that change."""
Verdict = Literal["change", "fault", "real"]


class NewDecision(Request):
    model_config = examples(
        {"verdict": "change", "start": "2027-03-01T08:00:00+01:00", "add": 120, "reason": "Feeder 7 is switched here"},
        {"verdict": "change"},
        {"verdict": "fault"},
    )

    verdict: Verdict = Field(
        description="`change` confirms or announces a lasting change of level. `fault` rejects one: its readings are "
        "set aside. `real` has readings believed as they are, though screening would set them aside."
    )
    start: Moment | None = Field(None, description="By default, that of the latest change that screening found")
    end: Moment | None = Field(
        None, description="For `real`, and for `fault`, which by default lasts until load returns"
    )
    scale: float | None = Field(None, description="For `change`: new load over old. By default, as measured.")
    add: float | None = Field(
        None,
        ge=-LARGEST_ADDITION,
        le=LARGEST_ADDITION,
        description="For `change`: the load that is added, in the series' unit",
    )
    reason: Label | None = None

    @model_validator(mode="after")
    def _fits_its_verdict(self) -> Self:
        if self.verdict == "change" and self.end is not None:
            raise ValueError("a change has no end; declare its return as a second change")
        if self.verdict != "change" and (self.scale, self.add) != (None, None):
            raise ValueError("only a change has a scale or an add")
        if self.verdict == "real" and (self.start is None or self.end is None):
            raise ValueError("give the start and the end of the readings that are real")
        if self.scale is not None and not 1 / LARGEST_SCALE <= abs(self.scale) <= LARGEST_SCALE:
            raise ValueError(f"the size of scale must be from {1 / LARGEST_SCALE:g} to {LARGEST_SCALE:g}")
        return self


class DecisionOnLevel(BaseModel):
    id: str
    verdict: Verdict
    start: Timestamp
    end: Timestamp | None
    scale: float | None = Field(description="After a `change`, load is this times what it was, plus `add`")
    add: float | None
    reason: str | None
    created_at: Timestamp


class LevelChanges(Page[DecisionOnLevel]):
    found: list[LevelChange] = Field(description="Every change of level as screening sees it now, oldest first")


def listed(context: Context, series_id: str) -> LevelChanges:
    with context.database.read() as connection:
        stored = source_of(connection, series_id)
        source = stored.in_memory()
    known, clock = _known(source, context.now()), Clock(source.spec.timezone)
    items = [_view(each, clock) for each in stored.series.level_decisions]
    return LevelChanges(items=items, next=None, found=level_changes(known) if known else [])


def decide(context: Context, series_id: str, request: NewDecision) -> DecisionOnLevel:
    with context.database.read() as connection:
        stored = source_of(connection, series_id)
        source = stored.in_memory()
    new = StoredDecision(new_id("lev"), _resolved(request, source, context.now()), request.reason)
    with changing(context, stored.series) as connection:
        found = series.get(connection, series_id)
        _check_room(found, new.decision)
        series.set_level_decisions(connection, found.key, [*found.level_decisions, new])
    return _view(new, Clock(source.spec.timezone))


def withdraw(context: Context, series_id: str, decision_id: str) -> None:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        kept = [each for each in found.level_decisions if each.id != decision_id]
        if len(kept) == len(found.level_decisions):
            raise NotFound("decision_not_found", f"{series_id!r} has no decision {decision_id!r}. List them for ids.")
        series.set_level_decisions(connection, found.key, kept)


def _known(source: Source, now: int) -> Known | None:
    try:
        return known_at(source, now, inputs={})
    except Invalid:
        return None


def _resolved(request: NewDecision, source: Source, now: int) -> LevelDecision:
    clock = Clock(source.spec.timezone)
    start, end = (None if each is None else seconds(each, clock) for each in (request.start, request.end))
    sized = request.scale is not None or request.add is not None
    step = Level(1.0 if request.scale is None else request.scale, request.add or 0.0)
    if start is None or (request.verdict == "change" and not sized):
        start, measured = _found_change(source, now, start)
        step = step if sized else measured
    if end is not None and end <= start:
        raise Invalid("invalid_range", "The end must be after the start. For one day, give the next as the end.")
    if step.scale < 0 and start > now:
        raise Invalid("invalid_request", "A change of sign cannot be announced. Confirm it once its readings are in.")
    decision = LevelDecision(request.verdict, start, end, made_at=now)
    return replace(decision, scale=step.scale, add=step.add) if request.verdict == "change" else decision


def _found_change(source: Source, now: int, near: int | None) -> tuple[int, Level]:
    known = _known(source, now)
    changes = [] if known is None else [(known.start_of(each.cell), each) for each in known.screened.changes]
    for start, change in reversed(changes):
        if change.status != "declared" and (near is None or abs(start - near) <= SAME_CHANGE_WITHIN):
            if not change.step.scale:
                raise Conflict("no_level_change", "The readings are zero, which is no level. Call them `real` instead.")
            if near is None:
                _check_latest(source, start, now)
            return start, change.step
    where = "" if near is None else f" within a day of {Clock(source.spec.timezone).text(near)}"
    raise Conflict("no_level_change", f"Screening has found no change of level{where}. Give `start`, and its size.")


def _check_latest(source: Source, start: int, now: int) -> None:
    """A request that is sent twice must not go on to the change before the one that it settled."""
    if any(each.end is None and start < each.start <= now for each in source.spec.level_decisions):
        detail = "The latest change of level has a decision already. Withdraw that, or give `start` for an earlier one."
        raise Conflict("no_level_change", detail)


def _check_room(found: Series, new: LevelDecision) -> None:
    if len(found.level_decisions) >= MOST_DECISIONS:
        raise Invalid("too_many_decisions", f"A series can have {MOST_DECISIONS} of these decisions. Remove some.")
    for each in found.level_decisions:
        # A request that is sent twice must not scale the load twice.
        if each.decision.start == new.start and "change" in (each.decision.verdict, new.verdict):
            raise Conflict("decision_exists", f"The decision {each.id} has the same start. Withdraw it first.")


def _view(stored: StoredDecision, clock: Clock) -> DecisionOnLevel:
    decision = stored.decision
    is_change = decision.verdict == "change"
    return DecisionOnLevel(
        id=stored.id,
        verdict=decision.verdict,
        start=clock.text(decision.start),
        end=optional_text(decision.end, clock),
        scale=decision.scale if is_change else None,
        add=decision.add if is_change else None,
        reason=stored.reason,
        created_at=clock.text(decision.made_at),
    )
