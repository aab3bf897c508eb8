"""A stand-in for Open-Meteo on loopback, after its documentation. Its weather is made up."""

import json
import re
import threading
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np

from daycurve.domain import DAY, HOUR
from daycurve.grid import day_number

UNITS = {
    "temperature_2m": "°C",
    "relative_humidity_2m": "%",
    "wind_speed_10m": "km/h",
    "cloud_cover": "%",
    "shortwave_radiation": "W/m²",
}
ARCHIVE_DELAY_DAYS = 5
ERROR_A_LEAD_DAY = 0.25
"""A previous run is this much too warm for each day of its lead, so that a test can tell which one it has."""


def temperature(times):
    days = np.asarray(times) / DAY
    return (10 - 4 * np.cos(2 * np.pi * (days - 0.125)) + 4 * np.sin(days * 1.3) + 3 * np.sin(days * 0.47)).round(2)


def radiation(starts):
    """The mean of the hour from each time."""
    return (500 * -np.cos(2 * np.pi * (np.asarray(starts) + HOUR / 2) / DAY)).clip(0).round()


def _column(name, times):
    swing = np.sin(times / DAY * 0.9)
    return {
        "temperature_2m": temperature(times),
        "relative_humidity_2m": (70 + 15 * swing).round(),
        "wind_speed_10m": (18 + 7.2 * np.cos(times / DAY * 2.1)).round(1),
        "cloud_cover": (50 + 40 * np.sin(times / DAY * 1.7)).round(),
        "shortwave_radiation": radiation(times - HOUR),
    }[name]


@dataclass
class Refusal(Exception):
    status: int
    reason: str


@dataclass
class Call:
    service: str
    query: dict
    headers: dict
    weight: float = 1


@dataclass
class OpenMeteo:
    url: str
    clock: Callable[[], float]
    key: str | None = None
    runs_from: date = date(2024, 1, 1)
    failing: dict = field(default_factory=dict)
    """By service (`forecast`, `archive` or `previous-runs`): the status and the reason of all its answers."""
    next_failures: list = field(default_factory=list)
    spoil: Callable | None = None
    """Changes an answer in place, or gives bytes, or an iterator of bytes, to send instead."""
    calls: list = field(default_factory=list)

    def go_down(self):
        self.failing = dict.fromkeys(("forecast", "archive", "previous-runs"), (503, "The service is overloaded"))

    def asked(self, service):
        return [call.query for call in self.calls if call.service == service]

    def answer(self, path, query, headers):
        service = "previous-runs" if "_previous_day" in query.get("hourly", "") else path.removeprefix("/v1/")
        self.calls.append(call := Call(service, query, headers))
        if path not in ("/v1/forecast", "/v1/archive"):
            raise Refusal(404, "Not Found")
        if failure := self.next_failures.pop(0) if self.next_failures else self.failing.get(service):
            raise Refusal(*failure)
        if self.key and (offered := headers.get("x-api-key", query.get("apikey"))) != self.key:
            raise Refusal(400, f"The supplied API key {offered} is invalid.")
        if not (abs(float(query["latitude"])) <= 90 and abs(float(query["longitude"])) <= 180):
            raise Refusal(400, "Latitude must be in range of -90 to 90°, and longitude of -180 to 180°.")
        first, last = self._days(path, service, query)
        names, times = query["hourly"].split(","), np.arange(first * DAY, (last + 1) * DAY, HOUR)
        call.weight = max(1, len(names) / 10 * max(1, (last - first + 1) / 14))
        if call.weight > 5000:
            raise Refusal(400, "Your API call requests too much data.")
        # Any named zone gets one offset for the whole answer.
        offset, form = 0 if query.get("timezone", "GMT") == "GMT" else HOUR, query.get("timeformat", "iso8601")
        stamps = times - offset if form == "unixtime" else np.datetime_as_string(times.astype("datetime64[s]"), "m")
        answer = {"utc_offset_seconds": offset, "hourly_units": {"time": form}, "hourly": {"time": stamps.tolist()}}
        for name in names:
            answer["hourly_units"][name], answer["hourly"][name] = self._variable(path, name, times - offset, query)
        return (self.spoil and self.spoil(answer)) or json.dumps(answer).encode()

    def _days(self, path, service, query):
        today = int(self.clock()) // DAY
        if "start_date" not in query and "end_date" not in query and path == "/v1/forecast":
            past, ahead = int(query.get("past_days", 0)), int(query.get("forecast_days", 7))
            if not (0 <= past <= 92 and 0 <= ahead <= 16):
                raise Refusal(400, "Past days or forecast days is invalid. Allowed ranges 0 to 92 and 0 to 16.")
            return today - past, today + ahead - 1
        if "past_days" in query or "forecast_days" in query:
            raise Refusal(400, "Parameter 'past_days' is mutually exclusive with 'start_date' and 'end_date'")
        first, last = (day_number(date.fromisoformat(query[name])) for name in ("start_date", "end_date"))
        earliest = today - 92 if service == "forecast" else day_number(date(1940, 1, 1))
        if not earliest <= first <= last <= today + (0 if service == "archive" else 15):
            raise Refusal(400, "Parameter 'start_date' or 'end_date' is out of allowed range")
        return first, last

    def _variable(self, path, name, times, query):
        base, lead = re.fullmatch(r"(.*?)(?:_previous_day([1-7]))?", name).groups()
        if base not in UNITS or (lead and path == "/v1/archive"):
            raise Refusal(400, f"Cannot initialize WeatherVariable from invalid String value {name}")
        unit, values = UNITS[base], _column(base, times)
        if unit == "km/h" and query.get("wind_speed_unit") == "ms":
            unit, values = "m/s", (values / 3.6).round(2)
        if lead:
            values = values + (base == "temperature_2m") * ERROR_A_LEAD_DAY * int(lead)
            values[times < day_number(self.runs_from) * DAY] = np.nan
        if path == "/v1/archive":
            values[times >= (self.clock() // DAY - ARCHIVE_DELAY_DAYS) * DAY] = np.nan
        return unit, [None if value != value else value for value in values.tolist()]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, status = urlsplit(self.path), 200
        headers = {name.lower(): value for name, value in self.headers.items()}
        try:
            body = self.server.meteo.answer(url.path, dict(parse_qsl(url.query)), headers)
        except (Refusal, KeyError, ValueError) as error:
            status, reason = (error.status, error.reason) if isinstance(error, Refusal) else (400, repr(error))
            body = json.dumps({"error": True, "reason": reason}).encode()
        with suppress(ConnectionError):  # the client may have given up
            self.send_response(status)
            self.send_header("content-type", "application/json")
            if 300 <= status < 400:
                self.send_header("location", "/v1/moved")
            self.end_headers()
            for chunk in [body] if isinstance(body, bytes) else body:
                self.wfile.write(chunk)

    def log_message(self, *_):
        pass


class _Server(ThreadingHTTPServer):
    def reset(self, clock):
        self.meteo = OpenMeteo(f"http://127.0.0.1:{self.server_port}", clock)
        return self.meteo


@contextmanager
def serving():
    with _Server(("127.0.0.1", 0), _Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
