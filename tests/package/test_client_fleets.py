"""Stations, inputs and fleets, against a real server process."""

import pandas as pd
import pytest

import daycurve
from benchmarks.harness import serve
from tests.package.test_client import QUICK, WEATHER
from tests.support import town

pytestmark = pytest.mark.filterwarnings("ignore::daycurve.DaycurveWarning")
TOWNS = ["north", "south"]
TABLE = town.long_table(TOWNS)
DAY = {"date": "2025-03-10", "as_of": town.NOW}


@pytest.fixture(scope="module")
def client():
    """A service of its own, since a fleet is all the series that one holds. The series `empty` has no load."""
    with serve(DAYCURVE_FORECASTERS="0") as service, daycurve.Client(service.url) as client:
        client.create_station("airport", timezone=town.ZONE)
        client.upload_station_weather("airport", WEATHER["temperature"])
        for name in (*TOWNS, "empty"):
            client.create_series(name, timezone=town.ZONE, country="ES", stations=["airport"])
        with pytest.warns(daycurve.DaycurveWarning, match="'temperature' is not used: only load"):
            client.upload_fleet_load(TABLE)
        yield client


def test_stations_give_back_their_weather_whether_sent_alone_or_together(client):
    stored = client.station_weather("airport")
    assert list(stored) == ["temperature"] and (stored.index == WEATHER.index).all()
    assert stored["temperature"].tolist() == pytest.approx(WEATHER["temperature"].tolist(), abs=0.01)
    client.create_station("harbour", timezone="Atlantic/Canary")
    client.upload_fleet_weather(WEATHER[:48].assign(station="harbour"))
    second_day = client.station_weather("harbour", start=WEATHER.index[24])
    assert second_day["temperature"].tolist() == stored["temperature"][24:48].tolist()
    assert client.station_weather("harbour", end="2020-01-01").empty
    assert client.stations()["timezone"].to_dict() == {"airport": town.ZONE, "harbour": "Atlantic/Canary"}


def test_inputs_come_back_as_a_column_each(client):
    hours = pd.date_range("2025-03-01", periods=48, freq="h", tz=town.ZONE)
    sent = pd.DataFrame({"price": range(48), "open": hours.hour > 8}, hours)
    assert client.inputs("empty").empty
    for name, values in sent.items():
        client.upload_input("empty", name, values)
    assert client.inputs("empty").to_dict() == sent.astype(float).to_dict()


def test_a_fleet_is_trained_and_forecast_without_the_series_that_fails(client):
    assert client.load("south").tolist() == TABLE.query("unique_id == 'south'")["y"].dropna().tolist()
    with pytest.warns(daycurve.DaycurveWarning, match="series_failed: empty"):
        models = client.train_fleet(**QUICK)
    with pytest.warns(daycurve.DaycurveWarning, match="series_failed: empty"):
        forecast = client.forecast_fleet(**DAY)
    assert list(models) == TOWNS and list(forecast) == ["unique_id", "ds", "value", "q0.1", "q0.5", "q0.9"]
    for name in TOWNS:
        own = forecast[forecast["unique_id"] == name].set_index("ds")
        assert own["value"].to_dict() == client.forecast(name, record=False, **DAY)["value"].to_dict()
        assert forecast.attrs["by_series"][name]["model"]["id"] == models[name]["id"]
    assert "no_load" in [each["code"] for each in client.fleet_status().loc["empty", "concerns"]]
    with pytest.raises(daycurve.ServiceError, match="empty: "):
        client.forecast_fleet(["empty"], **DAY)


def test_a_fleets_upload_with_an_unknown_series_stores_nothing(client):
    strangers = TABLE.assign(unique_id=TABLE["unique_id"].map({"north": "empty", "south": "nowhere"}))
    with pytest.raises(daycurve.ServiceError, match="nowhere"):
        client.upload_fleet_load(strangers)
    assert client.load("empty").empty
