"""Time and memory for a small and a large fleet, each on a new service: python -m benchmarks.fleet

The data is synthetic. Exits 1 if a series fails, or if the large fleet costs over 1.25 times as much a series.
"""

import argparse
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import psutil

from app.services.data.sample_town import SPEC, town_until
from benchmarks.harness import Service, serve

NOISE = 1.25


@contextmanager
def peak_memory(service: Service, figures: dict[str, float]) -> Iterator[None]:
    """Of the service with all its processes. Pages that they share count once where the system can tell."""
    root, done = psutil.Process(service.process.pid), threading.Event()

    def sample() -> None:
        while not done.wait(1):
            with suppress(psutil.Error):
                sizes = [each.memory_full_info() for each in (root, *root.children(recursive=True))]
                total = sum(getattr(size, "pss", size.rss) for size in sizes) / 2**20
                figures["Peak memory, MiB"] = max(total, figures.get("Peak memory, MiB", 0))

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield
    finally:
        done.set()
        sampler.join()


@contextmanager
def timed(name: str, figures: dict[str, float]) -> Iterator[None]:
    started = time.perf_counter()
    yield
    figures[name] = time.perf_counter() - started


def whole(answer: dict) -> list[dict]:
    if answer["failed"]:
        sys.exit(str(next(item for item in answer["items"] if item["error"])))
    return answer["items"]


def measure(size: int, days: int, params: dict[str, int]) -> dict[str, float]:
    town, figures, memory = town_until(datetime.now(UTC), days), {}, {}
    with serve() as service, peak_memory(service, memory):
        # The first job waits for its process' imports, which would flatter the large fleet.
        service.post("/v1/samples", id="warm-up")
        service.train("warm-up", architecture="seasonal-naive")
        service.call("DELETE", "/v1/series/warm-up")
        with timed("Upload, s", figures):
            for name in (f"feeder-{number}" for number in range(size)):
                service.post("/v1/series", id=name, timezone=SPEC.timezone, resolution=SPEC.resolution, country="ES")
                service.upload(name, "load", town.load)
                service.upload(name, "weather", town.weather)
        with timed("Train, s", figures):
            for item in whole(service.post("/v1/fleet/models", params=params)):
                service.wait(item["job"])
        with timed("Forecast, s", figures):
            whole(service.post("/v1/fleet/forecasts/day-ahead"))
        disk = {
            f"{name}, MiB": sum(path.stat().st_size for path in service.home.glob(pattern)) / 2**20
            for name, pattern in (("Database", "daycurve.db*"), ("Models", "models_store/*"))
        }
    return figures | memory | disk


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=[20, 200])
    parser.add_argument("--days", type=int, default=365, help="of hourly history")
    parser.add_argument("--steps", type=int, default=100, help="of each training; 0 is the architecture's default")
    options = parser.parse_args()
    few, many = sorted(options.sizes)
    params = {"steps": options.steps} if options.steps else {}
    small, large = (measure(size, options.days, params) for size in (few, many))
    print(f"| | {few} series | {many} series | Ratio |\n|---|---|---|---|")
    for name in small:
        print(f"| {name} | {small[name]:.1f} | {large[name]:.1f} | {large[name] / small[name]:.1f} |")
    sys.exit(any(large[name] / small[name] > NOISE * many / few for name in small))


if __name__ == "__main__":
    main()
