"""Upload three years of half hours for many series to a real service, beside bare `pandas.read_csv`.

    python -m benchmarks.fleet_upload [--series 200] [--forms wide long]

The load is synthetic. Each form gets a new service on SQLite, so that the peak memory is its own. The long
form goes in as few parts as the limit on rows allows. The wide file is sent again with every value changed, which is
the longest write. Exits 1 if a target is missed.
"""

import argparse
import io
import sqlite3
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import Service, serve
from benchmarks.upload import MOST_GROWTH, ZONE, peak_megabytes, timed
from daycurve.ingest.limits import MAX_ROWS

TIMES = pd.date_range("2022-01-01", "2025-01-01", freq="30min", tz=ZONE, inclusive="left")
MOST_MEGABYTES = 1500
LONGEST_LOCK = 5.0
"""Seconds: half a job's lease."""


@dataclass
class Run:
    calls: int = 0
    megabytes: float = 0
    seconds: float = 0
    peer: float = 0
    lock: float = 0
    peak: float = 0


def files(form: str, count: int, seed: int) -> Iterator[bytes]:
    """Times are on the wall clock, without offsets. `to_csv` would take longer than the upload."""
    times, ids = TIMES.strftime("%Y-%m-%d %H:%M").tolist(), [f"f{count}-{number:03}" for number in range(count)]
    curve = 50_000 + 9_000 * np.sin(np.arange(len(times)) * 2 * np.pi / 48)
    hundredths = (curve + np.random.default_rng(seed).normal(0, 800, (count, len(times)))).astype(np.int32)
    load = np.array([f"{number / 100:.2f}" for number in range(hundredths.max() + 1)], object)[hundredths]
    if form == "wide":
        rows = (f"{when},{','.join(row)}\n" for when, row in zip(times, load.T.tolist(), strict=True))
        yield f"timestamp,{','.join(ids)}\n{''.join(rows)}".encode()
        return
    for part in np.array_split(np.arange(count), -(-count // (MAX_ROWS // len(times)))):
        runs = ("\n".join(map(f",{ids[at]},".join, zip(times, load[at].tolist(), strict=True))) for at in part)
        yield "\n".join(["timestamp,feeder,load", *runs]).encode()


def longest_lock(service: Service, content: bytes, **query: str) -> tuple[int, float]:
    """Uploads the file. Gives the readings stored, and the longest that another writer had to wait meanwhile."""
    longest = 0.0
    with ThreadPoolExecutor(1) as pool, closing(sqlite3.connect(service.home / "daycurve.db", timeout=60)) as other:
        upload = pool.submit(service.call, "POST", "/v1/fleet/load", content=content, params=query)
        while not upload.done():
            longest = max(longest, timed(partial(other.executescript, "BEGIN IMMEDIATE; ROLLBACK")))
            time.sleep(0.01)
    return upload.result()["added"] + upload.result()["replaced"], longest


def measure(service: Service, form: str, count: int, seed: int) -> Run:
    run, stored = Run(), 0
    query = {"create_like": "like"} | ({"series_column": "feeder"} if form == "long" else {})
    for content in files(form, count, seed):
        started = time.perf_counter()
        readings, lock = longest_lock(service, content, **query)
        run.seconds += time.perf_counter() - started
        run.peer += timed(partial(pd.read_csv, io.BytesIO(content)))
        run.calls, run.megabytes, run.lock = run.calls + 1, run.megabytes + len(content) / 1e6, max(run.lock, lock)
        stored += readings
    # Sent again, a few values happen to be the same.
    if stored < count * len(TIMES) * (0.99 if seed else 1):
        raise RuntimeError(f"Only {stored:,} readings were stored")
    run.peak = peak_megabytes(service.process.pid)
    return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--forms", nargs="+", choices=("wide", "long"), default=("wide", "long"))
    arguments = parser.parse_args()

    runs: dict[tuple[str, int, int], Run] = {}
    few, many = max(arguments.series // 10, 1), arguments.series
    for form in arguments.forms:
        with serve() as service:
            service.post("/v1/series", id="like", timezone=ZONE, resolution="PT30M")
            rest = peak_megabytes(service.process.pid)
            for count in (few, many):
                for seed in range(2 if (form, count) == ("wide", many) else 1):
                    run = runs[form, count, seed] = measure(service, form, count, seed)
                    print(
                        f"{form}, {count:>3} series{' again' * seed}: {run.megabytes:.0f} MB in {run.calls} call(s), "
                        f"{run.seconds:.2f} s, read_csv {run.peer:.2f} s, ratio {run.seconds / run.peer:.1f}; "
                        f"peak {run.peak:.0f} MB from {rest:.0f} at rest; longest lock {run.lock:.2f} s"
                    )
    growth = max(runs[form, many, 0].seconds / many / (runs[form, few, 0].seconds / few) for form in arguments.forms)
    print(f"time a series, all against a tenth: at most {growth:.2f}")
    targets = {
        f"under {MOST_MEGABYTES} MB": all(run.peak < MOST_MEGABYTES for run in runs.values()),
        "linear growth": growth <= MOST_GROWTH,
        f"other writers wait under {LONGEST_LOCK} s": all(run.lock < LONGEST_LOCK for run in runs.values()),
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED'}: {target}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
