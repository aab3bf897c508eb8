"""Calls that are repeated, or that cross, and what one key may record."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

import daycurve
from app.services.answering import serving
from app.services.automation import retention
from app.store import usage
from daycurve.domain import DAY, HOUR
from tests.support import town
from tests.support.api import refusal

TOWN = "/v1/series/town"
FIVE_PERCENT = {"start": "2025-03-11", "end": "2025-03-12", "scale": 1.05, "reason": "A match"}


def keyed(api, path, body, key="first", **headers):
    return api.http.post(path, json=body, headers={"idempotency-key": key, **headers})


def together(call, count):
    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(lambda _: call(), range(count)))


@pytest.mark.both_databases
def test_a_retried_adjustment_or_forecast_is_made_once(api, load, meanwhile, clock):
    adjustments, forecasts = f"{TOWN}/adjustments", f"{TOWN}/forecasts/day-ahead"
    answers = together(lambda: keyed(api, adjustments, FIVE_PERCENT), 6)
    [made] = api.get(adjustments)["items"]
    assert [(each.status_code, each.json()) for each in answers] == [(201, made)] * 6
    refusal(keyed(api, adjustments, FIVE_PERCENT | {"scale": 1.5}), 422, "idempotency_key_reused")
    assert keyed(api, adjustments, FIVE_PERCENT, "second").json()["id"] != made["id"]

    # Both are past the first look at the key before either is recorded.
    both = Barrier(2, timeout=60).wait
    meanwhile("am-pm", both, both)
    body = {"peaks": ["am-pm"]}
    first, second = together(lambda: keyed(api, forecasts, body), 2)
    clock.now += DAY
    assert first.status_code == 200 and first.content == second.content == keyed(api, forecasts, body).content
    assert keyed(api, forecasts, body, accept="text/csv").headers["content-type"].startswith("text/csv")
    refusal(keyed(api, forecasts, {}), 422, "idempotency_key_reused")
    fleet = [keyed(api, "/v1/fleet/forecasts/day-ahead", {}, "fleet").json() for _ in range(2)]
    assert fleet[0] == fleet[1] and fleet[0]["failed"] == 0
    assert [each["product"] for each in api.get(f"{TOWN}/forecasts")["items"]] == ["day-ahead", "day-ahead", "am-pm"]


@pytest.mark.both_databases
def test_an_edit_of_a_series_that_has_changed_is_refused(api):
    def patch(tag, name):
        return api.http.patch(TOWN, json={"name": name}, headers={"if-match": tag})

    town.create(api)
    tag, names = api.http.get(TOWN).headers["etag"], iter("abcd")
    api.upload("town", "load", "timestamp,load\n2025-01-01T00:00Z,800\n2025-01-01T01:00Z,810\n")
    won, *lost = sorted(together(lambda: patch(tag, next(names)), 4), key=lambda each: each.status_code)
    for each in lost:
        refusal(each, 412, "series_changed")
    now = api.http.get(TOWN)
    assert now.json() == won.json() and now.headers["etag"] == won.headers["etag"] != tag
    refusal(patch("", "e"), 412, "series_changed")
    assert patch(f"{tag}, W/{won.headers['etag']}", "e").status_code == patch("*", "f").status_code == 200


@pytest.mark.both_databases
def test_a_key_records_no_more_than_its_limit_in_a_day(api, load, configure, clock, monkeypatch):
    def post(path, key="a", **body):
        return api.http.post(path, json=body, headers={"authorization": f"Bearer {key}"})

    api.post(f"{TOWN}/peak-programmes", id="monthly")
    configure(api_keys="a:write=ana,b:write=ben", daily_record_mib=1)
    week, quantiles = f"{TOWN}/forecasts/week-ahead", [each / 100 for each in range(1, 100)]
    first = keyed(api, week, {}, authorization="Bearer a")
    answers = [post(week, quantiles=quantiles) for _ in range(10)]
    assert (answers[0].status_code, answers[-1].status_code) == (200, 429)
    assert answers[-1].headers["retry-after"] == str(HOUR)
    with monkeypatch.context() as patch:
        patch.setattr(serving, "serve", None)  # a refusal computes nothing
        for answer in (post(week), post(f"{TOWN}/peak-programmes/monthly/advice")):
            refusal(answer, 429, "daily_limit_reached")
    refusal(post(f"{TOWN}/adjustments", **FIVE_PERCENT), 429, "daily_limit_reached")
    assert post("/v1/fleet/forecasts/day-ahead").json()["items"][0]["error"]["code"] == "daily_limit_reached"
    with daycurve.Client(str(api.http.base_url), "a") as client, pytest.raises(daycurve.ServiceError, match="1 MiB"):
        client.forecast("town")

    assert keyed(api, week, {}, authorization="Bearer a").content == first.content
    assert post(f"{TOWN}/previews/day-ahead").status_code == post(week, "b").status_code == 200
    yesterday = clock.now // DAY
    clock.now += HOUR
    assert post(f"{TOWN}/forecasts/day-ahead", peaks=["am-pm"]).status_code == 200
    retention.sweep(api.context)
    with api.context.database.read() as connection:
        old, morning = (usage.size_on(connection, "environment_1", day) for day in (yesterday, yesterday + 1))
    default = type(api.context.settings)().daily_record_mib * 2**20
    assert old == 0 < 10_000 * morning < default / 20
