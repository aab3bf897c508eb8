"""A real `daycurve serve` on SQLite, killed and deprived of its files."""

import json
import signal
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pandas as pd

from benchmarks.harness import Client, serve
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import eventually
from tests.support.needs import slow
from tests.support.processes import end_with_family, under_way

MODELS = "/v1/series/town/models"
DAY = {"date": "2025-03-10"}
BATCH = 2400


def batch(number):
    times = pd.date_range("2000-01-01", periods=BATCH, freq="h", tz="UTC") + pd.Timedelta(hours=BATCH * number)
    return pd.DataFrame({"timestamp": times, "load": 100.0 + number + times.hour})


def keep_uploading(url, acknowledged):
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as http, suppress(httpx.TransportError):
        for number in range(500):
            Client(http).upload("meter", "load", batch(number))
            acknowledged.append(number)


def half_sent(service, series, body):
    """A connection whose upload the service has begun to read, and that lacks its last byte."""
    connection = socket.create_connection(("127.0.0.1", service.http.base_url.port), timeout=120)
    head = f"POST /v1/series/{series}/load HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n"
    connection.sendall(f"{head}Expect: 100-continue\r\n\r\n".encode())
    assert connection.recv(100).startswith(b"HTTP/1.1 100")
    connection.sendall(body[:-1])
    return connection


def refuses_connections(service):
    try:
        socket.create_connection(("127.0.0.1", service.http.base_url.port)).close()
    except ConnectionError:
        return True
    return False


@slow
def test_neither_kill_9_during_uploads_and_training_nor_a_shutdown_loses_anything(tmp_path):
    acknowledged, body = [], batch(0).to_csv(index=False).encode()
    with serve(tmp_path, DAYCURVE_JOB_LEASE_SECONDS="1") as service, ThreadPoolExecutor(1) as pool:
        town.found(service)
        for name in ("meter", "late"):
            town.create(service, name, timezone="UTC")
        service.train("town", **town.NAIVE)
        before = service.forecast("town", **DAY)
        uploads = pool.submit(keep_uploading, service.url, acknowledged)
        eventually(lambda: len(acknowledged) > 1)
        job = service.post(MODELS, **town.BRIEF)
        with half_sent(service, "late", body):
            under_way(service, job)
            assert not uploads.done()
            assert end_with_family(service.process, signal.SIGKILL) == -signal.SIGKILL
        uploads.result()

    with serve(tmp_path, DAYCURVE_JOB_LEASE_SECONDS="1") as service:
        stored = [point["value"] for point in service.get("/v1/series/meter/load", limit=500_000)["points"]]
        whole = len(stored) // BATCH
        assert whole - len(acknowledged) in (0, 1)
        assert stored == pd.concat(map(batch, range(whole)))["load"].tolist()
        assert service.get("/v1/series/late")["load"] is None
        assert service.get(f"/v1/forecasts/{before['id']}") == before
        assert service.forecast("town", **DAY)["points"] == before["points"]
        model_id = service.wait(job)["model_id"]
        assert (service.ended(job)["attempts"], len(service.get(MODELS)["items"])) == (2, 2)
        assert service.forecast("town", model_id=model_id, **DAY)["fallback"] is None

        job = service.post(MODELS, **town.ENDLESS)
        under_way(service, job)
        with half_sent(service, "late", body) as upload, ThreadPoolExecutor(1) as pool:
            ending = pool.submit(end_with_family, service.process, signal.SIGTERM)
            eventually(lambda: refuses_connections(service))
            upload.sendall(body[-1:])
            assert upload.recv(100).startswith(b"HTTP/1.1 200")
            assert ending.result() == 0
        records = [json.loads(line) for line in service.log.read_text().splitlines()]
        assert job["id"] in {record.get("job_id") for record in records}
        assert [record for record in records if record["level"] == "error"] == []

    with closing(sqlite3.connect(tmp_path / "daycurve.db")) as database:
        assert database.execute("SELECT status, losses FROM jobs WHERE id = ?", [job["id"]]).fetchall() == [
            ("queued", 0)
        ]
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_failing_write_to_models_store_fails_the_job_and_nothing_else(service):
    folder, aside, models = service.home / "models_store", service.home / "aside", "/v1/series/unwritten/models"
    town.found(service, "unwritten")
    first = service.train("unwritten", **town.NAIVE)
    # Permissions would not stop root, so a file takes the folder's place.
    folder.rename(aside)
    folder.touch()
    try:
        failed = service.ended(service.post(models, **town.NAIVE))
        assert (failed["status"], failed["error"]["code"]) == ("failed", "model_not_saved")
        assert [model["id"] for model in service.get(models)["items"]] == [first]
        assert service.forecast("unwritten", **DAY)["fallback"]["kind"] == "seasonal_naive"
        refusal(service.http.get("/ready"), 503, "not_ready")
    finally:
        folder.unlink()
        aside.rename(folder)
    assert (service.forecast("unwritten", **DAY)["model"]["id"], service.get("/ready")) == (first, {"status": "ok"})
    assert service.train("unwritten", **town.NAIVE)


def test_a_corrupt_champion_gives_way_at_once_and_returns_when_it_is_restored(service):
    town.found(service, "corrupted")
    first, second = (service.train("corrupted", **request) for request in (town.NAIVE, town.TINY))
    service.post(f"/v1/models/{second}/promote")
    sound = service.forecast("corrupted", **DAY)
    path = service.home / "models_store" / f"{second}.safetensors"
    weights = path.read_bytes()
    path.write_bytes(weights[:-1] + bytes([weights[-1] ^ 1]))
    fallen = service.forecast("corrupted", **DAY)
    assert (fallen["model"]["id"], fallen["fallback"]["failed_model_id"]) == (first, second)
    path.write_bytes(weights)
    again = service.forecast("corrupted", **DAY)
    assert (again["points"], again["model"]["id"]) == (sound["points"], second)
