"""The demo's steps, through the public API as any client would take them."""

import time
from typing import Any

import httpx
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from app.services.data.samples import PAST_DAYS
from daycurve.errors import DaycurveError

SERIES = "/v1/series/town"


def tour(url: str) -> None:
    console = Console(highlight=False)
    with httpx.Client(base_url=url, timeout=120, trust_env=False, event_hooks={"response": [_refuse_errors]}) as http:
        _load_sample(http)
        console.print(f"Loaded {PAST_DAYS} days of a synthetic town, up to now. Nothing in it was measured.")
        _train(http, console)
        console.print(_peaks(http.post(f"{SERIES}/forecasts/am-pm").json()))
        http.post(f"{SERIES}/forecasts/day-ahead")
    console.print(
        f"Open {url}/ for the dashboard, or {url}/docs for the API. Ctrl-C stops the service.", soft_wrap=True
    )


def _refuse_errors(response: httpx.Response) -> None:
    if response.is_error:
        response.read()
        raise DaycurveError("demo_failed", response.json()["detail"])


def _load_sample(http: httpx.Client) -> None:
    if any(each["id"] == "town" for each in http.get("/v1/series").json()["items"]):
        http.delete(SERIES)
    http.post("/v1/samples", json={"id": "town"})


def _train(http: httpx.Client, console: Console) -> None:
    job = http.post(f"{SERIES}/models").json()
    with Progress(console=console) as bar:
        task = bar.add_task("Training", total=1)
        while job["status"] in ("queued", "running"):
            time.sleep(0.2)
            job = http.get(f"/v1/jobs/{job['id']}").json()
            bar.update(task, completed=job["progress"])
    if job["status"] != "succeeded":
        raise DaycurveError("demo_failed", job["error"]["detail"] if job["error"] else "The training was cancelled.")


def _peaks(forecast: dict[str, Any]) -> Table:
    day, unit = forecast["days"][0], forecast["unit"]
    table = Table("", f"Peak, {unit}", "At", f"80% band, {unit}", title=f"Tomorrow, {day['date']} (synthetic)")
    for half in ("am", "pm"):
        peak = day[half]
        band = f"{peak['quantiles']['0.1']:.0f} to {peak['quantiles']['0.9']:.0f}"
        table.add_row(half.upper(), f"{peak['value']:.0f}", peak["time"][11:16], band)
    return table
