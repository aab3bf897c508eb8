"""Many clients on one service over loopback, while it trains: python -m benchmarks.load_test

Each client sends its next request as soon as the last is answered, so the times are mostly those of queueing.
The data is synthetic. Exits 1 on any error, or if the training did not run throughout.
"""

import argparse
import itertools
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
import numpy as np

from app.services.data.sample_town import SPEC, town_until
from benchmarks.harness import Service, serve

SERIES = "/v1/series/town"
MOST_REQUESTS = 20_000
"""Of one client."""


def client(url: str, number: int, until: float, reading: str) -> list[tuple[str, float, str | None]]:
    """Each request's kind, its seconds, and what was wrong with the answer."""
    mix = [
        *[("day-ahead", "POST", f"{SERIES}/forecasts/day-ahead", None)] * 5,
        *[("am-pm", "POST", f"{SERIES}/forecasts/am-pm", None)] * 2,
        ("upload", "POST", f"{SERIES}/load", reading),
        ("read series", "GET", SERIES, None),
        ("list jobs", "GET", "/v1/jobs", None),
    ]
    timed = []
    with httpx.Client(base_url=url, timeout=60, trust_env=False) as http:
        for kind, method, path, content in itertools.islice(itertools.cycle(mix), number, number + MOST_REQUESTS):
            if (started := time.monotonic()) > until:
                break
            try:
                answer = http.request(method, path, content=content)
                fault = f"{answer.status_code} {answer.text[:200]}" if answer.is_error else None
                if not fault and "/forecasts/" in path and answer.json()["fallback"]:
                    fault = "a fallback served"
            except httpx.HTTPError as error:
                fault = repr(error)
            timed.append((kind, time.monotonic() - started, fault))
    return timed


def prepare(service: Service, days: int, params: dict[str, int]) -> str:
    """Gives a day of load for the clients to send again."""
    town = town_until(datetime.now(UTC), days)
    service.post("/v1/series", id="town", timezone=SPEC.timezone, resolution=SPEC.resolution, country=SPEC.country)
    service.upload("town", "load", town.load)
    service.upload("town", "weather", town.weather)
    service.train("town", params=params)
    service.forecast("town")
    header, *rows = town.load.splitlines()
    return "\n".join([header, *rows[-24:]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=32, choices=range(1, 129), metavar="1..128")
    parser.add_argument("--seconds", type=int, default=60, choices=range(1, 601), metavar="1..600")
    parser.add_argument("--days", type=int, default=730, help="of hourly history")
    parser.add_argument("--steps", type=int, help="of the model that serves; by default the architecture's")
    options = parser.parse_args()
    with serve() as service, ThreadPoolExecutor(options.clients) as pool:
        reading = prepare(service, options.days, {"steps": options.steps} if options.steps else {})
        # A search is one job that trains for longer than any run of this script.
        job = service.post(f"{SERIES}/searches", grid={"hidden": list(range(128, 144))}, params={"steps": 10_000})
        while service.get(f"/v1/jobs/{job['id']}")["status"] == "queued":
            time.sleep(0.1)
        started = time.monotonic()
        runs = [pool.submit(client, service.url, n, started + options.seconds, reading) for n in range(options.clients)]
        timed = [each for run in runs for each in run.result()]
        elapsed, job = time.monotonic() - started, service.get(f"/v1/jobs/{job['id']}")

    by_kind = defaultdict(list)
    for kind, seconds, _ in timed:
        by_kind[kind].append(seconds)
    print(f"{options.clients} clients, {elapsed:.0f} s, {len(timed) / elapsed:.0f} requests a second\n")
    print("| Request | Count | p50, ms | p99, ms |\n|---|---|---|---|")
    for kind, times in [*sorted(by_kind.items()), ("all", [seconds for _, seconds, _ in timed])]:
        print(f"| {kind} | {len(times)} | {np.median(times) * 1000:.0f} | {np.percentile(times, 99) * 1000:.0f} |")
    faults = Counter(fault for _, _, fault in timed if fault)
    print(f"\nErrors: {faults.total()}", *(f"{count} × {fault}" for fault, count in faults.most_common(5)), sep="\n")
    print(f"The training is {job['status']}, in attempt {job['attempts']}, at {job['progress']:.1%}")
    sys.exit(bool(faults) or (job["status"], job["attempts"]) != ("running", 1))


if __name__ == "__main__":
    main()
