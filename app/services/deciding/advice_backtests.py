"""Backtests of a peak programme, as jobs."""

from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobKind, JobView, Once, Outcome
from app.services.common.sources import StoredSource, source_for
from app.services.deciding.programmes import find
from app.store.jobs import Job
from daycurve.decisions.advice_backtest import backtest_advice, check_advice_backtest
from daycurve.forecasting.architectures.base import Progress
from daycurve.schemas.fields import Id
from daycurve.schemas.peak_programme import AdviceBacktest, ProgrammeRule


class QueuedBacktest(AdviceBacktest):
    """It holds the rule as it was checked, whatever becomes of the programme."""

    programme: Id
    rule: ProgrammeRule


def submit(
    context: Context, series_id: str, programme_id: str, request: AdviceBacktest, once: Once | None = None
) -> JobView:
    with context.database.glance() as connection:
        found, programme = find(connection, series_id, programme_id)
        rule = ProgrammeRule.model_validate(programme.rule)
        check_advice_backtest(StoredSource(connection, found), request.built(), rule.programme(), request.plan())
    queued = QueuedBacktest(**dict(request), programme=programme_id, rule=rule)
    return jobs.submit(context, found, JobKind.PEAK_BACKTEST, queued, once)


def run(context: Context, job: Job, progress: Progress) -> Outcome:
    request = QueuedBacktest.model_validate(job.request)
    with context.database.read() as connection:
        source = source_for(connection, job).in_memory()
    report = backtest_advice(source, request.built(), request.rule.programme(), request.plan(), progress)
    return Outcome(lambda _: report)
