"""Replays ERCOT's four summer peaks: the peaks caught against the calls made, for each threshold.

python -m benchmarks.peak_days FOLDER/ercot [YEAR ...] [--days 8]

ERCOT settles on quarter hours, but this load is hourly. The weather forecasts are synthetic: the modelled temperature
plus an error that grows with the lead. Each summer has a model that was trained on all that came before it.
"""

import argparse
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.data import seconds
from daycurve.decisions.advice_backtest import AdvicePlan, backtest_advice
from daycurve.decisions.programme import Programme
from daycurve.domain import (
    DAY,
    HOUR,
    OBSERVED,
    WEATHER_VARIABLES,
    LoadReadings,
    Resolution,
    SeriesSpec,
    WeatherReadings,
)
from daycurve.forecasting.architectures import build
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.threads import use_one_thread
from daycurve.grid import Clock

TEXAS = SeriesSpec("America/Chicago", Resolution.PT1H, country="US", subdivision="TX")
FOUR_CP = Programme(months=(6, 7, 8, 9))
ISSUE_HOUR = 6
FIRST_ERROR, ERROR_A_DAY, ERROR_HOURS = 1.0, 0.3, 24
"""°C RMS at the issue and for each day after it, and how long an error lasts."""


def with_synthetic_issues(times: np.ndarray, observed: np.ndarray, days: int) -> WeatherReadings:
    random, clock, kept = np.random.default_rng(0), Clock(TEXAS.timezone), np.exp(-1 / ERROR_HOURS)
    issues = [(times, observed, np.full(len(times), OBSERVED))]
    for issued in clock.instants(np.unique(clock.wall(times) // DAY) * DAY + ISSUE_HOUR * HOUR)[0]:
        ahead = (times > issued) & (times < issued + days * DAY)
        shocks = random.normal(size=ahead.sum())
        shocks[1:] *= np.sqrt(1 - kept**2)
        errors = lfilter([1], [1, -kept], shocks) * (FIRST_ERROR + ERROR_A_DAY * (times[ahead] - issued) / DAY)
        issues.append((times[ahead], observed[ahead] + errors, np.full(ahead.sum(), issued)))
    all_times, temperatures, issue_times = map(np.concatenate, zip(*issues, strict=True))
    values = np.full((len(all_times), len(WEATHER_VARIABLES)), np.nan)
    values[:, WEATHER_VARIABLES.index("temperature")] = temperatures
    return WeatherReadings(all_times, values, np.zeros(len(all_times), bool), issue_times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("years", type=int, nargs="*", default=[2017, 2018, 2019])
    parser.add_argument("--days", type=int, default=8, help="how far each weather forecast reaches")
    options = parser.parse_args()
    use_one_thread()
    load, weather = (pd.read_csv(options.folder / name) for name in ("load.csv", "weather.csv"))
    load = load.dropna(subset="ercot")
    source = MemorySource(
        TEXAS,
        LoadReadings(seconds(load["timestamp"]), load["ercot"].to_numpy(float)),
        with_synthetic_issues(seconds(weather["timestamp"]), weather["temperature"].to_numpy(float), options.days),
    )
    print("The load is hourly, and the weather forecasts are synthetic. Advice is at 09:00, for a three-hour window.")
    rows, peaks = [], 0
    for year in options.years:
        report = backtest_advice(source, build("ensemble"), FOUR_CP, AdvicePlan(date(year, 6, 1), date(year, 10, 1)))
        print(f"{year}: Brier score {report.brier:.4f}; the chances add up to {report.chances:.1f}", flush=True)
        rows += [each.model_dump() for each in report.thresholds]
        peaks += report.peaks
    for threshold, found in pd.DataFrame(rows).groupby("call_above").sum().iterrows():
        calls = f"{found['calls'] / len(options.years):.1f} calls a summer"
        print(f"Calling above {threshold:.2f}: {found['caught']:.0f} of {peaks} peaks caught, with {calls}")


if __name__ == "__main__":
    main()
