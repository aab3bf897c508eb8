import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

import daycurve
from app.jobs.attempt import run_queued
from app.services.answering import adjustments, forecasts
from daycurve.client import connection
from daycurve.errors import Unavailable
from tests.support import town

pytestmark = pytest.mark.filterwarnings("error::daycurve.DaycurveWarning", "ignore:weather_(extreme|error_assumed)")
QUICK = {"architecture": "regression"}


def indexed(table):
    return table.set_index(pd.to_datetime(table.pop("timestamp"), utc=True))


LOAD, WEATHER = (indexed(table.copy()) for table in town.tables("2025-01-01", "2025-04-01"))
LOAD = LOAD["load"][:"2025-03-09 22:00"]


@pytest.fixture
def client(api, monkeypatch):
    """Jobs run while it waits."""
    monkeypatch.setattr(connection, "time", type("Time", (), {"sleep": lambda _: run_queued(api.context)}))
    with daycurve.Client(str(api.http.base_url)) as client:
        client.create_series("a.town", timezone=town.ZONE, country="ES")
        client.upload_load("a.town", LOAD)
        with pytest.warns(daycurve.DaycurveWarning, match="taken_as_forecast"):
            client.upload_weather("a.town", WEATHER)
        yield client


def test_the_client_imports_no_torch():
    script = "import sys, daycurve; daycurve.Client(); sys.exit('torch' in sys.modules or 'fastapi' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_morning_with_pandas_in_and_out(client, api):
    stored = client.load("a.town")
    assert stored.tolist() == LOAD.tolist() and (stored.index == LOAD.index).all()
    assert client.load("a.town", end="2020-01-01").empty
    model, forecast = client.train("a.town", **QUICK), client.forecast("a.town")
    answer = api.get(f"/v1/forecasts/{forecast.attrs['id']}")
    assert list(forecast) == ["value", "q0.1", "q0.5", "q0.9"] and forecast.attrs["model"]["id"] == model["id"]
    assert [(time.isoformat(), value) for time, value in forecast["value"].items()] == [
        (point["timestamp"], point["value"]) for point in answer["points"]
    ]
    made = client.adjust("a.town", forecast.index[0], date(2025, 3, 12), add=10, reason="A match")
    client.forecast("a.town")
    with pytest.raises(daycurve.ServiceError):
        client.withdraw("a.town", "..")  # As a path, this is the series itself.
    client.withdraw("a.town", made["id"])
    client.forecast("a.town", record=False)
    current = client.current("a.town")
    np.testing.assert_allclose(current[["value", "model_value"]], forecast[["value"]].to_numpy() + np.array([10, 0]))
    with pytest.warns(daycurve.DaycurveWarning, match="long_lead"):
        peaks = client.forecast("a.town", "am-pm", date="2025-03-30")
    assert [time.isoformat() for time in peaks.index] == ["2025-03-30T00:00:00+01:00", "2025-03-30T12:00:00+02:00"]
    assert peaks["peak_time"].iloc[0] < peaks.index[1] <= peaks["peak_time"].iloc[1]


def test_a_backtest_gives_the_same_with_and_without_a_server(client):
    asked = {"start": "2025-03-01", "end": "2025-03-08", "architectures": ["regression", "seasonal-naive"]}
    served = client.backtest("a.town", **asked, known_until=10)
    local = daycurve.backtest(LOAD, WEATHER, timezone=town.ZONE, country="ES", **asked, known_until=10)
    pd.testing.assert_frame_equal(served.forecasts, local.forecasts)
    pd.testing.assert_frame_equal(served.scores, local.scores)
    own = served.forecasts.query("architecture == 'regression'")
    assert own["actual"].tolist() == LOAD[own.index].tolist()
    assert own["as_of"].iloc[0].isoformat() == "2025-02-28T10:00:00+01:00"
    errors = (own["value"] - own["actual"]).abs()
    by_day = errors.groupby(own.index.strftime("%Y-%m-%d")).mean().sort_values(ascending=False)
    worst = served.worst_days.query("architecture == 'regression'")
    assert (worst["date"].tolist(), worst["mae"].tolist()) == (by_day.index.tolist(), pytest.approx(by_day.tolist()))
    assert served.scores.loc["regression", "mae"] == pytest.approx(errors.mean())


def test_refusals_keep_their_code_and_a_repeated_call_keeps_its_idempotency_key(client, monkeypatch):
    for series in ("nowhere", ".."):
        with pytest.raises(daycurve.ServiceError) as raised:
            client.series(series)
        assert raised.value.http_status == 404
    job = client.request("POST", "/v1/series/a.town/models", QUICK)
    with pytest.raises(daycurve.ServiceError, match="Only a backtest"):
        client.request("GET", f"/v1/jobs/{job['id']}/forecasts")
    with pytest.raises(daycurve.ServiceError, match="cancelled"):
        client.wait(client.request("POST", f"/v1/jobs/{job['id']}/cancel"))
    calls = []

    def away(*arguments):
        calls.append(arguments[-2].key)
        raise Unavailable("database_unavailable", "It is away.")

    monkeypatch.setattr(forecasts, "make", away)
    monkeypatch.setattr(adjustments, "make", away)
    with pytest.raises(daycurve.ServiceError, match="away"):
        client.adjust("a.town", "2025-03-11", "2025-03-12", add=1, reason="A match")
    assert len(calls) == 4 and len(set(calls)) == 1
    with pytest.raises(daycurve.ServiceError) as raised:
        client.forecast("a.town")
    assert (len(calls), raised.value.code, raised.value.http_status) == (8, "database_unavailable", 503)
