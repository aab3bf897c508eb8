"""Spoils a set's feed in many ways, and compares each forecast with the one from the clean feed.

python -m benchmarks.faulty_feeds FOLDER/SET [--seed N]
"""

import argparse
import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.data import read_set
from daycurve.domain import DAY, HOUR, LoadReadings
from daycurve.forecasting.architectures import build
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.evaluation.backtest import BacktestPlan
from daycurve.forecasting.threads import use_one_thread
from daycurve.forecasting.training.offline import train
from daycurve.grid import Grid

TRIALS = 12


def faults(random):
    """Each gives the hours before the origin at which it starts and ends, and what it does to the values."""
    hours, size = random.integers, random.uniform
    return {
        "The last hours in another unit": lambda: (hours(4, 30), 0, lambda y: y * random.choice([1000, 0.001])),
        "Days in another unit": lambda: (24 * hours(3, 12), 0, lambda y: y * 1000),
        "A long spike": lambda: (hours(20, 28), 16, lambda y: y * size(2, 10)),
        "A collapse": lambda: (hours(20, 28), 16, lambda y: y * size(0.03, 0.4)),
        "Provisional last readings": lambda: (hours(4, 9), 0, lambda y: y * size(0.3, 0.6)),
        "A flipped sign": lambda: (hours(6, 30), 0, lambda y: -y),
        "A day sent again and again": lambda: (96, 0, lambda y: np.resize(y[: len(y) // 4], len(y))),
        "A stuck meter that flickers": lambda: (hours(9, 40), 0, lambda y: y[0] * random.normal(1, 0.001, len(y))),
        "Noise": lambda: (hours(6, 40), 0, lambda y: y * size(0.3, 1.9, len(y))),
        "A drift": lambda: (hours(8, 30), 0, lambda y: y * np.linspace(1, random.choice([0.3, 2.5]), len(y))),
        "A clock that is hours off": lambda: (48, 0, lambda y: np.roll(y, hours(5, 13) * len(y) // 48)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    use_one_thread()
    source, spec = read_set(arguments.folder), json.loads((arguments.folder / "set.json").read_text())
    plan = BacktestPlan(date.fromisoformat(spec["test_from"]), date.fromisoformat(spec["test_until"]), known_until=10)
    requests = plan.requests(Grid(source.spec.timezone, source.spec.resolution))
    model, load = train(source, build("ensemble"), requests[0].as_of), source.all_load
    clean, random = [forecast(model, source, each) for each in requests], np.random.default_rng(arguments.seed)
    print(f"Clean days with a warning: {100 * np.mean([bool(each.warnings) for each in clean]):.1f}%")

    def error(result, level=1.0) -> float:
        actual = level * np.interp(result.times, load.times, load.values)
        return 100 * np.abs(result.values - actual).sum() / np.abs(actual).sum()

    def trial(start, end, change, level=1.0) -> tuple[float, bool]:
        day = random.integers(20, len(requests))
        origin, values = requests[day].as_of, load.values.copy()
        span = (load.times >= origin - start * HOUR) & (load.times < origin - end * HOUR)
        values[span] = change(values[span])
        result = forecast(model, replace(source, all_load=LoadReadings(load.times, values)), requests[day])
        news = {each.code for each in result.warnings} - {each.code for each in clean[day].warnings}
        return error(result, level) - error(clean[day]), bool(news)

    def show(name, trials) -> None:
        added, named = zip(*trials, strict=True)
        print(f"{name:36} points of error added {np.mean(added):5.1f}, most {max(added):5.1f}; named {sum(named)}")

    for name, draw in faults(random).items():
        show(name, [trial(*draw()) for _ in range(TRIALS)])
    levels = [random.choice([random.uniform(0.4, 0.7), random.uniform(1.3, 1.7)]) for _ in range(TRIALS)]
    show("Three days after a transfer", [trial(3 * DAY // HOUR, 0, lambda y, k=k: k * y, k) for k in levels])
    show("Two days after its return", [trial(11 * DAY // HOUR, 48, lambda y, k=k: k * y) for k in levels])


if __name__ == "__main__":
    main()
