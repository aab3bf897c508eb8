"""Pictures of a forecast and of a backtest. Only these need the `plot` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from app.cli.forecast_run import Result
from app.cli.terminal import say
from daycurve.domain import DAY, Ints, Product
from daycurve.errors import Invalid, Unavailable
from daycurve.forecasting.evaluation.backtest_report import BacktestReport
from daycurve.forecasting.inputs.source import EARLIEST, MemorySource
from daycurve.grid import Grid

SUFFIXES = (".png", ".svg", ".pdf")
_ACTUAL, _FORECAST = "#3d4a5a", "#1f6fe0"


def check(path: Path | None) -> None:
    """Before the long work."""
    if path is None:
        return
    if find_spec("matplotlib") is None:
        raise Unavailable(
            "plot_missing", "--plot needs matplotlib. In Daycurve's environment, run: pip install matplotlib"
        )
    if path.suffix.lower() not in SUFFIXES:
        raise Invalid("invalid_option", f"--plot takes a file name that ends in {' or '.join(SUFFIXES)}.")
    if not path.parent.is_dir():
        raise Invalid("cannot_write", f"Cannot write {path}: there is no folder {path.parent}.")


def draw_forecast(path: Path, source: MemorySource, result: Result) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    forecast, spec, zone = result.forecast, source.spec, ZoneInfo(source.spec.timezone)
    grid = Grid(spec.timezone, spec.resolution)
    times = forecast.times if forecast.peak_times is None else forecast.peak_times
    start = EARLIEST if grid.annual else int(times[0]) - (3 if spec.resolution.is_curve else 28) * DAY
    actual = source.load(start, grid.start_of(grid.cell_at(int(times[-1])) // grid.slots + 1))

    def local(instants: Ints) -> list[datetime]:
        return [datetime.fromtimestamp(each, zone) for each in instants.tolist()]

    with _axes(path, f"{result.title}\nWeather: {forecast.weather or 'none'}") as axes:
        if len(actual.times):
            # NaN after each reading that is not followed at once, so that a gap is not drawn as load.
            gaps = np.flatnonzero(grid.ends(actual.times[:-1]) < actual.times[1:]) + 1
            drawn = np.insert(actual.times, gaps, actual.times[gaps]), np.insert(actual.values, gaps, np.nan)
            axes.plot(local(drawn[0]), drawn[1], color=_ACTUAL, label="Actual")
        low, high = forecast.quantiles[:, 0], forecast.quantiles[:, -1]
        band = f"Quantiles {forecast.probabilities[0]:g} to {forecast.probabilities[-1]:g}"
        if forecast.product in (Product.DAY_AHEAD, Product.WEEK_AHEAD, Product.INTRADAY, Product.OUTLOOK):
            axes.plot(local(times), forecast.values, color=_FORECAST, label="Forecast")
            axes.fill_between(local(times), low, high, color=_FORECAST, alpha=0.17, linewidth=0, label=band)
        else:
            axes.plot(local(times), forecast.values, "o", color=_FORECAST, label="Forecast")
            axes.vlines(local(times), low, high, color=_FORECAST, alpha=0.3, linewidth=5, label=band)
        locator = AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]
        axes.set(xlabel=spec.timezone, ylabel=f"Load, {spec.unit}")


def draw_backtest(path: Path, report: BacktestReport, unit: str) -> None:
    """The error by local hour, for curves; else one bar for each architecture."""
    weather = sorted({origin for result in report.results for origin in result.weather})
    title = f"{report.origins} {report.product} forecasts\nWeather: {', '.join(weather) or 'none'}"
    if left_out := report.results[0].scores.left_out:
        title += f". Readings left out: {left_out:,}"
    with _axes(path, title) as axes:
        for result in report.results:
            if len(result.by_hour) > 2:
                errors = np.array([scores.mae for scores in result.by_hour.values()], float)
                axes.plot(list(result.by_hour), errors, "o-", label=result.architecture)
                axes.set_xlabel("Local hour")
            else:
                axes.bar(result.architecture, np.array(result.scores.mae, float), label=result.architecture)
        axes.set(ylabel=f"Mean absolute error, {unit}", ylim=(0, None))


@contextmanager
def _axes(path: Path, title: str) -> Iterator[Any]:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    # A unit with dollar signs is text, not a formula.
    with rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(11, 4.8), dpi=120, layout="constrained")
        axes = figure.subplots()
        yield axes
        axes.set_title(title, loc="left", fontsize=11)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside lower center", ncols=6, frameon=False)
        try:
            figure.savefig(path)
        except OSError as error:
            raise Invalid("cannot_write", f"Cannot write {path}: {error.strerror}.") from error
    say(f"Drew {path}.")
