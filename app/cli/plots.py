"""The library's pictures of a forecast and of a backtest, as files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from app.cli.forecast_run import Result
from app.cli.terminal import say
from daycurve.errors import Invalid
from daycurve.forecasting.evaluation.backtest_report import BacktestReport
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.frames import forecast_frame, plots

SUFFIXES = (".png", ".svg", ".pdf")


def check(path: Path | None) -> None:
    """Before the long work."""
    if path is None:
        return
    plots.check_installed()
    if path.suffix.lower() not in SUFFIXES:
        raise Invalid("invalid_option", f"--plot takes a file name that ends in {' or '.join(SUFFIXES)}.")
    if not path.parent.is_dir():
        raise Invalid("cannot_write", f"Cannot write {path}: there is no folder {path.parent}.")


def draw_forecast(path: Path, source: MemorySource, result: Result) -> None:
    forecast = forecast_frame(result.view.model_dump(mode="json"), source.spec.timezone)
    load = pd.Series(source.all_load.values, pd.to_datetime(source.all_load.times, unit="s", utc=True))
    with _picture(path) as axes:
        plots.draw_forecast(axes, forecast, load, result.title)


def draw_backtest(path: Path, report: BacktestReport, unit: str) -> None:
    with _picture(path) as axes:
        plots.draw_backtest(axes, report.model_dump(mode="json"), unit)


@contextmanager
def _picture(path: Path) -> Iterator[Any]:
    from matplotlib.figure import Figure

    figure = Figure(**plots.FIGURE)
    yield figure.subplots()
    try:
        figure.savefig(path)
    except OSError as error:
        raise Invalid("cannot_write", f"Cannot write {path}: {error.strerror}.") from error
    say(f"Drew {path}.")
