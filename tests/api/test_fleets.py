import io

import pandas as pd
import pytest

from app.services.answering import forecasts
from app.services.automation import fleets
from app.services.automation.fleets import FleetIssues
from daycurve.errors import Unavailable
from tests.support import town
from tests.support.api import refusal

FORECASTS = "/v1/fleet/forecasts/day-ahead"


@pytest.fixture
def trained(api):
    """North and south have models; `empty` has nothing."""
    town.found(api, "north")
    town.create(api, "empty")
    town.found(api, "south", resolution="PT30M")
    queued = api.post("/v1/fleet/models", **town.NAIVE)
    return queued, [api.wait(item["job"])["model_id"] for item in queued["items"] if item["job"]]


def errors(answer):
    return [(item["series"], item["error"] and item["error"]["code"]) for item in answer["items"]]


@pytest.mark.both_databases
def test_a_fleet_is_trained_and_forecast_and_each_failure_is_its_own(api, trained):
    queued, model_ids = trained
    assert errors(queued) == [("north", None), ("empty", "too_little_history"), ("south", None)]
    answer = api.post(FORECASTS, series=["south", "nowhere", "empty", "north", "south"], quantiles=[0.2])
    FleetIssues.model_validate(answer)
    assert errors(answer) == [("south", None), ("nowhere", "series_not_found"), ("empty", "no_model"), ("north", None)]
    assert (queued["failed"], answer["failed"]) == (1, 2)
    for item, model_id in zip(answer["items"][::-3], model_ids, strict=True):
        assert item["forecast"] == api.get(f"/v1/forecasts/{item['forecast']['id']}")
        assert item["forecast"]["points"] == api.forecast(item["series"], quantiles=[0.2])["points"]
        assert item["forecast"]["model"]["id"] == model_id


def test_in_csv_a_failure_is_a_row(api, trained):
    table = pd.read_csv(io.StringIO(api.http.post(FORECASTS, headers={"accept": "text/csv"}).text))
    assert table.groupby("series")["value"].count().to_dict() == {"north": 24, "empty": 0, "south": 48}
    assert table.dropna(subset="error")[["series", "error"]].values.tolist() == [["empty", "no_model"]]


def test_a_repeated_call_queues_only_what_the_full_queue_left_out(api, configure, trained):
    configure(max_queued_jobs=1)
    call = {"json": {"series": ["north", "south"], **town.NAIVE}, "headers": {"idempotency-key": "march"}}
    first = api.call("POST", "/v1/fleet/retrainings", **call)
    assert errors(first) == [("north", None), ("south", "queue_full")]
    api.wait(first["items"][0]["job"])
    again = api.call("POST", "/v1/fleet/retrainings", **call)
    assert [item["job"]["status"] for item in again["items"]] == ["succeeded", "queued"]


def test_what_is_wrong_for_every_series_is_refused_whole(api, trained, monkeypatch):
    refusal(api.http.post("/v1/fleet/models", json={"architecture": "oracle"}), 422, "unknown_architecture")
    refusal(api.http.post(FORECASTS, json={"hours": 3}), 422, "invalid_horizon")
    refusal(api.http.post(FORECASTS, json={"series": []}), 422, "invalid_request")
    monkeypatch.setattr(fleets, "MOST_SERIES", 2)
    refusal(api.http.post(FORECASTS), 422, "fleet_too_large")


def test_an_answer_stops_growing_at_its_limit(api, trained, monkeypatch):
    monkeypatch.setattr(fleets, "MOST_ANSWER_BYTES", 100)
    assert errors(api.post(FORECASTS, series=["north", "south"])) == [("north", None), ("south", "answer_too_large")]
    assert api.get("/v1/series/south/forecasts")["items"] == []


def test_a_fault_costs_one_series_and_a_lost_database_is_tried_once(api, monkeypatch):
    faults = [KeyError("secret"), Unavailable("database_unavailable", "Gone.")]

    def fail(*_):
        raise faults.pop(0)

    monkeypatch.setattr(forecasts, "make", fail)
    answer = api.post(FORECASTS, series=["a", "b", "c"])
    assert errors(answer) == [("a", "internal_error"), ("b", "database_unavailable"), ("c", "database_unavailable")]
    assert "secret" not in str(answer)
