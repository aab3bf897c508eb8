"""A station on the stand-in for Open-Meteo, and a town whose load follows its weather."""

import numpy as np
import pandas as pd

from app.jobs.attempt import run_queued
from app.services.automation import schedules
from daycurve.domain import DAY, HOUR
from daycurve.grid import Clock
from tests.support import open_meteo, town
from tests.support.clock import instant

STATION = "/v1/stations/airport"
FETCHES = f"{STATION}/fetches"


def station(client, station_id="airport"):
    place = {"timezone": town.ZONE, "latitude": 40.47, "longitude": -3.56}
    return client.post("/v1/stations", id=station_id, provider="open-meteo", **place)


def load(start, end):
    times, clock = np.arange(start, end, HOUR), Clock(town.ZONE)
    habits = 800 - 150 * np.cos(2 * np.pi * (clock.wall(times) / DAY - 0.15))
    values = habits + 12 * (20 - open_meteo.temperature(times)) + np.random.default_rng(start).normal(0, 4, len(times))
    return pd.DataFrame({"timestamp": clock.format(times), "load": values.round(2)})


def series(client, series_id="town", first="2025-01-01T00:00+01:00", until=town.NOW, stations=("airport",)):
    town.create(client, series_id, stations=list(stations))
    client.upload(
        series_id, "load", load(instant(first), int(until) if isinstance(until, int | float) else instant(until))
    )


def tick(api, time=None):
    """What the scheduler and the runner do at that time."""
    if time:
        api.context.clock.set(time)
    queued = schedules.enqueue_due(api.context)
    run_queued(api.context)
    return queued


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]
