"""A synthetic town, as the tables that a client would upload."""

from datetime import date
from functools import cache

import pandas as pd

from daycurve.domain import Resolution, SeriesSpec
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.grid import Clock

ZONE = "Europe/Madrid"
NOW = "2025-03-10T00:00:00+01:00"
"""Where the simulated clock starts. Madrid's clocks change on 30 March and 26 October."""
TINY = {"architecture": "ensemble", "params": {"members": 2, "hidden": 16, "steps": 40}}
"""A real, tunable model that trains in a moment."""
BRIEF = {"architecture": "ensemble", "params": {"members": 2, "hidden": 16, "steps": 600}}
"""Long enough to be caught running, and short enough to wait for."""
ENDLESS = {"architecture": "ensemble", "params": {"steps": 10_000}}
NAIVE = {"architecture": "seasonal-naive"}


@cache
def tables(first, until, resolution="PT1H", seed=0):
    """Load and temperature for the local days [first, until)."""
    first, until, clock = date.fromisoformat(first), date.fromisoformat(until), Clock(ZONE)
    source = synthetic(SeriesSpec(ZONE, Resolution(resolution), country="ES"), first, (until - first).days, seed=seed)
    load, weather = source.all_load, source.all_weather
    return (
        pd.DataFrame({"timestamp": clock.format(load.times), "load": load.values}),
        pd.DataFrame({"timestamp": clock.format(weather.times), "temperature": weather.values[:, 0]}),
    )


def long_table(names):
    """A town of its own for each name, in UTC. The load ends at `NOW`, and the temperature runs on for a week."""
    towns = []
    for seed, name in enumerate(names):
        load, weather = tables("2025-01-01", "2025-03-17", seed=seed)
        times = pd.to_datetime(load["timestamp"], utc=True)
        known = load["load"].where(times < NOW)
        towns.append(pd.DataFrame({"unique_id": name, "ds": times, "y": known, "temperature": weather["temperature"]}))
    return pd.concat(towns, ignore_index=True)


def create(client, series="town", resolution="PT1H", **fields):
    return client.post("/v1/series", **{"id": series, "timezone": ZONE, "resolution": resolution} | fields)


def found(client, series="town", first="2025-01-01", until="2025-03-10", resolution="PT1H"):
    """Creates the series with load before `until` and weather for 40 days more. Gives the load of all those days."""
    load, weather = tables(first, str((pd.Timestamp(until) + pd.Timedelta(days=40)).date()), resolution)
    create(client, series, resolution, country="ES")
    client.upload(series, "load", load[load["timestamp"] < until])
    client.upload(series, "weather", weather)
    return load
