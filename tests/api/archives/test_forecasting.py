"""Stations and inputs, from their upload to a forecast and its score."""

import numpy as np
import pandas as pd
import pytest

from daycurve.domain import DAY, HOUR
from daycurve.grid import Clock
from tests.support import fetched, open_meteo, town
from tests.support.clock import instant

FIRST, NOW = "2025-01-20T00:00+01:00", instant(town.NOW)


def test_training_chooses_the_station_that_explains_the_load_and_the_forecast_follows_it(api):
    times = np.arange(instant(FIRST), NOW + 2 * DAY, HOUR)
    for station, lag in (("far", 2 * DAY), ("near", 0)):
        api.post("/v1/stations", id=station, timezone=town.ZONE)
        table = {"timestamp": Clock(town.ZONE).format(times), "temperature": open_meteo.temperature(times - lag)}
        api.call("POST", f"/v1/stations/{station}/weather", content=pd.DataFrame(table).to_csv(index=False))
    fetched.series(api, first=FIRST, stations=["far", "near"])
    assert api.get(f"/v1/models/{api.train('town', architecture='regression')}")["details"]["stations"]["near"] > 0.8
    forecast = api.forecast("town")
    assert (forecast["inputs"]["weather"], forecast["inputs"]["weather_issued_at"]) == ("forecast", town.NOW)
    actual = fetched.load(NOW + DAY, NOW + 2 * DAY)["load"].tolist()
    assert [point["value"] for point in forecast["points"]] == pytest.approx(actual, rel=0.04)


def test_live_accuracy_scores_another_forecast_as_it_stood_when_ours_was_made(api, clock):
    fetched.series(api, first=FIRST, stations=[])
    api.train("town", **town.NAIVE)
    day = fetched.load(NOW + DAY, NOW + 2 * DAY)

    def operator(error):
        content = day.assign(load=day["load"] + error).to_csv(index=False)
        api.call("POST", "/v1/series/town/inputs/operator?kind=forecast", content=content)

    operator(20)
    api.forecast("town")
    clock.now += HOUR
    operator(0)
    clock.now += 2 * DAY
    api.upload("town", "load", day)
    scores = api.get("/v1/series/town/accuracy")["other_forecasts"]["operator"]
    assert (scores["count"], scores["bias"]) == (24, pytest.approx(20))
