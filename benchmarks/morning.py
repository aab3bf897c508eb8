"""One morning's forecasts for a small and a large fleet, each on a new service: python -m benchmarks.morning

Each series has two years of synthetic half-hourly load of its own, and shares one of ten stations. One default model is
trained, and each series gets a copy in files of its own. The morning is run twice: by each series' schedules, for the
day ahead and its peaks, and as one fleet call for the day ahead. Exits 1 if a forecast fails or falls back, or if the
large fleet costs over 1.25 times as much a series.
"""

import argparse
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import psutil
from sqlalchemy import text

from app.services.automation import schedules
from app.services.common.context import Context
from app.services.data import series, stations
from app.services.modelling.champions import fill_vacancies
from app.settings import Settings
from app.store import load, models
from app.store import series as stored_series
from app.store.archives import stations as stored_stations
from app.store.archives import weather
from app.store.rows import new_id
from benchmarks.harness import Service, serve
from benchmarks.memory import memory_mib
from daycurve.domain import DAY, LoadReadings, Resolution, SeriesSpec
from daycurve.forecasting.architectures import build
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.forecasting.threads import use_one_thread
from daycurve.forecasting.training.offline import train
from daycurve.weather_rows import overlaid, under

SPEC = SeriesSpec("Europe/Madrid", Resolution.PT30M, country="ES")
DAYS, STATIONS, NOISE = 730, 10, 1.25
PRODUCTS = ("day-ahead", "am-pm")


@contextmanager
def peak_memory(service: Service, figures: dict[str, float]) -> Iterator[None]:
    done = threading.Event()

    def sample() -> None:
        while not done.wait(1):
            with suppress(psutil.Error):
                figures["Peak memory, MiB"] = max(memory_mib(service), figures.get("Peak memory, MiB", 0))

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield
    finally:
        done.set()
        sampler.join()


def town(now: int) -> MemorySource:
    """Its station has observations, and for each day the forecast of the morning before."""
    whole = synthetic(SPEC, datetime.fromtimestamp(now, UTC).date() - timedelta(days=DAYS), DAYS + 3)
    rows = whole.all_weather
    issues = under(np.minimum(rows.times // DAY * DAY - DAY, now - 60), rows)
    station = overlaid(rows.where(rows.times < now - 3600), issues)
    return MemorySource(
        replace(SPEC, stations=("s0",)), whole.all_load.between(0, now - 1800), stations={"s0": station}
    )


def fill(home: Path, size: int, source: MemorySource, model: Model, now: int) -> None:
    """Straight into the store, on the clock of an hour ago, so that every schedule is due when the service starts."""
    random, (card, arrays), rows = np.random.default_rng(0), model.to_stored(), source.stations["s0"]
    with closing(Context.open(Settings(home=home), lambda: now - 3600)) as context:
        for number in range(STATIONS):
            stations.create(context, stations.NewStation(id=f"s{number}", timezone=SPEC.timezone))
            with context.database.write() as connection:
                own = replace(rows, values=rows.values + number / 100)
                weather.merge(
                    connection, stored_stations.get(connection, f"s{number}").archive, own.issued, own, dry_run=False
                )
        for number in range(size):
            name, station, model_id = f"feeder-{number}", f"s{number % STATIONS}", new_id("mod")
            settings = {"timezone": SPEC.timezone, "resolution": SPEC.resolution, "country": SPEC.country}
            series.create(context, series.NewSeries(id=name, stations=[station], **settings))
            card["weather"]["temperature"]["stations"] = {station: 1.0}
            context.files.save(model_id, card, arrays)
            values = source.all_load.values * random.normal(1, 0.005, len(source.all_load.values))
            with context.database.write() as connection:
                key = stored_series.get(connection, name).key
                load.merge(connection, key, LoadReadings(source.all_load.times, values))
                facts = {"products": list(model.products), "months": [], "card": card, "created_at": now}
                models.add(connection, id=model_id, series_key=key, job_id="none", **facts)
                fill_vacancies(context, connection, models.get(connection, model_id))
            local = datetime.fromtimestamp(now - 120, ZoneInfo(SPEC.timezone))
            for product in PRODUCTS:
                wanted = {
                    "cron": f"{local.minute} {local.hour} * * *",
                    "task": {"kind": "forecast", "product": product},
                }
                schedules.create(context, name, schedules.NewSchedule.model_validate(wanted))


def scheduled(home: Path, size: int) -> float:
    """Seconds from the first job's being queued until the last has ended."""
    started = None
    with closing(Context.connect(Settings(home=home))) as context:
        while True:
            with context.database.read() as connection:
                counts = dict(connection.execute(text("SELECT status, count(*) FROM jobs GROUP BY status")).all())
            started = started or (counts and time.perf_counter())
            if "failed" in counts:
                sys.exit("A scheduled forecast failed.")
            if counts.get("succeeded") == len(PRODUCTS) * size:
                return time.perf_counter() - started
            time.sleep(0.2)


def measure(size: int, source: MemorySource, model: Model, now: int) -> dict[str, float]:
    figures: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        fill(home, size, source, model, now)
        disk = {
            f"{name} a series, MB": sum(path.stat().st_size for path in home.glob(pattern)) / 1e6 / size
            for name, pattern in (("Database", "daycurve.db*"), ("Model", "models_store/*"))
        }
        with serve(home) as service, peak_memory(service, figures):
            figures["By schedules, series a second"] = size / scheduled(home, size)
            started = time.perf_counter()
            answer = service.post("/v1/fleet/forecasts/day-ahead")
            figures["In one call, series a second"] = size / (time.perf_counter() - started)
        if faulty := [item for item in answer["items"] if item["error"] or item["forecast"]["fallback"]]:
            sys.exit(str(faulty[0])[:1000])
    return dict(sorted(figures.items())) | disk


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs=2, default=[100, 1000])
    few, many = sorted(parser.parse_args().sizes)
    use_one_thread()
    source, started = town(now := int(time.time())), time.perf_counter()
    model = train(source, build("ensemble"), now)
    print(f"One training takes {time.perf_counter() - started:.1f} s.")
    small, large = (measure(size, source, model, now) for size in (few, many))
    print(f"| | {few:,} series | {many:,} series | Ratio |\n|---|---|---|---|")
    for name in small:
        print(f"| {name} | {small[name]:.1f} | {large[name]:.1f} | {large[name] / small[name]:.2f} |")
    sys.exit(any(NOISE * large[name] < small[name] for name in small if name.endswith("a second")))


if __name__ == "__main__":
    main()
