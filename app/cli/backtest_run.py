"""One backtest, as the service would run it."""

from datetime import date

from app.cli.arguments import checked
from app.cli.files import history_times
from app.cli.terminal import progress, say, warn
from app.services.common.fields import Day, Request
from app.services.modelling.backtests import Backtest
from daycurve.forecasting.evaluation.backtest import backtest
from daycurve.forecasting.evaluation.backtest_report import BacktestReport
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.threads import use_one_thread
from daycurve.grid import Grid

USUAL_DAYS = 90


class Period(Request):
    start: Day | None = None
    end: Day | None = None


def period(source: MemorySource, start: str | None, end: str | None) -> tuple[date, date]:
    """By default the last quarter of the history, and at most `USUAL_DAYS`."""
    given, grid = checked(Period, {"start": start, "end": end}), Grid(source.spec.timezone, source.spec.resolution)
    first, last = (grid.cells(history_times(source)[[0, -1]]) // grid.slots).tolist()
    stop = grid.period_of(given.end) if given.end else last + 1
    length = min(max((stop - first) // 4, 1), USUAL_DAYS)
    return given.start or grid.date_of(stop - length), given.end or grid.date_of(stop)


def run(source: MemorySource, request: Backtest) -> BacktestReport:
    use_one_thread()
    with progress("Backtesting") as told:
        report = backtest(source, request.built(), request.plan(), told)
    say(f"Made {describe(report, request)}.")
    if observed := [each.architecture for each in report.results if each.weather.get("observed")]:
        say(f"Weather: observed, for {', '.join(observed)}. Live forecasts have only a weather forecast, and err more.")
    for result in report.results:
        for code, count in result.warnings.items():
            warn(f"{result.architecture}: {code.replace('_', ' ')} in {count} of {report.origins} forecasts.")
        if left_out := result.scores.mape_left_out:
            warn(f"{result.architecture}: MAPE leaves out {left_out:,} readings of zero.")
    return report


def describe(report: BacktestReport, request: Backtest) -> str:
    known = "" if report.product == "annual" else f", with load known until {request.known_until}:00 the day before"
    return f"{report.origins} {report.product} forecasts from {request.start} up to {request.end}{known}"
