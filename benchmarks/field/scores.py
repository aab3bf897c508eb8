"""Scores and prints forecasts. A reading that is missing is not scored; a forecast that is missing is an error."""

from collections.abc import Iterable
from statistics import geometric_mean, mean
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.field.replay import instants

WEEK = pd.Timedelta(days=7)
SHORTEST_REPEAT = pd.Timedelta(hours=12)


class Score(NamedTuple):
    error: float
    coverage: float
    last_week: float

    def show(self, title: str, metric: str, note: str = "") -> "Score":
        figures = f"{metric} {self.error:6.2f}%  80% band covers {self.coverage:3.0f}%"
        print(f"  {title:28} {figures}  last week {self.last_week:6.2f}%  {note}".rstrip())
        return self


def curve(answers: Iterable[dict]) -> pd.DataFrame:
    """The answers' points: `value`, and a column for each quantile's level."""
    points = [point for answer in answers for point in answer["points"]]
    table = pd.DataFrame([point["quantiles"] for point in points]).rename(columns=float)
    return table.assign(value=[point["value"] for point in points]).set_axis(instants(p["timestamp"] for p in points))


def error(forecast: pd.Series, actual: pd.Series, metric: str) -> float:
    """MAPE or WAPE in %, over the times that have both."""
    forecast, actual = forecast.dropna().align(actual.dropna(), join="inner")
    miss = (forecast - actual).abs()
    return 100 * (miss.sum() / actual.abs().sum() if metric == "WAPE" else (miss / actual).mean())


def earlier(load: pd.Series, times: pd.DatetimeIndex, lag: pd.Timedelta | pd.TimedeltaIndex = WEEK) -> pd.Series:
    """The load at the same time on the local clock, that long before."""
    by_clock = load.groupby(load.index.tz_localize(None)).mean()
    return by_clock.reindex(times.tz_convert(load.index.tz).tz_localize(None) - lag).set_axis(times)


def score(answers: list[dict], load: pd.Series, metric: str) -> Score:
    forecast = curve(answers)
    actual = load.reindex(forecast.index).dropna()
    forecast = forecast.loc[actual.index]
    if forecast.isna().any(axis=None):
        raise RuntimeError(f"A forecast of {load.name} has holes")
    inside = actual.between(forecast[0.1], forecast[0.9])
    yardstick = error(earlier(load, actual.index), actual, metric)
    return Score(error(forecast["value"], actual, metric), 100 * inside.mean(), yardstick)


def report(title: str, answers: list[dict], load: pd.Series, metric: str = "MAPE") -> Score:
    """Also says what weather the service used, and how often something else answered in the model's place."""
    kinds = pd.Series([answer["inputs"]["weather"] or "none" for answer in answers]).value_counts()
    note = "weather: " + ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    if fallbacks := sum(bool(answer["fallback"]) for answer in answers):
        note += f"; {fallbacks} FALLBACKS"
    return score(answers, load, metric).show(title, metric, note)


def overall(scores: Iterable[Score]) -> Score:
    """The geometric mean of errors, and the plain mean of coverage."""
    errors, coverages, yardsticks = zip(*scores, strict=True)
    return Score(geometric_mean(errors), mean(coverages), geometric_mean(yardsticks))


def repeated(load: pd.Series) -> np.ndarray:
    """Marks stretches of 12 hours or more that equal an earlier day's, on the local clock or on UTC's."""
    width = SHORTEST_REPEAT // (load.index[1] - load.index[0])
    windows = pd.DataFrame(sliding_window_view(load.to_numpy(), width))
    starts, copies = load.index[: len(windows)], np.zeros(len(windows), bool)
    for clock in (starts, starts.tz_convert("UTC")):
        copies |= windows.assign(minute=60 * clock.hour + clock.minute).duplicated().to_numpy()
    return np.convolve(copies & windows.notna().all(axis=1), np.ones(width)) > 0


def genuine(load: pd.Series) -> pd.Series:
    """Raw telemetry less what cannot be a measurement of the load. It is for scoring: the service gets it all."""
    return load.where((load > 0) & (load < 5 * load.median()) & ~repeated(load))
