"""Forecast time with ten times the history, and training memory on ten years of 15-minute data. Synthetic data.

python -m benchmarks.history_length
"""

import statistics
import threading
from datetime import date, timedelta
from time import perf_counter

import pandas as pd
import psutil

from benchmarks.harness import Service, serve
from daycurve.domain import WEATHER_VARIABLES, Resolution, SeriesSpec
from daycurve.forecasting.inputs.sample import synthetic

END = date(2025, 1, 1)
REQUESTS = 60


def add_series(service: Service, name: str, resolution: str, years: int, variables: tuple[str, ...]) -> None:
    spec = SeriesSpec("Europe/Berlin", Resolution(resolution), country="DE")
    town = synthetic(spec, END - timedelta(days=365 * years), 365 * years, variables=variables)
    service.post("/v1/series", id=name, timezone=spec.timezone, resolution=resolution, country=spec.country)
    load = pd.DataFrame({"load": town.all_load.values})
    weather = pd.DataFrame(town.all_weather.values, columns=WEATHER_VARIABLES)[list(variables)]
    for kind, table, times in (("load", load, town.all_load.times), ("weather", weather, town.all_weather.times)):
        service.upload(name, kind, table.assign(timestamp=pd.to_datetime(times, unit="s", utc=True)))


def forecast_times(service: Service) -> None:
    times: dict[int, list[float]] = {2: [], 20: []}
    for years in times:
        add_series(service, f"years-{years}", "PT1H", years, ("temperature",))
        service.train(f"years-{years}", params={"steps": 100})
    for back in range(1, REQUESTS + 1):
        for years, seconds in times.items():
            started = perf_counter()
            service.forecast(f"years-{years}", date=str(END - timedelta(days=back)), similar_days=False)
            seconds.append(perf_counter() - started)
    short, long = (1000 * statistics.median(seconds) for seconds in times.values())
    print(
        f"A forecast takes {short:.1f} ms with 2 years of history and {long:.1f} ms with 20: {long / short:.2f} times"
    )


def training_memory(service: Service) -> None:
    add_series(service, "fine", "PT15M", 10, WEATHER_VARIABLES)
    server, done, peaks = psutil.Process(service.process.pid), threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.02):
            try:
                peaks.append(max(child.memory_info().rss for child in server.children(recursive=True)))
            except psutil.NoSuchProcess:
                continue

    threading.Thread(target=watch).start()
    started = perf_counter()
    try:
        service.train("fine")
    finally:
        done.set()
    print(f"Ten years of 15-minute data train in {perf_counter() - started:.1f} s and {max(peaks) / 2**20:.0f} MB")


if __name__ == "__main__":
    with serve() as running:
        forecast_times(running)
        training_memory(running)
