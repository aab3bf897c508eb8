"""Pictures of a forecast and of a backtest. Only these need the `plot` extra."""

from collections.abc import Mapping
from datetime import date
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from daycurve.domain import Product
from daycurve.errors import Invalid, Unavailable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURE: Mapping[str, Any] = {"figsize": (11, 4.8), "dpi": 120, "layout": "constrained"}
_ACTUAL, _FORECAST = "#3d4a5a", "#1f6fe0"
_CURVES = (Product.DAY_AHEAD, Product.WEEK_AHEAD, Product.INTRADAY, Product.OUTLOOK)
_DAYS_OF_CURVE, _DAYS_OF_PEAKS = 3, 28
"""How much load is drawn before a forecast."""
_GAP_STEPS = 1.5
"""Readings this far apart have a gap between them. A day of 25 hours has none."""


def check_installed() -> None:
    if find_spec("matplotlib") is None:
        detail = "A plot needs matplotlib, the `plot` extra. In Daycurve's environment, run: pip install matplotlib"
        raise Unavailable("plot_missing", detail)


def new_axes() -> "Axes":
    """Through pyplot, so that a notebook shows them."""
    check_installed()
    from matplotlib import pyplot

    return pyplot.figure(**FIGURE).add_subplot()


def forecast_title(product: str, first: date, architecture: str, remark: str = "") -> str:
    period = f"{first.year}" if product == Product.ANNUAL else f"{first:%A} {first}"
    return f"{product.capitalize()} forecast from {period}{remark}, by {architecture}"


def draw_forecast(axes: "Axes", forecast: pd.DataFrame, load: pd.Series | None, title: str | None = None) -> "Axes":
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    answer, starts = forecast.attrs, pd.DatetimeIndex(forecast.index)
    zone = answer.get("timezone") or str(starts.tz)
    has_peak_times = "peak_time" in forecast and forecast["peak_time"].notna().all()
    times = _on_clock(pd.DatetimeIndex(forecast["peak_time"]) if has_peak_times else starts, zone)
    if load is not None and len(actual := _load_around(load, times, zone)):
        axes.plot(actual.index, actual, color=_ACTUAL, label="Actual")
    is_curve = answer["product"] in _CURVES
    axes.plot(times, forecast["value"], "-" if is_curve else "o", color=_FORECAST, label="Forecast")
    if quantiles := [name for name in forecast.columns if name.startswith("q0.")]:
        low, high = forecast[quantiles[0]], forecast[quantiles[-1]]
        band = f"Quantiles {quantiles[0][1:]} to {quantiles[-1][1:]}"
        if is_curve:
            axes.fill_between(times, low, high, color=_FORECAST, alpha=0.17, linewidth=0, label=band)
        else:
            axes.vlines(times, low, high, color=_FORECAST, alpha=0.3, linewidth=5, label=band)
    locator = AutoDateLocator(tz=times.tz)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=times.tz))  # type: ignore[no-untyped-call]
    axes.set_xlabel(zone)
    title = title or forecast_title(answer["product"], times[0].date(), answer["model"]["architecture"])
    return _finished(axes, f"{title}\nWeather: {answer['inputs']['weather'] or 'none'}", f"Load, {answer['unit']}")


def draw_backtest(axes: "Axes", report: Mapping[str, Any], unit: str | None) -> "Axes":
    """The error by local hour, for curves; else one bar for each architecture."""
    results = report["results"]
    weather = sorted({provenance for result in results for provenance in result["weather"]})
    title = f"{report['origins']} {report['product']} forecasts\nWeather: {', '.join(weather) or 'none'}"
    if left_out := results[0]["scores"].get("left_out"):
        title += f". Readings left out: {left_out:,}"
    for result in results:
        name, by_hour = result["architecture"], result["by_hour"]
        if len(by_hour) > 2:
            errors = np.array([scores["mae"] for scores in by_hour.values()], float)
            axes.plot([int(hour) for hour in by_hour], errors, "o-", label=name)
            axes.set_xlabel("Local hour")
        else:
            axes.bar(name, np.array(result["scores"]["mae"], float), label=name)
    axes.set_ylim(bottom=0)
    return _finished(axes, title, f"Mean absolute error, {unit}" if unit else "Mean absolute error")


def draw_fleet_scores(axes: "Axes", wape: pd.DataFrame) -> "Axes":
    """`wape` has a row for each series, and a column for each architecture."""
    wape.astype(float).plot.bar(ax=axes, xlabel="")
    return _finished(axes, f"Backtests of {len(wape)} series", "WAPE, %")


def _on_clock(times: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    if times.tz is not None:
        return times.tz_convert(zone)
    return times.tz_localize(zone, ambiguous=np.ones(len(times), np.bool_), nonexistent="shift_forward")


def _load_around(load: pd.Series, times: pd.DatetimeIndex, zone: str) -> pd.Series:
    """From a few days before the forecast to its end, with NaN in each gap, so that no gap is drawn as load."""
    if not isinstance(load.index, pd.DatetimeIndex):
        raise Invalid("not_indexed_by_time", "The load to draw must be indexed by time. Use `pandas.to_datetime`.")
    load = load.set_axis(_on_clock(load.index, zone)).dropna().sort_index()
    step, day = load.index.to_series().diff().median(), pd.Timedelta(days=1)
    load = load[load.index < times[-1].replace(hour=0, minute=0) + day]
    if step <= day:
        days = _DAYS_OF_CURVE if step <= pd.Timedelta(hours=1) else _DAYS_OF_PEAKS
        load = load[load.index >= times[0] - days * day]
    after_gaps = load.index[load.index.to_series().diff() > _GAP_STEPS * step]
    with_breaks: pd.Series = pd.concat([pd.Series(np.nan, after_gaps), load])
    return with_breaks.sort_index(kind="stable")


def _finished(axes: "Axes", title: str, quantity: str) -> "Axes":
    # A unit with dollar signs is text, not a formula.
    axes.set_ylabel(quantity, parse_math=False)
    axes.set_title(title, loc="left", fontsize=11)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0, fontsize=9)
    return axes
