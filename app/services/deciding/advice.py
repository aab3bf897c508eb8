"""Giving a peak programme's advice, recording it, and telling webhooks of the days that it calls."""

from dataclasses import dataclass

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.services.answering import adjustments
from app.services.answering.asking import ServedSeries, is_replay
from app.services.common import allowance
from app.services.common.context import Context
from app.services.common.events import Event, emit
from app.services.common.fields import Page, Paging
from app.services.common.jobs import Outcome
from app.services.common.sources import changing, redefined, source_for
from app.services.deciding.programmes import find
from app.store import webhooks
from app.store.deciding import advice, programmes
from app.store.deciding.programmes import StoredProgramme
from app.store.jobs import Job
from app.store.rows import new_id
from app.store.series import Series
from daycurve.decisions.peak_advice import Advice, advise
from daycurve.forecasting.architectures.base import Progress
from daycurve.grid import Clock
from daycurve.schemas.fields import Id
from daycurve.schemas.forecast_view import PREVIEW, origin_fields
from daycurve.schemas.peak_programme import AdviceOptions, AdviceView, ProgrammeRule, advice_fields


class AdviceQuery(Paging):
    live: bool | None = Field(None, description="True leaves out replays")


class QueuedAdvice(AdviceOptions):
    programme: Id


class Advised(BaseModel):
    advice_id: str


@dataclass(frozen=True)
class _Given:
    programme: StoredProgramme
    now: int
    advice: Advice
    view: AdviceView


def make(
    context: Context, series_id: str, programme_id: str, options: AdviceOptions, caller: str | None = None
) -> AdviceView:
    with context.database.glance() as connection:
        found, programme = find(connection, series_id, programme_id)
        allowance.check(context, connection, caller)
    given = _give(context, found, programme, options, new_id("adv"))
    with changing(context, found) as connection:
        _record(context, connection, given)
        allowance.count(context, connection, caller, len(given.view.model_dump_json()))
    return given.view


def preview(context: Context, series_id: str, programme_id: str, options: AdviceOptions) -> AdviceView:
    with context.database.glance() as connection:
        found, programme = find(connection, series_id, programme_id)
    return _give(context, found, programme, options, PREVIEW).view


def run(context: Context, job: Job, _: Progress) -> Outcome:
    request = QueuedAdvice.model_validate(job.request)
    with context.database.read() as connection:
        found = source_for(connection, job).series
        programme = programmes.get(connection, found.key, request.programme)
    given = _give(context, found, programme, request, new_id("adv"))

    def commit(connection: Connection) -> Advised:
        _record(context, connection, given)
        return Advised(advice_id=given.view.id)

    return Outcome(commit)


def recorded(context: Context, series_id: str, programme_id: str, advice_id: str) -> AdviceView:
    with context.database.read() as connection:
        _, programme = find(connection, series_id, programme_id)
        return AdviceView.model_validate(advice.get(connection, programme.key, advice_id))


def listed(context: Context, series_id: str, programme_id: str, query: AdviceQuery) -> Page[AdviceView]:
    with context.database.read() as connection:
        _, programme = find(connection, series_id, programme_id)
        rows = advice.listed(connection, programme.key, query.live, query.after, query.limit)
    return Page[AdviceView].of(rows, AdviceView.model_validate)


def _give(context: Context, found: Series, stored: StoredProgramme, options: AdviceOptions, advice_id: str) -> _Given:
    now, clock = context.now(), Clock(found.spec.timezone)
    series, origin = ServedSeries(context, found, now), options.origin(clock, now)
    programme = ProgrammeRule.model_validate(stored.rule).programme()
    given = advise(series, programme, origin, options.days, options.hindsight)
    is_trial = advice_id == PREVIEW or is_replay(origin, now) or bool(given.forecast and given.forecast.in_sample)
    fields = advice_fields(given, found.spec, programme, options, now)
    fields |= {"id": advice_id, "series": found.id, "programme": stored.id, "live": not is_trial}
    if served := series.last:
        fields |= origin_fields(served.forecast, served.model.card, clock, served.model_id)
        fields |= {"fallback": served.fallback, "credits": served.credits}
        fields["adjustments"] = list(map(adjustments.view, served.adjustments))
    return _Given(stored, now, given, AdviceView.model_validate(fields))


def _record(context: Context, connection: Connection, given: _Given) -> None:
    """Under the series' lock."""
    programme, view = given.programme, given.view
    if programmes.get(connection, programme.series_key, programme.id).key != programme.key:
        raise redefined(f"programme {programme.id!r}")
    advice.add(connection, programme, given.now, view.model.id if view.model else None, view.model_dump(mode="json"))
    listening = webhooks.every(connection, hold=True) if view.live else []
    about = {"series": view.series, "programme": programme.id, "advice_id": view.id}
    for day, shown in zip(given.advice.days, view.days, strict=True):
        # Nobody can act on a window that is over.
        if day.call and day.end is not None and day.end > given.now:
            data = about | shown.model_dump(mode="json", exclude={"call"})
            emit(context, connection, listening, Event.PEAK_CALLED, data, f"call {programme.key} {day.date}", day.end)
