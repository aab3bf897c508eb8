import json

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from app.providers import receivers
from app.services.answering import announcements
from app.services.automation import deliveries, retention
from benchmarks.harness import serve
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import eventually
from tests.support.needs import slow
from tests.support.receiver import receiving

HOUR = 3600


@pytest.fixture
def receiver(api, configure):
    configure(webhook_hosts="127.0.0.1")
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def load(api):
    load = town.found(api)
    api.train("town", **town.NAIVE)
    return load


def send(api):
    for webhook in deliveries.due(api.context):
        while deliveries.send_next(api.context, webhook):
            pass


def sent(api, webhook):
    return api.get(f"/v1/webhooks/{webhook['id']}/deliveries")["items"][::-1]


def types(api, webhook):
    return [each["type"] for each in sent(api, webhook)]


@pytest.mark.both_databases
def test_a_live_forecast_is_announced_to_those_who_asked(api, receiver, load):
    town.create(api, "other")
    asked = [{}, {"series": "other"}, {"series": ["town"], "events": ["peak.exceeded"], "peak_above": 1}]
    everything, elsewhere, peaks = (api.post("/v1/webhooks", url=receiver.url, **each) for each in asked)
    assert "secret" not in json.dumps(api.get("/v1/webhooks"))
    api.forecast("town", date="2025-03-11", as_of="2025-03-09")
    answer = api.forecast("town")
    send(api)
    assert [types(api, each) for each in (everything, elsewhere, peaks)] == [["forecast.issued"], [], ["peak.exceeded"]]
    [issued], [peak] = sent(api, everything), sent(api, peaks)
    assert (issued["data"]["forecast_id"], issued["status"], issued["outcome"]) == (
        answer["id"],
        "delivered",
        "HTTP 204",
    )
    assert peak["data"]["value"] == max(point["value"] for point in answer["points"])
    assert json.loads(receiver.calls.get_nowait()[2]).keys() == {"type", "timestamp", "data"}

    api.post("/v1/series/town/adjustments", start="2025-03-09", end="2025-03-12", scale=2, reason="A test")
    api.forecast("town")
    assert types(api, everything)[1:] == ["forecast.issued", "forecast.warning", "peak.exceeded"]
    assert api.http.delete(f"/v1/webhooks/{everything['id']}").status_code == 204
    assert [each.id for each in deliveries.due(api.context)] == [peaks["id"]]

    api.context.clock.set("2025-03-12T12:30:00+01:00")
    [day] = api.forecast("town", "am-pm", date="2025-03-12")["days"]
    assert api.forecast("town", date="2025-03-11")["live"]
    told = [each["data"] for each in sent(api, peaks) if each["created_at"].startswith("2025-03-12")]
    assert [(each["timestamp"], each["value"]) for each in told] == [(day["pm"]["time"], day["pm"]["value"])]


def test_a_forecast_and_its_event_are_stored_together(api, receiver, load, monkeypatch):
    webhook = api.post("/v1/webhooks", url=receiver.url)
    monkeypatch.setattr(announcements, "emit", lambda *_: 1 / 0)
    assert api.http.post("/v1/series/town/forecasts/day-ahead").status_code == 500
    assert api.get("/v1/series/town/forecasts")["items"] == sent(api, webhook) == []


@pytest.mark.both_databases
def test_a_stopped_feed_is_told_once_and_so_is_a_failed_job(api, receiver, load, clock):
    webhook = api.post("/v1/webhooks", url=receiver.url, events=["data.stale", "job.failed"], stale_after_hours=2)
    town.create(api, "valley", parts=["town"])
    api.upload("town", "load", load[load["timestamp"].str.match("2025-03-10T2|2025-04-15")])
    for hours, count in ((3, 0), (1, 2), (1, 2)):
        clock.now += hours * HOUR
        deliveries.tell_of_stale_data(api.context)
        assert types(api, webhook) == ["data.stale"] * count
    api.upload("town", "load", load[load["timestamp"] < "2025-03-10T01"])
    deliveries.tell_of_stale_data(api.context)
    stops = [(each["data"]["load_until"][8:16], each["data"]["series"]) for each in sent(api, webhook)]
    assert sorted(stops) == [(until, name) for until in ("10T00:00", "10T01:00") for name in ("town", "valley")]

    job = api.post("/v1/series/town/models", **town.NAIVE)
    api.http.delete("/v1/series/town/load", params={"start": "2024-01-01", "end": "2026-01-01"})
    error = api.ended(job)["error"]
    about = {"series": "town", "station": None, "job_id": job["id"], "kind": "training", "error": error}
    assert sent(api, webhook)[-1]["data"] == about


def test_attempts_back_off_and_end(api, receiver, load, clock):
    webhook, receiver.status = api.post("/v1/webhooks", url=receiver.url, events=["forecast.issued"]), 307
    api.forecast("town")
    for attempts, pause in enumerate(deliveries.PAUSES, 1):
        send(api)
        clock.now += pause - 1
        send(api)
        assert [(each["status"], each["attempts"]) for each in sent(api, webhook)] == [("pending", attempts)]
        clock.now += 1
    send(api)
    [delivery] = sent(api, webhook)
    assert (delivery["status"], delivery["outcome"]) == ("failed", "HTTP 307, and redirects are not followed")
    assert {(path, headers["webhook-id"]) for path, headers, _ in receiver.calls.queue} == {("/", delivery["id"])}
    clock.now += 31 * 24 * HOUR
    retention.sweep(api.context)
    assert sent(api, webhook) == []


def test_a_call_has_a_time_limit_and_only_goes_to_a_listed_host(api, receiver, load, clock, configure, monkeypatch):
    monkeypatch.setattr(receivers, "SECONDS_A_CALL", 0.3)
    webhook = api.post("/v1/webhooks", url=f"{receiver.url}/slow", events=["forecast.issued"])
    api.forecast("town")
    send(api)
    assert sent(api, webhook)[0]["outcome"] == "No answer within 0.3 s"
    configure(webhook_hosts="127.0.0.1:1")
    calls, clock.now = receiver.calls.qsize(), clock.now + HOUR
    send(api)
    assert "DAYCURVE_WEBHOOK_HOSTS" in sent(api, webhook)[0]["outcome"] and receiver.calls.qsize() == calls


def test_a_webhook_needs_an_admin_and_a_listed_host(api, receiver, configure):
    port = receiver.url.rpartition(":")[2]
    for url, code in {
        f"http://localhost:{port}": "host_not_allowed",
        f"http://127.0.0.1@localhost:{port}": "invalid_url",
        f"ftp://127.0.0.1:{port}": "invalid_url",
        "http://127.0.0.1:port": "invalid_url",
        "http://127.0.0.1/a\nb": "invalid_url",
    }.items():
        refusal(api.http.post("/v1/webhooks", json={"url": url}), 422, code)
    refusal(api.http.post("/v1/webhooks", json={"url": receiver.url, "series": ["nowhere"]}), 404, "series_not_found")
    configure(api_keys="writer:write")
    for method in ("GET", "POST"):
        refusal(api.http.request(method, "/v1/webhooks", headers={"authorization": "Bearer writer"}), 403, "forbidden")


@slow
def test_a_signed_delivery_outlasts_a_restart_and_passes_a_dead_receiver(tmp_path):
    settings = {"DAYCURVE_HOME": str(tmp_path), "DAYCURVE_WEBHOOK_HOSTS": "127.0.0.1"}
    with receiving() as dead, receiving() as receiver:
        with serve(**settings) as service:
            town.found(service)
            service.train("town", **town.NAIVE)
            service.post("/v1/webhooks", url=f"{dead.url}/slow")
            webhook, receiver.status = service.post("/v1/webhooks", url=receiver.url, events=["forecast.issued"]), 503
            answer = service.forecast("town", date="2025-03-11")
            _, first, _ = receiver.calls.get(timeout=receivers.SECONDS_A_CALL - 1)
            eventually(lambda: sent(service, webhook)[0]["outcome"])
        receiver.status = 200
        with serve(**settings):
            _, headers, body = receiver.calls.get(timeout=60)
    assert headers["webhook-id"] == first["webhook-id"]
    assert Webhook(webhook["secret"]).verify(body, headers)["data"]["forecast_id"] == answer["id"]
    with pytest.raises(WebhookVerificationError):
        Webhook(webhook["secret"]).verify(body.replace(b"town", b"city"), headers)
