"""Forecasts, uploads and trainings against a real server, with `kill -9` in the middle.

    python -m benchmarks.soak [--minutes 10] [--database-url URL]

Exits 1 if an acknowledged write is lost, a call fails while the service is up, or memory or disk is not flat.
"""

import argparse
import hashlib
import itertools
import json
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import httpx
import pandas as pd
import psutil
from sqlalchemy import JSON, Connection, LargeBinary, Text, cast, func, select

from app.settings import Settings
from app.store import tables
from app.store.database import Database
from benchmarks.harness import Client, Service, serve
from benchmarks.memory import memory_mib
from daycurve.domain import Resolution, SeriesSpec
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.grid import Clock

MIB = 2**20
TOWNS, DAYS = ("north", "south"), 120
TRAINING = {"architecture": "ensemble", "params": {"members": 2, "hidden": 16, "steps": 60}}
PRODUCTS = ("day-ahead", "am-pm", "week-ahead")
BATCH, PAGE = 96, 500_000
FIRST_READING = pd.Timestamp("1990-01-01", tz="UTC")
SAMPLE_SECONDS, UPLOAD_SECONDS, JOB_SECONDS = 1.0, 0.25, 180
CACHE_MIB = 4
"""So small that it is full after the warm-up, and does not pass for a leak."""
ROW_BYTES, PAGE_OVERHEAD = 200, 1.5
"""What a row may take on disk: its small columns and index entries, and its large ones in pages that are not full."""
MEMORY, DATABASE, LOG, FILES = "Memory", "Database beyond its rows", "Database log", "Model files without a model"
ALLOWED_MIB = {MEMORY: 40, DATABASE: 8, LOG: 8, FILES: 0.1}
POSTGRES_SEGMENTS = 2
"""PostgreSQL's log grows a segment at a time up to `max_wal_size`, which is no leak."""
Sample = dict[str, float]


@dataclass
class Acknowledged:
    batches: list[int] = field(default_factory=list)
    forecasts: dict[str, str] = field(default_factory=dict)
    """A digest of each, by id."""
    jobs: list[dict[str, Any]] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        return {"uploads": len(self.batches), "forecasts": len(self.forecasts), "trainings": len(self.jobs)}


def batch(number: int) -> pd.DataFrame:
    times = pd.date_range(FIRST_READING + pd.Timedelta(minutes=15 * BATCH * number), periods=BATCH, freq="15min")
    return pd.DataFrame({"timestamp": times, "load": 100.0 + number + times.hour})


def digest(answer: object) -> str:
    return hashlib.sha256(json.dumps(answer, sort_keys=True).encode()).hexdigest()


def found(client: Client) -> None:
    if client.get("/v1/series")["items"]:
        raise SystemExit("The database already holds series. Give an empty one.")
    client.post("/v1/series", id="meter", timezone="UTC", resolution="PT15M")
    first, clock = datetime.now(UTC).date() - timedelta(days=DAYS), Clock("UTC")
    for seed, name in enumerate(TOWNS):
        source = synthetic(SeriesSpec("UTC", Resolution.PT1H), first, DAYS + 10, seed=seed)
        load, weather = source.all_load.between(0, int(time.time()) - 3600), source.all_weather
        client.post("/v1/series", id=name, timezone="UTC", resolution="PT1H")
        client.upload(name, "load", pd.DataFrame({"timestamp": clock.format(load.times), "load": load.values}))
        temperatures = {"timestamp": clock.format(weather.times), "temperature": weather.values[:, 0]}
        client.upload(name, "weather", pd.DataFrame(temperatures))
        client.train(name, **TRAINING)


class Traffic:
    """The clients. Each step is noted only once the service has answered it."""

    def __init__(self) -> None:
        self.acknowledged, self._turns, self._batches = Acknowledged(), itertools.count(), itertools.count()

    def steps(self) -> list[Callable[[Client], None]]:
        # Two forecast at once, so that both the API's own process and the forecasting processes compute.
        return [self._forecast, self._forecast, self._upload, self._train]

    def _forecast(self, client: Client) -> None:
        turn = next(self._turns)
        answer = client.forecast(TOWNS[turn % len(TOWNS)], PRODUCTS[turn % len(PRODUCTS)])
        self.acknowledged.forecasts[answer["id"]] = digest(answer)

    def _upload(self, client: Client) -> None:
        number = next(self._batches)
        client.upload("meter", "load", batch(number))
        self.acknowledged.batches.append(number)
        time.sleep(UPLOAD_SECONDS)

    def _train(self, client: Client) -> None:
        jobs = self.acknowledged.jobs
        jobs.append(client.post(f"/v1/series/{TOWNS[len(jobs) % len(TOWNS)]}/models", **TRAINING))
        client.wait(jobs[-1], JOB_SECONDS)


def drive(
    service: Service, traffic: Traffic, seconds: float, sample: Callable[[Service], Sample], *, kill: bool
) -> tuple[list[Sample], list[str]]:
    """One life of the service: its samples, and what failed."""
    over, before, samples, faults = threading.Event(), traffic.acknowledged.counts(), [], []

    def repeat(step: Callable[[Client], None]) -> None:
        with httpx.Client(base_url=service.url, timeout=JOB_SECONDS, trust_env=False) as http:
            while not over.is_set():
                try:
                    step(Client(http))
                except (httpx.TransportError, RuntimeError, TimeoutError) as error:
                    if not (kill and over.is_set() and isinstance(error, httpx.TransportError)):
                        faults.append(f"A call failed: {error!r}")
                    over.wait(SAMPLE_SECONDS)

    with ThreadPoolExecutor(len(traffic.steps())) as pool:
        clients, end = [pool.submit(repeat, step) for step in traffic.steps()], time.monotonic() + seconds
        try:
            while time.monotonic() < end:
                time.sleep(SAMPLE_SECONDS)
                with suppress(psutil.NoSuchProcess):  # a job's process ended meanwhile
                    samples.append(sample(service))
        finally:
            over.set()
            if kill:
                service.process.kill()
        for each in clients:
            each.result()
    idle = [name for name, count in traffic.acknowledged.counts().items() if count == before[name]]
    return samples, faults + [f"No {name} were acknowledged" for name in idle]


def disk_mib(database: Database, home: Path) -> Sample:
    """Net of what the service was asked to keep."""
    sizes = {}
    for path in (home / "models_store").iterdir():
        with suppress(FileNotFoundError):
            sizes[path.name] = path.stat().st_size
    with database.read() as connection:
        recorded, rows = set(connection.scalars(select(tables.models.c.id))), sum(_row_bytes(connection))
        size, log = _sqlite_bytes(database) if database.is_sqlite else _postgres_bytes(connection)
    stray = sum(size for name, size in sizes.items() if name.partition(".")[0] not in recorded)
    return {DATABASE: max(size - rows, 0) / MIB, LOG: log / MIB, FILES: stray / MIB}


def _row_bytes(connection: Connection) -> Iterator[float]:
    for table in tables.metadata.sorted_tables:
        large = [each for each in table.c if isinstance(each.type, LargeBinary)]
        texts = [cast(each, Text) for each in table.c if isinstance(each.type, JSON | Text)]
        lengths = map(func.length, [*large, *texts])
        count, *sums = connection.execute(select(func.count(), *map(func.sum, lengths)).select_from(table)).one()
        yield count * ROW_BYTES + PAGE_OVERHEAD * sum(int(each or 0) for each in sums)


def _sqlite_bytes(database: Database) -> tuple[int, int]:
    path = database.engine.url.database
    return Path(f"{path}").stat().st_size, Path(f"{path}-wal").stat().st_size


def _postgres_bytes(connection: Connection) -> tuple[int, int]:
    """Of the log, only what is past the server's own bound."""
    bound, segment = (f"pg_size_bytes(current_setting('{name}'))" for name in ("max_wal_size", "wal_segment_size"))
    log = f"SELECT greatest(sum(size) - {bound} - {POSTGRES_SEGMENTS} * {segment}, 0) FROM pg_ls_waldir()"
    size, past = connection.exec_driver_sql(f"SELECT pg_database_size(current_database()), ({log})").one()
    return size, int(past)


def levels(samples: Sequence[Sample], name: str) -> tuple[float, float]:
    """In the second and the last quarter of a life. The first is warm-up, and medians pass over a job's peak."""
    quarter = len(samples) // 4
    early, late = samples[quarter : 2 * quarter], samples[-quarter:]
    return statistics.median(each[name] for each in early), statistics.median(each[name] for each in late)


def growth(samples: Sequence[Sample]) -> list[str]:
    if len(samples) < 4:
        return ["There are too few samples to tell whether anything grows"]
    grown = {name: late - early for name in ALLOWED_MIB for early, late in [levels(samples, name)]}
    return [f"{name} grew by {size:.1f} MiB" for name, size in grown.items() if size > ALLOWED_MIB[name]]


def losses(client: Client, acknowledged: Acknowledged) -> Iterator[str]:
    stored, query = {}, dict[str, Any](limit=PAGE)
    while True:
        page = client.get("/v1/series/meter/load", **query)
        stored |= {datetime.fromisoformat(each["timestamp"]).timestamp(): each["value"] for each in page["points"]}
        if not page["next"]:
            break
        query["cursor"] = page["next"]
    for number in acknowledged.batches:
        if any(stored.get(at.timestamp()) != value for at, value in batch(number).itertuples(index=False)):
            yield f"Upload {number} is lost or changed"
    for forecast_id, given in acknowledged.forecasts.items():
        if digest(client.http.get(f"/v1/forecasts/{forecast_id}").json()) != given:
            yield f"Forecast {forecast_id} is lost or changed"
    for job in acknowledged.jobs:
        try:
            model_id = client.wait(job, JOB_SECONDS)["model_id"]
            client.post(f"/v1/series/{job['series']}/previews/day-ahead", model_id=model_id)
        except (RuntimeError, TimeoutError) as error:
            yield f"Training {job['id']} left no model that serves: {error}"


def soak(home: Path, minutes: float, database_url: str | None) -> list[str]:
    """What went wrong. A restart frees whatever leaked, so each of the two lives is judged by itself."""
    settings = {"DAYCURVE_FORECAST_CACHE_MIB": str(CACHE_MIB), "DAYCURVE_DATABASE_URL": database_url or ""}
    traffic, faults = Traffic(), []
    with closing(Database(Settings(home=home, database_url=database_url).database)) as database:

        def sample(service: Service) -> Sample:
            return {MEMORY: memory_mib(service)} | disk_mib(database, home)

        for life, is_first in (("Before the kill", True), ("After the kill", False)):
            with serve(home, **settings) as service:
                if is_first:
                    found(service)
                samples, failed = drive(service, traffic, minutes * 60 / 2, sample, kill=is_first)
                faults += [f"{life}: {each}" for each in (*failed, *growth(samples))]
                print(f"{life}, with {traffic.acknowledged.counts()} acknowledged so far:", flush=True)
                for name in ALLOWED_MIB if len(samples) >= 4 else ():
                    print("  {}: {:.1f} to {:.1f} MiB".format(name, *levels(samples, name)), flush=True)
                if not is_first:
                    faults += losses(service, traffic.acknowledged)
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=10, help="of traffic, half on each side of the kill")
    parser.add_argument("--database-url", help="an empty database; by default SQLite in a scratch folder")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        faults = soak(Path(home), arguments.minutes, arguments.database_url)
    print("\n".join(faults) or "Nothing acknowledged was lost, and memory and disk are flat.")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
