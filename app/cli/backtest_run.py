"""One backtest, as the service would run it."""

from datetime import date

from app.cli.arguments import checked
from app.cli.terminal import progress, say, warn
from daycurve.forecasting.evaluation.backtest import backtest
from daycurve.forecasting.evaluation.backtest_report import BacktestReport
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.threads import use_one_thread
from daycurve.schemas.backtest import Backtest
from daycurve.standalone.defaults import Period, backtest_period


def period(source: MemorySource, start: str | None, end: str | None) -> tuple[date, date]:
    return backtest_period(source, checked(Period, {"start": start, "end": end}))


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
