"""What the peer scripts share. They run in environments of their own, so nothing here imports Daycurve."""

import json
import statistics
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import pandas as pd

Predict = Callable[[pd.DataFrame, pd.DatetimeIndex], pd.Series]
"""(two weeks of history plus the day's weather, the day's intervals) -> load."""
HISTORY = pd.Timedelta(days=15)


def read_table(folder: Path, spec: dict) -> pd.DataFrame:
    """Load and observed weather on one regular UTC index."""
    load, weather = (pd.read_csv(folder / f"{name}.csv") for name in ("load", "weather"))
    table = load.set_index(pd.to_datetime(load.pop("timestamp"), utc=True))
    table = table.asfreq(pd.Timedelta(spec["series"]["resolution"]))
    if "date" in weather:
        days = table.index.tz_convert(spec["series"]["timezone"]).strftime("%Y-%m-%d")
        weather = weather.set_index("date").reindex(days).set_axis(table.index)
    else:
        weather = weather.set_index(pd.to_datetime(weather.pop("timestamp"), utc=True)).reindex(table.index)
    return table.join(weather.interpolate(limit_direction="both")).astype(float)


def walk_forward(train: Callable[[pd.DataFrame, dict], Predict]) -> None:
    """Usage: SCRIPT FOLDER OUTPUT. Trains once, then forecasts each test day with load known to its midnight."""
    folder, output = map(Path, sys.argv[1:])
    spec = json.loads((folder / "set.json").read_text())
    table = read_table(folder, spec)
    days = table.index.tz_convert(spec["series"]["timezone"]).tz_localize(None).normalize()
    started = perf_counter()
    predict = train(table[days < spec["test_from"]], spec)
    training = perf_counter() - started

    forecasts, latencies = [], []
    for day in pd.date_range(spec["test_from"], spec["test_until"], inclusive="left"):
        times = table.index[days == day]
        known = table[times[0] - HISTORY : times[-1]].copy()
        known.loc[times, "load"] = float("nan")
        started = perf_counter()
        forecasts.append(predict(known, times))
        latencies.append(perf_counter() - started)
    forecast = pd.concat(forecasts)
    actual = table["load"][forecast.index].dropna()
    miss = (forecast[actual.index] - actual).abs()
    if miss.isna().any():
        raise RuntimeError(f"{miss.isna().sum()} intervals have no forecast")
    error = miss.sum() / actual.abs().sum() if spec["metric"] == "wape" else (miss / actual).mean()
    figures = {"error": 100 * error, "training": training, "latency": 1000 * statistics.median(latencies)}
    output.write_text(json.dumps(figures))
