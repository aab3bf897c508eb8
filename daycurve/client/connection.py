"""Calls to a service: refusals, repeats, pages, uploads and jobs."""

import time
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx
import pandas as pd

from daycurve.frames import AS_WRITTEN, Json, as_file, as_json, read_csv
from daycurve.problems import ServiceError, about, of_upload, warn_of

Readings = pd.Series | pd.DataFrame | Path | str | bytes
"""A table that is indexed by time, the path of a file, or its content."""
PAUSES = (1, 5, 20)
"""Seconds before each further try."""
POLL_SECONDS = 0.25
_BUSY = (429, 503)
_UNFINISHED = ("queued", "running")


class Connection:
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

    def wait(self, job: Mapping[str, Any]) -> Json:
        """The result of a job, once it has succeeded."""
        while job["status"] in _UNFINISHED:
            time.sleep(POLL_SECONDS)
            job = self.request("GET", f"/v1/jobs/{job['id']}")
        if job["status"] != "succeeded":
            raise ServiceError(**job["error"] or {"code": "job_cancelled", "detail": "The job was cancelled."})
        return dict(job["result"])

    def _listed(self, path: str, **query: Any) -> list[Json]:
        """The items of every page."""
        page = self.request("GET", path, **query)
        items = list(page["items"])
        while page["next"]:
            page = self.request("GET", path, **query, cursor=page["next"])
            items += page["items"]
        return items

    def _zone(self, series: str) -> str:
        return str(self.request("GET", series_path(series))["timezone"])

    def _csv(self, path: str, **query: Any) -> pd.DataFrame:
        return read_csv(self._send("GET", path, query, headers={"accept": "text/csv"}).content)

    def _upload(self, path: str, readings: Readings, name: str, options: Mapping[str, Any]) -> Json:
        if isinstance(readings, Path | str):
            readings = Path(readings).read_bytes()
        elif not isinstance(readings, bytes):
            readings, options = as_file(readings, name), {**AS_WRITTEN, **options}
        report = self._send("POST", path, options, repeatable=True, content=readings).json()
        for each in report.get("items", [report]):
            warn_of(about(each.get("series") or each.get("station"), of_upload(each)))
        return dict(report)

    def _uploads(self, owner_path: str) -> pd.DataFrame:
        listed = self._listed(f"{owner_path}/uploads")
        return pd.DataFrame.from_dict({each.pop("upload_id"): each for each in listed}, orient="index")

    def _post_once(self, path: str, body: Mapping[str, Any]) -> Json:
        """However often it is tried, the service does it once."""
        once = {"idempotency-key": uuid.uuid4().hex}
        return dict(self._send("POST", path, {}, repeatable=True, json=given(body), headers=once).json())

    def _send(
        self, method: str, path: str, query: Mapping[str, Any], repeatable: bool = False, **pieces: Any
    ) -> httpx.Response:
        """Only a call that does no harm twice is tried again."""
        pauses = list(PAUSES) if repeatable or method == "GET" else []
        while True:
            try:
                response = self._http.request(method, path, params=given(query) or None, **pieces)
            except httpx.TransportError as error:
                # After a timeout the service may still be at the work, and a repeat would only add to it.
                if not pauses or (method != "GET" and isinstance(error, httpx.ReadTimeout)):
                    raise ServiceError("no_answer", f"The service did not answer: {error!r}") from error
            else:
                if response.is_success:
                    return response
                refusal = _refusal(response)
                if response.status_code not in _BUSY or refusal.code == "daily_limit_reached" or not pauses:
                    raise refusal
            time.sleep(pauses.pop(0))


def series_path(series: str) -> str:
    return f"/v1/series/{segment(series)}"


def segment(text: str) -> str:
    # Dots are escaped too, since `..` would lead to another route.
    return quote(text, safe="").replace(".", "%2E")


def given(fields: Mapping[str, Any]) -> Json:
    return {name: as_json(value) for name, value in fields.items() if value is not None}


def _refusal(response: httpx.Response) -> ServiceError:
    if response.headers.get("content-type", "").startswith("application/problem+json"):
        problem = response.json()
        return ServiceError(problem["code"], problem["detail"], response.status_code)
    return ServiceError(
        "unexpected_answer", f"HTTP {response.status_code}: {response.text[:200]}", response.status_code
    )
