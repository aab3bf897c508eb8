"""Starts a real `daycurve serve` in a scratch folder and drives it over HTTP, for benchmarks and tests."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import pandas as pd

COMMAND = str(Path(sys.executable).with_name("daycurve"))


@dataclass
class Client:
    http: httpx.Client

    def call(self, method: str, path: str, **options: Any) -> Any:
        """The JSON answer. Raises on any error."""
        response = self.http.request(method, path, **options)
        if response.is_error:
            raise RuntimeError(f"{method} {path}: {response.status_code} {response.text[:500]}")
        return response.json() if response.content else None

    def get(self, path: str, **query: Any) -> Any:
        return self.call("GET", path, params=query)

    def post(self, path: str, **body: Any) -> Any:
        return self.call("POST", path, json=body)

    def upload(self, series: str, kind: str, table: pd.DataFrame | str | bytes, **query: Any) -> Any:
        """`kind` is `load` or `weather`."""
        content = table.to_csv(index=False) if isinstance(table, pd.DataFrame) else table
        return self.call("POST", f"/v1/series/{series}/{kind}", content=content, params=query)

    def ended(self, job: dict[str, Any], seconds: float = 900) -> Any:
        """The job once it has ended, in whatever way."""
        deadline = time.monotonic() + seconds
        while (job := self.get(f"/v1/jobs/{job['id']}"))["status"] in ("queued", "running"):
            if time.monotonic() > deadline:
                raise TimeoutError(f"The job is still {job['status']} after {seconds} s")
            time.sleep(0.05)
        return job

    def wait(self, job: dict[str, Any], seconds: float = 900) -> Any:
        """The job's result. Raises unless it succeeds."""
        job = self.ended(job, seconds)
        if job["status"] != "succeeded":
            raise RuntimeError(f"The job {job['status']}: {job['error']}")
        return job["result"]

    def train(self, series: str, **request: Any) -> Any:
        """The new model's id."""
        return self.wait(self.post(f"/v1/series/{series}/models", **request))["model_id"]

    def forecast(self, series: str, product: str = "day-ahead", **request: Any) -> Any:
        return self.post(f"/v1/series/{series}/forecasts/{product}", **request)


@dataclass
class Service(Client):
    process: subprocess.Popen[bytes]
    url: str
    home: Path
    log: Path


@contextmanager
def serve(home: Path | None = None, command: Sequence[str] = (COMMAND, "serve"), **settings: str) -> Iterator[Service]:
    """`settings` are environment variables. Any `DAYCURVE_*` of the caller's own is left out, but for the weather
    server, without which the service would call the public hosts.
    """
    with tempfile.TemporaryDirectory() as scratch:
        home, log = home or Path(scratch), Path(scratch) / "service.log"
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("DAYCURVE")}
        inherited |= {name: value for name, value in os.environ.items() if name == "DAYCURVE_OPEN_METEO_URL"}
        environment = inherited | {"DAYCURVE_HOME": str(home), **settings}
        with log.open("wb") as output:
            process = subprocess.Popen([*command, "--port", "0"], env=environment, stdout=output, stderr=output)
        try:
            url = await_output(process, log, r"http://[\d.]+:\d+").replace("0.0.0.0", "127.0.0.1")
            with httpx.Client(base_url=url, timeout=300, trust_env=False) as http:
                http.get("/health").raise_for_status()
                yield Service(http, process, url, home, log)
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def await_output(process: subprocess.Popen[bytes], log: Path, pattern: str, seconds: float = 180) -> str:
    """The first match in a process' log, once there is one."""
    deadline = time.monotonic() + seconds
    while not (found := re.search(pattern, text := log.read_text(errors="replace"))):
        if process.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"The process never printed {pattern!r}: {text[-2000:]}")
        time.sleep(0.05)
    return found[0]
