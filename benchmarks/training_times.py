"""Each architecture's training time with its defaults, on two years of synthetic hourly load with all weather.

The time is that of a whole training job: the model, its twin, validation and the trial of similar days.
`elman` serves annual series only, and gets 30 years. Exits 1 if any takes a minute or more.

python -m benchmarks.training_times [ARCHITECTURE ...]
"""

import argparse
import sys
from datetime import date
from time import perf_counter

import numpy as np

from daycurve.domain import WEATHER_VARIABLES, LoadReadings, Resolution, SeriesSpec
from daycurve.forecasting.architectures import ARCHITECTURES, build
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.threads import use_one_thread
from daycurve.forecasting.training.offline import train
from daycurve.grid import Grid

ZONE = "Europe/Berlin"
LIMIT_SECONDS = 60


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.training_times", description=__doc__.splitlines()[0])
    parser.add_argument("architectures", nargs="*", metavar="ARCHITECTURE", help="all by default")
    names = parser.parse_args().architectures or list(ARCHITECTURES)
    if unknown := set(names) - set(ARCHITECTURES):
        parser.error(f"no such architecture: {', '.join(sorted(unknown))}")
    use_one_thread()
    spec = SeriesSpec(ZONE, Resolution.PT1H, country="DE")
    hourly = synthetic(spec, date(2023, 1, 1), 731, variables=WEATHER_VARIABLES)
    years = Grid(ZONE, Resolution.P1Y).intervals(1995, 2026)
    growth = np.cumprod(np.random.default_rng(0).normal(1.04, 0.015, 30))
    annual = MemorySource(SeriesSpec(ZONE, Resolution.P1Y), LoadReadings(years[:-1], 1000 * growth))

    def seconds(name: str, **params: str) -> float:
        source = hourly if ARCHITECTURES[name].products_at(Resolution.PT1H) else annual
        started = perf_counter()
        train(source, build(name, params), int(years[-1]))
        return perf_counter() - started

    times = {name: seconds(name) for name in dict.fromkeys(["ensemble", *names])}
    if "lag-mlp" in names:
        times |= {f"lag-mlp, {trainer}": seconds("lag-mlp", trainer=trainer) for trainer in ("ga", "pso", "ais")}
    print("| Architecture | Seconds | Ratio to `ensemble` |\n|---|---|---|")
    for name, taken in times.items():
        print(f"| {name} | {taken:.1f} | {taken / times['ensemble']:.2f} |")
    return int(max(times.values()) >= LIMIT_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
