import pytest

from app.services.deciding import events
from tests.support import town
from tests.support.api import refusal

SERIES = "/v1/series/town"
EVENTS = f"{SERIES}/events"
AFTERNOON = {"start": "2025-03-09T15:00:00+01:00", "end": "2025-03-09T19:00:00+01:00"}


def declare(api, **event):
    return f"{EVENTS}/{api.post(EVENTS, **event)['id']}"


@pytest.mark.both_databases
def test_a_curtailment_is_measured_and_teaches_nothing(api, load):
    def tomorrow():
        return [point["value"] for point in api.post(f"{SERIES}/previews/day-ahead", date="2025-03-10")["points"]]

    real = load[AFTERNOON["start"] : AFTERNOON["end"]][:4]
    event = declare(api, **AFTERNOON, kind="curtailment")
    uncut, expected = api.get(event), tomorrow()
    api.upload("town", "load", (real - 100).reset_index())
    api.post(f"{SERIES}/adjustments", **AFTERNOON, add=-100, reason="The cut")
    cut = api.get(event)
    assert {point["timestamp"]: point["actual"] for point in cut["baseline"]} == pytest.approx((real - 100).to_dict())
    assert [point["value"] for point in cut["baseline"]] == [point["value"] for point in uncut["baseline"]]
    assert cut["reduction"]["value"] - uncut["reduction"]["value"] == pytest.approx(400)
    assert cut["reduction"]["quantiles"]["0.1"] < cut["reduction"]["value"] < cut["reduction"]["quantiles"]["0.9"]
    assert cut["reduction"]["value"] == pytest.approx(400, rel=0.25)
    assert (cut["no_reduction"], cut["model"]["architecture"]) == (None, "ensemble")
    header, *rows = api.http.get(event, headers={"accept": "text/csv"}).text.splitlines()
    assert header.startswith("timestamp,value,q0.1,q0.5,q0.9,actual,unit,") and len(rows) == 4
    assert tomorrow() == expected
    api.call("DELETE", event)
    assert tomorrow() != expected
    refusal(api.http.get(event), 404, "event_not_found")


def test_a_parts_curtailment_counts_in_its_groups_total_as_it_was_read(api):
    load = town.found(api).set_index("timestamp")["load"]
    town.found(api, "village")
    town.create(api, "both", parts=["town", "village"])
    api.upload("town", "load", (load[AFTERNOON["start"] : AFTERNOON["end"]][:4] - 300).reset_index())
    declare(api, **AFTERNOON)
    api.train("both", **town.NAIVE)
    answer = api.post("/v1/series/both/previews/day-ahead", totals=["month"])
    assert answer["totals"][0]["measured"] == pytest.approx(2 * load["2025-03-01":"2025-03-10"].sum() - 1200)
    assert "total_estimated" not in [each["code"] for each in answer["warnings"]]


def test_an_event_that_cannot_be_measured_says_why(api):
    def why(event):
        found = api.get(event)
        assert found["reduction"] is None
        return found["no_reduction"]["code"], found["baseline"] and len(found["baseline"])

    town.found(api)
    past, announced = declare(api, **AFTERNOON), declare(api, start="2025-03-11", end="2025-03-12", kind="outage")
    assert (why(past), why(announced)) == (("no_model", None), ("not_over", None))
    assert len(api.http.get(past, headers={"accept": "text/csv"}).text.splitlines()) == 1
    api.train("town", **town.NAIVE)
    assert api.get(past)["reduction"] and why(announced) == ("not_over", 24)
    assert "event_in_period" in [each["code"] for each in api.forecast("town")["warnings"]]
    api.context.clock.set("2025-03-13T00:00:00+01:00")
    assert why(announced) == ("readings_missing", 24)
    assert why(declare(api, start="2025-04-01", end="2025-06-01")) == ("event_too_long", None)
    assert why(declare(api, start="2024-04-01", end="2024-04-02")) == ("too_little_history", None)


def test_events_may_touch_but_not_overlap_and_are_listed_in_pages(api, monkeypatch):
    town.create(api)
    made = [api.post(EVENTS, start=f"2025-03-0{day}", end=f"2025-03-0{day + 1}", reason="=1") for day in (2, 1, 3)]
    overlapping = {"start": "2025-03-03T23:00:00+01:00", "end": "2025-03-05"}
    assert made[2]["id"] in refusal(api.http.post(EVENTS, json=overlapping), 409, "events_overlap")
    refusal(api.http.post(EVENTS, json={"start": "2025-03-08", "end": "2025-03-08"}), 422, "invalid_range")
    refusal(api.http.post(EVENTS, json=AFTERNOON | {"kind": "party"}), 422, "invalid_request")
    monkeypatch.setattr(events, "MOST_EVENTS", 3)
    refusal(api.http.post(EVENTS, json=AFTERNOON), 422, "too_many_events")
    first = api.get(EVENTS, limit=2)
    rest = api.get(EVENTS, cursor=first["next"])
    assert (first["items"] + rest["items"], rest["next"]) == ([made[2], made[0], made[1]], None)
    assert api.get(EVENTS, start="2025-03-02", end="2025-03-03")["items"] == made[:1]


def test_a_groups_outlook_counts_a_parts_outage_that_is_under_way(api):
    load = town.found(api).set_index("timestamp")["load"]
    town.found(api, "village")
    town.create(api, "both", parts=["town", "village"])
    outage = load["2025-03-09T18":"2025-03-10"]
    api.upload("town", "load", (0 * outage).reset_index())
    declare(api, start=outage.index[0], end="2025-03-12", kind="outage")
    api.train("both", **town.NAIVE)
    total = api.post("/v1/series/both/previews/outlook", totals=["month"])["totals"][0]
    assert total["measured"] == pytest.approx(2 * load["2025-03-01":"2025-03-10"].sum() - outage.sum())
