"""One `ensemble` in every situation that it serves: other cut-offs and products, noisy weather, no weather.

python -m benchmarks.situations FOLDER/SET
"""

import argparse
import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.data import read_set
from daycurve.domain import DAY, HOUR, Product, WeatherReadings
from daycurve.forecasting.architectures import build
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.evaluation.backtest import BacktestPlan
from daycurve.forecasting.evaluation.backtest_report import Run, report
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.scores import actuals
from daycurve.forecasting.threads import use_one_thread
from daycurve.forecasting.training.offline import train
from daycurve.grid import Grid

NOISE, NOISE_MEMORY_HOURS = 1.5, 12
"""°C RMS, about that of a day-ahead temperature forecast. Such errors last for hours, so they do not average out."""


def with_noisy_forecasts(source: MemorySource, grid: Grid) -> MemorySource:
    """Adds a forecast of today and tomorrow, issued at 06:00 each day: the observed temperature plus noise."""
    random, observed = np.random.default_rng(0), source.all_weather
    keep, issues = np.exp(-1 / NOISE_MEMORY_HOURS), [observed]
    for day in np.unique(grid.wall(observed.times) // DAY).tolist():
        start = grid.start_of(day)
        rows = observed.where((observed.times >= start) & (observed.times < grid.start_of(day + 2)))
        noise = lfilter([NOISE * np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=150))[100:]
        rows.values[:, 0] += np.interp((rows.times - start) / HOUR, np.arange(50), noise)
        issues.append(replace(rows, issued=np.full(len(rows.times), start + 6 * HOUR)))
    parts = ([getattr(issue, name) for issue in issues] for name in ("times", "values", "daily", "issued"))
    return replace(source, all_weather=WeatherReadings(*map(np.concatenate, parts)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    use_one_thread()
    source, spec = read_set(folder), json.loads((folder / "set.json").read_text())
    grid = Grid(source.spec.timezone, source.spec.resolution)
    plan = BacktestPlan(date.fromisoformat(spec["test_from"]), date.fromisoformat(spec["test_until"]), known_until=10)
    mornings = plan.requests(grid)
    model = train(source, build("ensemble"), mornings[0].as_of - 5 * DAY)
    noisy, weather = with_noisy_forecasts(source, grid), source.all_weather

    def show(title: str, requests, source_for=lambda _: source) -> None:
        run = Run(model, [forecast(model, source_for(request), request) for request in requests])
        product = requests[0].product
        (result,) = report(source.spec, product, [run], None, actuals(source, product, run.times)).results
        figures = f"error {getattr(result.scores, spec['metric']):.2f}%  80% band covers {result.coverage:.0f}%"
        print(f"{title:52} {len(requests):4} origins  {figures}  bias {result.scores.bias:+.1f}", flush=True)

    def without_future_weather(request) -> MemorySource:
        return replace(source, all_weather=weather.where(weather.times < request.as_of))

    print("Load is known to 10:00 and weather is observed, unless the line says otherwise.")
    show("day-ahead", mornings)
    show(f"day-ahead, temperature with {NOISE} °C of noise", mornings, lambda _: noisy)
    for days in (1, 7, 30):
        # The model must not have trained on what came after the origin.
        earlier = [replace(each, as_of=each.as_of - (days - 1) * DAY) for each in mornings[days - 1 :: 3]]
        show(f"day {days} ahead, no weather after the origin", earlier, without_future_weather)
    show("day-ahead, load five days older", [replace(each, as_of=each.as_of - 5 * DAY) for each in mornings[::3]])
    show("intraday, six hours", replace(plan, product=Product.INTRADAY).requests(grid)[::3])
    show("am-pm", replace(plan, product=Product.AM_PM).requests(grid))
    show("week-ahead", replace(plan, product=Product.WEEK_AHEAD).requests(grid)[::8])
    show("daily-peak, 31 days", replace(plan, product=Product.DAILY_PEAK, length=31).requests(grid)[::30])
    outlooks = replace(plan, product=Product.OUTLOOK, length=35).requests(grid)[::14]
    show("outlook, 35 days, no weather after the origin", outlooks, without_future_weather)


if __name__ == "__main__":
    main()
