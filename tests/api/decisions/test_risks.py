from concurrent.futures import ThreadPoolExecutor

import pytest

from app.services.answering import announcements
from app.services.automation import deliveries, retention
from tests.support import town

SERIES = "/v1/series/town"
TOMORROW = "2025-03-11"


def ranked(api, **query):
    return api.get("/v1/fleet/risks", **query)["items"]


def set_limits(api, series="town", **limits):
    api.call("PATCH", f"/v1/series/{series}", json={"limits": limits})


def highest(api, **request):
    return max(point["value"] for point in api.post(f"{SERIES}/previews/day-ahead", **request)["points"])


@pytest.mark.both_databases
def test_the_fleets_risks_are_those_of_live_forecasts_with_the_likeliest_first(api, load):
    limit = highest(api)
    town.found(api, "village")
    api.train("village", **town.NAIVE)
    set_limits(api, upper=limit, lower=0)
    set_limits(api, "village", upper=1)
    api.post(f"{SERIES}/previews/day-ahead")
    assert api.forecast("town", date=TOMORROW, as_of="2025-03-09")["risks"]
    assert "risks" not in api.forecast("town", "am-pm")
    assert ranked(api) == []

    api.forecast("town")
    answer, certain = api.forecast("town"), api.forecast("village")
    found = ranked(api)
    assert [(each["series"], each["limit"], each["value"], each["chance"], each["forecast_id"]) for each in found] == [
        ("village", "upper", 1, 1, certain["id"]),
        ("town", "upper", limit, answer["risks"][0]["chance"], answer["id"]),
        ("town", "lower", 0, 0, answer["id"]),
    ]
    assert found[1].items() >= answer["risks"][0].items()
    assert (ranked(api, min_chance=0.01), ranked(api, date=TOMORROW), ranked(api, date="2025-03-12")) == (
        found[:2],
        found,
        [],
    )
    first = api.get("/v1/fleet/risks", limit=2)
    assert first["items"] + ranked(api, cursor=first["next"]) == found
    lines = api.http.get("/v1/fleet/risks", headers={"accept": "text/csv"}).text.splitlines()
    assert len(lines) == 4 and lines[1].startswith(f"village,upper,1.0,MW,{TOMORROW},1.0,{TOMORROW}T00:00:00+01:00,")

    set_limits(api, upper=limit, lower=1)
    assert ranked(api) == found[:2]
    api.context.clock.set(found[1]["end"])
    assert "town" not in [each["series"] for each in ranked(api)]
    api.context.clock.set(town.NOW)
    api.call("PATCH", SERIES, json={"limits": None})
    assert ranked(api) == found[:1]
    api.call("DELETE", "/v1/series/village")
    assert ranked(api) == []


def test_a_forecast_of_some_hours_replaces_only_the_risks_of_those_hours(api, move_on):
    def spike(hour, size):
        start, end = (f"2025-03-10T{each}:00:00+01:00" for each in (hour, hour + 1))
        made = api.post(f"{SERIES}/adjustments", start=start, end=end, add=size, reason="A test run")
        return f"{SERIES}/adjustments/{made['id']}"

    def current():
        [risk] = ranked(api)
        return risk["forecast_id"], risk["start"][11:13]

    limit = 2 * highest(api, date="2025-03-10")
    set_limits(api, upper=limit)
    evening = spike(20, limit - api.post(f"{SERIES}/previews/outlook", days=0)["points"][20]["value"])
    whole_day = api.forecast("town", "outlook", days=0)
    move_on("2025-03-10T08:00:00+01:00")
    assert api.forecast("town", "intraday")["risks"][0]["chance"] == 0
    assert current() == (whole_day["id"], "20")
    spike(10, limit)
    morning = api.forecast("town", "intraday")
    assert current() == (morning["id"], "10")
    move_on("2025-03-10T16:00:00+01:00")
    assert current() == (whole_day["id"], "20")
    api.call("DELETE", evening)
    late = api.forecast("town", "intraday")
    assert [(each["forecast_id"], each["chance"]) for each in ranked(api)] == [(late["id"], 0)]


def test_a_limit_that_changes_during_a_forecast_gets_no_risk_from_it(api, load, monkeypatch):
    set_limits(api, upper=1, lower=0)
    monkeypatch.setattr(announcements, "highest_load", lambda *_: set_limits(api, upper=2, lower=0))
    api.forecast("town")
    assert [each["limit"] for each in ranked(api)] == ["lower"]


@pytest.mark.both_databases
def test_a_webhook_hears_once_of_each_day_and_limit_that_passes_its_chance(api, load, webhook):
    told, choosy = webhook("limit.at_risk", chance_above=0.3), webhook("limit.at_risk", chance_above=0.99)
    set_limits(api, upper=highest(api), lower=0)
    api.forecast("town", date=TOMORROW, as_of="2025-03-09")
    assert told() == []
    with ThreadPoolExecutor(4) as threads:
        answers = list(threads.map(lambda _: api.forecast("town"), range(4)))
    [data] = told()
    assert data.items() >= answers[0]["risks"][0].items() and data["forecast_id"] in [each["id"] for each in answers]
    assert len(ranked(api)) == 2 and choosy() == []
    week = api.forecast("town", "week-ahead")
    likely = [each["date"] for each in week["risks"] if each["chance"] > 0.3]
    assert [each["date"] for each in told()] == likely and TOMORROW in likely


def test_a_day_far_ahead_is_not_told_again_when_old_deliveries_go(api, move_on, webhook, monkeypatch):
    told = webhook("limit.at_risk")
    monkeypatch.setattr(deliveries.receivers, "send", lambda *_: deliveries.Reply(204, "HTTP 204"))
    set_limits(api, upper=1)
    first = api.forecast("town", date="2025-04-13")
    assert deliveries.send_next(api.context, *deliveries.due(api.context))
    move_on("2025-04-12T00:00:00+02:00")
    retention.sweep(api.context)
    assert api.forecast("town")["risks"][0]["date"] == "2025-04-13"
    assert [each["forecast_id"] for each in told()] == [first["id"]]
    api.context.clock.set("2025-05-20T00:00:00+02:00")
    retention.sweep(api.context)
    assert told() == []
