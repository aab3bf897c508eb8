"""The HTTP API. It imports neither torch nor the service."""

import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx
import pandas as pd

from daycurve.frames import AS_WRITTEN, Json, When, as_day, as_file, as_json, forecast_frame, read_csv, timed_frame
from daycurve.local import BacktestResult
from daycurve.problems import ServiceError, of_backtest, of_upload, warn_of

Readings = pd.Series | pd.DataFrame | Path | str | bytes
"""A table that is indexed by time, the path of a file, or its content."""

PAUSES = (1, 5, 20)
"""Seconds before each further try."""
POLL_SECONDS = 0.25
_BUSY = (429, 503)
_UNFINISHED = ("queued", "running")


class Client:
    """Further keyword arguments are the API's own fields or parameters. An answer's warnings become Python's."""

    def __init__(self, url: str = "http://127.0.0.1:8000", key: str | None = None, *, timeout: float = 120) -> None:
        headers = {"authorization": f"Bearer {key}"} if key else {}
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def request(self, method: str, path: str, body: Mapping[str, Any] | None = None, **query: Any) -> Any:
        """Any route, such as `/v1/stations`. Gives its JSON, or None if it has none."""
        response = self._send(method, path, query, json=as_json(body))
        return response.json() if response.content else None

    def create_series(self, series: str, *, timezone: str, resolution: str = "PT1H", **fields: Any) -> Json:
        described = {"id": series, "timezone": timezone, "resolution": resolution}
        return dict(self.request("POST", "/v1/series", _given(described | fields)))

    def series(self, series: str) -> Json:
        return dict(self.request("GET", _of(series)))

    def upload_load(self, series: str, load: Readings, **options: Any) -> Json:
        """Gives the report of how it was read."""
        return self._upload(f"{_of(series)}/load", load, "load", options)

    def upload_weather(self, series: str, weather: Readings, *, issued_at: When | None = None, **options: Any) -> Json:
        """A Series is the temperature. Give a forecast its `issued_at`."""
        return self._upload(f"{_of(series)}/weather", weather, "temperature", {"issued_at": issued_at, **options})

    def load(self, series: str, start: When | None = None, end: When | None = None) -> pd.Series:
        table = self._csv(f"{_of(series)}/load", start=start, end=end)
        return timed_frame(table, self._zone(series))["value"].astype(float).rename("load")

    def train(self, series: str, **fields: Any) -> Json:
        """Waits for the training, and gives the model."""
        result = self.wait(self._queue(f"{_of(series)}/models", fields))
        model = dict(self.request("GET", f"/v1/models/{result['model_id']}"))
        warn_of(model["warnings"])
        return model

    def backtest(self, series: str, start: When, end: When, **fields: Any) -> BacktestResult:
        job = self._queue(f"{_of(series)}/backtests", {"start": as_day(start), "end": as_day(end), **fields})
        report = self.wait(job)
        warn_of(of_backtest(report))
        try:
            table = self._csv(f"/v1/jobs/{job['id']}/forecasts")
        except ServiceError as error:
            if error.code != "no_forecasts":
                raise
            warn_of([{"code": error.code, "message": error.detail}])
            return BacktestResult(report, pd.DataFrame())
        return BacktestResult(report, timed_frame(table, self._zone(series)))

    def wait(self, job: Mapping[str, Any]) -> Json:
        """The result of a job, once it has succeeded."""
        while job["status"] in _UNFINISHED:
            time.sleep(POLL_SECONDS)
            job = self.request("GET", f"/v1/jobs/{job['id']}")
        if job["status"] != "succeeded":
            raise ServiceError(**job["error"] or {"code": "job_cancelled", "detail": "The job was cancelled."})
        return dict(job["result"])

    def forecast(
        self,
        series: str,
        product: str = "day-ahead",
        *,
        date: When | None = None,
        quantiles: Sequence[float] | None = None,
        record: bool = True,
        **fields: Any,
    ) -> pd.DataFrame:
        """Makes a forecast. Unless `record` is off, a live one becomes the current forecast."""
        path = f"{_of(series)}/{'forecasts' if record else 'previews'}/{_segment(product)}"
        body = _given({"date": as_day(date), "quantiles": quantiles, **fields})
        return self._frame(self._send("POST", path, {}, repeatable=True, json=body).json())

    def current(self, series: str, product: str = "day-ahead", *, date: When | None = None) -> pd.DataFrame:
        """The recorded forecast that dispatch should use for a day: by default tomorrow."""
        return self._frame(self.request("GET", f"{_of(series)}/current/{_segment(product)}", date=as_day(date)))

    def adjust(
        self, series: str, start: When, end: When, *, reason: str, add: float | None = None, scale: float | None = None
    ) -> Json:
        """Later forecasts of the period carry it."""
        body = {"start": start, "end": end, "add": add, "scale": scale, "reason": reason}
        return dict(self.request("POST", f"{_of(series)}/adjustments", _given(body)))

    def withdraw(self, series: str, adjustment_id: str) -> None:
        self.request("DELETE", f"{_of(series)}/adjustments/{_segment(adjustment_id)}")

    def _zone(self, series: str) -> str:
        return str(self.series(series)["timezone"])

    def _frame(self, answer: Json) -> pd.DataFrame:
        warn_of(answer["warnings"], depth=2)
        return forecast_frame(answer, self._zone(answer["series"]))

    def _csv(self, path: str, **query: Any) -> pd.DataFrame:
        return read_csv(self._send("GET", path, query, headers={"accept": "text/csv"}).content)

    def _upload(self, path: str, readings: Readings, name: str, options: Mapping[str, Any]) -> Json:
        if isinstance(readings, Path | str):
            readings = Path(readings).read_bytes()
        elif not isinstance(readings, bytes):
            readings, options = as_file(readings, name), {**AS_WRITTEN, **options}
        report = self._send("POST", path, options, repeatable=True, content=readings).json()
        warn_of(of_upload(report), depth=2)
        return dict(report)

    def _queue(self, path: str, body: Mapping[str, Any]) -> Json:
        once = {"idempotency-key": uuid.uuid4().hex}
        return dict(self._send("POST", path, {}, repeatable=True, json=_given(body), headers=once).json())

    def _send(
        self, method: str, path: str, query: Mapping[str, Any], repeatable: bool = False, **pieces: Any
    ) -> httpx.Response:
        """Only a call that does no harm twice is tried again. A second adjustment would count twice."""
        pauses = list(PAUSES) if repeatable or method == "GET" else []
        while True:
            try:
                response = self._http.request(method, path, params=_given(query) or None, **pieces)
            except httpx.TransportError as error:
                # After a timeout the service may still be at the work, and a repeat would only add to it.
                if not pauses or (method != "GET" and isinstance(error, httpx.ReadTimeout)):
                    raise ServiceError("no_answer", f"The service did not answer: {error!r}") from error
            else:
                if response.is_success:
                    return response
                if response.status_code not in _BUSY or not pauses:
                    raise _refusal(response)
            time.sleep(pauses.pop(0))


def _of(series: str) -> str:
    return f"/v1/series/{_segment(series)}"


def _segment(text: str) -> str:
    # Dots are escaped too, since `..` would lead to another route.
    return quote(text, safe="").replace(".", "%2E")


def _given(fields: Mapping[str, Any]) -> Json:
    return {name: as_json(value) for name, value in fields.items() if value is not None}


def _refusal(response: httpx.Response) -> ServiceError:
    if response.headers.get("content-type", "").startswith("application/problem+json"):
        problem = response.json()
        return ServiceError(problem["code"], problem["detail"], response.status_code)
    return ServiceError(
        "unexpected_answer", f"HTTP {response.status_code}: {response.text[:200]}", response.status_code
    )
