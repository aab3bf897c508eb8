"""Times 35 days of 1,000 paths over HTTP, beside the same outlook without them. The load is synthetic.

python -m benchmarks.paths
"""

import statistics
from datetime import date, timedelta
from time import perf_counter

import pandas as pd

from benchmarks.harness import serve
from daycurve.domain import Resolution, SeriesSpec
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.grid import Clock

SPEC = SeriesSpec("Europe/Berlin", Resolution.PT1H, country="DE")
FIRST, DAYS, RUNS = date(2021, 1, 1), 1200, 7


def main() -> None:
    town = synthetic(SPEC, FIRST, DAYS)
    stamps = Clock(SPEC.timezone).format(town.all_load.times)
    with serve() as service:
        service.post("/v1/series", id="town", timezone=SPEC.timezone, resolution=SPEC.resolution, country=SPEC.country)
        service.upload("town", "load", pd.DataFrame({"timestamp": stamps, "load": town.all_load.values}))
        service.upload(
            "town", "weather", pd.DataFrame({"timestamp": stamps, "temperature": town.all_weather.values[:, 0]})
        )
        service.train("town", train_until=str(FIRST + timedelta(DAYS - 60)))
        medians = []
        for first_day, more in ((DAYS - 50, {}), (DAYS - 25, {"paths": 1000, "totals": ["day", "month"]})):
            times = []
            # Each run has an origin of its own, so that nothing comes from the cache.
            for day in range(first_day, first_day + RUNS):
                request = {"as_of": f"{FIRST + timedelta(day)}T09:00:00Z", "days": 35, "hindsight": False, **more}
                started = perf_counter()
                response = service.http.post("/v1/series/town/previews/outlook", json=request).raise_for_status()
                times.append(perf_counter() - started)
            medians.append(statistics.median(times))
    paths = response.json()["paths"]
    print(f"35 days with {len(paths)} paths of {len(paths[0])} hours, and totals: {medians[1]:.2f} s")
    print(f"The same without them: {medians[0]:.2f} s. Ratio: {medians[1] / medians[0]:.1f}")


if __name__ == "__main__":
    main()
