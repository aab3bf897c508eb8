import json
import logging
from dataclasses import replace
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.logs import JsonFormatter, TextFormatter
from app.services.automation import monitoring
from app.services.data import series
from app.store.database import Database
from tests.support import town
from tests.support.api import refusal


def scrape(api):
    """Values by metric, then by label values in the order of the labels' names."""
    found = {}
    for family in text_string_to_metric_families(api.http.get("/metrics").raise_for_status().text):
        for sample in family.samples:
            labels = tuple(value for _, value in sorted(sample.labels.items()))
            found.setdefault(sample.name.removeprefix("daycurve_"), {})[labels] = sample.value
    return found


def logged(caplog):
    return [json.loads(line) for line in caplog.text.splitlines()]


@pytest.mark.both_databases
def test_metrics_tell_of_jobs_data_age_live_error_and_fallbacks(api, clock):
    load = town.found(api)
    model_id = api.train("town", **town.NAIVE)
    points = api.forecast("town", date="2025-03-10")["points"]
    actual = load[load["timestamp"].str.startswith("2025-03-10")]
    api.post("/v1/series/town/models", **town.NAIVE)
    clock.set("2025-03-10T23:30:00+01:00")
    api.upload("town", "load", actual)
    api.context.files.remove(model_id)
    assert api.forecast("town")["fallback"]

    metrics = scrape(api)
    missed = abs(actual["load"] - [point["value"] for point in points]).sum()
    assert metrics["live_wape_percent"] == {("day-ahead", "town"): pytest.approx(100 * missed / actual["load"].sum())}
    assert metrics["data_age_seconds"] == {("PT1H", "town"): 1800}
    assert {labels: count for labels, count in metrics["jobs"].items() if count} == {
        ("training", "succeeded"): 1,
        ("training", "queued"): 1,
    }
    assert (metrics["queue_wait_seconds"], metrics["database_up"]) == ({(): 23.5 * 3600}, {(): 1})
    assert metrics["fallback_forecasts"] == {("previous_champion",): 0, ("seasonal_naive",): 1}

    clock.set("2025-03-12T00:00:00+01:00")
    api.upload("town", "load", load[load["timestamp"].str.match("2025-03-13|2025-04-15")])
    town.found(api, "mill")
    town.create(api, "valley", parts=["town", "mill"])
    metrics = scrape(api)
    ages = {name: age / 3600 for (_, name), age in metrics["data_age_seconds"].items()}
    assert ages == {"town": 25, "mill": 49, "valley": 49}
    assert (metrics["fallback_forecasts"]["seasonal_naive",], metrics["jobs"]["training", "succeeded"]) == (0, 0)


def test_a_large_fleet_is_scored_in_turns_and_only_its_worst_are_named(api, configure, clock, monkeypatch):
    configure(metrics_series=2)
    monkeypatch.setattr(monitoring, "SCORED_AT_ONCE", 2)
    for name, factor, hours in (("a", 3, 24), ("b", 1, 6), ("c", 2, 12)):
        load = town.found(api, name)
        api.train(name, **town.NAIVE)
        api.forecast(name, date="2025-03-10")
        day = load[load["timestamp"].str.startswith("2025-03-10")][:hours]
        api.upload(name, "load", day.assign(load=day["load"] * (1 + factor / 10)))
        api.post(f"/v1/series/{name}/level-changes", verdict="real", start="2025-03-10", end="2025-03-11")
    clock.set("2025-03-11T00:00:00+01:00")
    metrics = [scrape(api) for _ in range(2)][-1]
    assert [name for _, name in metrics["data_age_seconds"]] == ["b", "c"]
    assert {name for _, name in metrics["live_wape_percent"]} == {"a", "c"}
    api.call("DELETE", "/v1/series/a")
    assert {name for _, name in scrape(api)["live_wape_percent"]} == {"b", "c"}


def test_latency_is_labelled_by_route_so_that_no_caller_can_add_labels(api):
    before = scrape(api).get("request_duration_seconds_count", {})
    for name in ("one", "two"):
        api.http.get(f"/v1/series/{name}")
        api.http.get(f"/{name}")
    api.http.request("PURGE", "/v1/series")
    counts = scrape(api)["request_duration_seconds_count"]
    added = {labels: count - before.get(labels, 0) for labels, count in counts.items() if "/metrics" not in labels}
    assert {labels: count for labels, count in added.items() if count} == {
        ("GET", "/v1/series/{series_id}", "404"): 2,
        ("other", "other", "404"): 2,
        ("other", "other", "405"): 1,
    }


def test_ready_names_the_part_at_fault_while_health_and_metrics_go_on(api, _application, tmp_path):
    state = _application[0].state
    assert api.get("/ready") == {"status": "ok"}
    state.background.append(SimpleNamespace(alive=False))
    stopped = api.http.get("/ready")
    state.background.pop()
    assert "has stopped" in refusal(stopped, 503, "not_ready")
    api.context.files.folder.rmdir()
    assert "models_store" in refusal(api.http.get("/ready"), 503, "not_ready")
    state.context = replace(api.context, database=Database(f"sqlite:///{tmp_path}/gone/daycurve.db"))
    refusal(api.http.get("/ready"), 503, "database_unavailable")
    assert (api.get("/health"), scrape(api)["database_up"]) == ({"status": "ok"}, {(): 0})


def test_a_requests_id_is_in_its_answer_and_in_each_record_that_it_causes(api, caplog, monkeypatch):
    town.found(api)
    caplog.set_level(logging.INFO, "app")
    caplog.handler.setFormatter(JsonFormatter())
    answer = api.http.post("/v1/series/town/models", json=town.NAIVE, headers={"x-request-id": "scada-17"})
    monkeypatch.setattr(series, "get", lambda *_: 1 / 0)
    failed = api.http.get("/v1/series/town", headers={"x-request-id": "two words"})
    api.get("/health")

    queued, access = (record for record in logged(caplog) if record["request_id"] == "scada-17")
    assert (answer.headers["x-request-id"], queued["job_id"]) == ("scada-17", answer.json()["id"])
    assert (access["method"], access["path"], access["status"]) == ("POST", "/v1/series/town/models", 202)
    fault, access = (record for record in logged(caplog) if record["request_id"] == failed.headers["x-request-id"])
    assert "ZeroDivisionError" in fault["exception"] and access["status"] == 500 and " " not in access["request_id"]


@pytest.mark.parametrize("formatter", [JsonFormatter(), TextFormatter()])
def test_a_users_text_cannot_forge_a_log_line(formatter):
    line = formatter.format(logging.makeLogRecord({"msg": "GET /a\nERROR forged\x1b[2J\ud800"}))
    assert line.isprintable() and "forged" in line
