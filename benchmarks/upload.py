"""Upload tidy rows to a real service, beside bare `pandas.read_csv` plus `sqlite3.executemany`.

    python -m benchmarks.upload [--rows 1000000] [--repeats 3]

The load is synthetic. Exits 1 if a target is missed.
"""

import argparse
import io
import sqlite3
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
import psutil

from benchmarks.harness import Client, Service, serve
from daycurve.grid import Clock

ZONE = "Europe/Berlin"
MOST_TIMES_PEER = 2.0
MOST_MEGABYTES = 1000
MOST_GROWTH = 1.5
"""Of the time a row, from a tenth of the rows to all of them."""
LONGEST_WAIT = 0.5
"""Of a forecast or a small upload, as a share of the large upload's time."""


def tidy(rows: int, step: int) -> bytes:
    """Rows that end at the start of today, UTC."""
    times = int(datetime.now(UTC).timestamp()) // 86400 * 86400 - step * np.arange(rows, 0, -1)
    load = 5000 + 900 * np.sin(times * 2 * np.pi / 86400) + np.random.default_rng(0).normal(0, 80, rows)
    return pd.DataFrame({"timestamp": Clock(ZONE).format(times), "load": load.round(3)}).to_csv(index=False).encode()


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def peer(content: bytes) -> None:
    """Times stay text, and nothing is checked."""
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder) / "peer.db")) as database:
        table = pd.read_csv(io.BytesIO(content))
        database.execute("CREATE TABLE load (timestamp TEXT PRIMARY KEY, value REAL) WITHOUT ROWID")
        rows = zip(table["timestamp"].tolist(), table["load"].tolist(), strict=True)
        database.executemany("INSERT INTO load VALUES (?, ?)", rows)
        database.commit()


def upload(client: Client, series: str, content: bytes) -> float:
    """Seconds to upload into a new series."""
    client.post("/v1/series", id=series, timezone=ZONE, resolution="PT5M")
    started = time.perf_counter()
    added = client.upload(series, "load", content)["added"]
    seconds = time.perf_counter() - started
    if added != content.count(b"\n") - 1:
        raise RuntimeError(f"Only {added:,} rows were stored")
    return seconds


def meanwhile(service: Service, content: bytes) -> tuple[float, dict[str, list[float]], dict[str, list[float]]]:
    """The time of one large upload, and the latencies of other requests before it and during it."""
    history = tidy(24 * 60, 3600)
    service.post("/v1/series", id="live", timezone=ZONE, resolution="PT1H")
    service.upload("live", "load", history)
    service.train("live", architecture="seasonal-naive")
    last, values = history.splitlines()[-1].split(b",")[0].decode(), count(5000)
    requests: dict[str, Callable[[Client], object]] = {
        "forecast": lambda client: client.forecast("live"),
        "one-row upload": lambda client: client.upload("live", "load", f"timestamp,load\n{last},{next(values)}\n"),
    }

    def latencies(request: Callable[[Client], object], done: Callable[[], bool]) -> list[float]:
        with httpx.Client(base_url=service.url, timeout=300, trust_env=False) as http:
            found = [timed(partial(request, Client(http)))]
            while not done():
                time.sleep(0.05)
                found.append(timed(partial(request, Client(http))))
        return found

    idle = {name: [timed(partial(request, service)) for _ in range(20)] for name, request in requests.items()}
    with ThreadPoolExecutor(1 + len(requests)) as pool:
        large = pool.submit(upload, service, "busy", content)
        busy = {name: pool.submit(latencies, request, large.done) for name, request in requests.items()}
        return large.result(), idle, {name: future.result() for name, future in busy.items()}


def peak_megabytes(pid: int) -> float:
    """The process' high-water mark, where the system keeps one; else its present size."""
    status = Path(f"/proc/{pid}/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    memory = psutil.Process(pid).memory_info()
    return float(getattr(memory, "peak_wset", memory.rss)) / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    seconds, ratios = [], []
    with serve() as service:
        print(f"server at rest: {peak_megabytes(service.process.pid):.0f} MB")
        for rows in (arguments.rows // 10, arguments.rows):
            content = tidy(rows, 300)
            runs = [
                (upload(service, f"rows-{rows}-{run}", content), timed(partial(peer, content)))
                for run in range(arguments.repeats)
            ]
            ours, theirs = (statistics.median(times) for times in zip(*runs, strict=True))
            seconds.append(ours)
            ratios.append(ours / theirs)
            print(f"{rows:>9,} rows: {ours:.2f} s, pandas + sqlite3 {theirs:.2f} s, ratio {ratios[-1]:.2f}")
        large, idle, busy = meanwhile(service, content)
        memory = peak_megabytes(service.process.pid)

    growth = seconds[1] / seconds[0] / 10
    print(f"time a row, all rows against a tenth: {growth:.2f}; server's peak memory: {memory:.0f} MB")
    for name, times in busy.items():
        print(
            f"{name}: {1000 * statistics.median(idle[name]):.0f} ms idle; {len(times)} answered during an upload of "
            f"{large:.1f} s, median {1000 * statistics.median(times):.0f} ms, longest {1000 * max(times):.0f} ms"
        )
    targets = {
        f"at most {MOST_TIMES_PEER} times the peer": ratios[-1] <= MOST_TIMES_PEER,
        f"under {MOST_MEGABYTES} MB": memory < MOST_MEGABYTES,
        "linear growth": growth <= MOST_GROWTH,
        "other requests answered meanwhile": max(map(max, busy.values())) <= LONGEST_WAIT * large,
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED'}: {target}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
