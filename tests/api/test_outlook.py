"""From the last reading to the end of some day."""

import pytest

from app.store.tables import champions
from tests.support import town
from tests.support.api import refusal

PATH = "/v1/series/town/forecasts/outlook"


@pytest.fixture
def load(api, clock):
    load = town.found(api)
    api.train("town", **town.TINY)
    api.upload("town", "load", load[load["timestamp"] < "2025-03-10T08"])
    clock.set("2025-03-10T09:20+01:00")
    return load


@pytest.mark.parametrize(
    ("options", "last"),
    [
        ({}, "2025-03-11T23:00:00+01:00"),
        ({"days": 0}, "2025-03-10T23:00:00+01:00"),
        ({"days": 35}, "2025-04-14T23:00:00+02:00"),
    ],
)
def test_it_has_every_interval_from_the_last_reading_on(api, load, options, last):
    stamps = [point["timestamp"] for point in api.forecast("town", "outlook", **options)["points"]]
    assert stamps == list(load["timestamp"][load["timestamp"].between("2025-03-10T08", last)])


def test_tomorrow_is_the_day_ahead_forecast_and_old_champions_serve_it(api, load):
    with api.context.database.write() as connection:
        connection.execute(champions.delete().where(champions.c.product == "outlook"))
    outlook, day = (
        [point["value"] for point in api.forecast("town", each)["points"]] for each in ("outlook", "day-ahead")
    )
    assert outlook[-24:] == pytest.approx(day, rel=1e-4)
    pinned = api.post("/v1/series/town/champions/pin", products=["outlook"])["items"]
    assert [each["product"] for each in pinned if each["pinned"]] == ["outlook"]


def test_a_new_model_does_not_take_it_from_an_old_champion_without_a_trial(api, load):
    with api.context.database.write() as connection:
        connection.execute(champions.delete().where(champions.c.product == "outlook"))
    champion = api.forecast("town", "outlook")["model"]["id"]
    api.post(f"/v1/models/{champion}/promote", products=["day-ahead"], pin=True)
    api.train("town", architecture="seasonal-naive")
    recipe = {"architecture": "seasonal-naive", "products": ["outlook"]}
    assert api.wait(api.post("/v1/series/town/retrainings", **recipe))["stages"][0]["promoted_for"] == []
    assert api.forecast("town", "outlook")["model"]["id"] == champion


def test_with_late_readings_the_last_outlook_counts_for_the_hours_that_were_to_come(api, load, clock):
    for time in ("11:00", "14:30"):
        clock.set(f"2025-03-10T{time}+01:00")
        api.forecast("town", "outlook")
    clock.set("2025-03-13T00:00+01:00")
    api.upload("town", "load", load[load["timestamp"] < "2025-03-13"])
    accuracy = api.get("/v1/series/town/accuracy", product="outlook")
    assert (accuracy["scores"]["count"], accuracy["after_the_fact"]) == (10 + 24, 0)


def test_it_takes_no_date_and_no_load_that_is_too_old(api, load, clock):
    assert "as_of" in refusal(api.http.post(PATH, json={"date": "2025-03-11"}), 422, "invalid_date")
    refusal(api.http.post(PATH, json={"days": 36}), 422, "invalid_request")
    for days in (0, 32):
        refusal(api.http.post("/v1/series/town/forecasts/am-pm", json={"days": days}), 422, "invalid_request")
    clock.set("2025-03-12T09:00+01:00")
    assert [each["code"] for each in api.forecast("town", "outlook")["warnings"]][:1] == ["stale_load"]
    clock.set("2025-04-20T09:00+02:00")
    refusal(api.http.post(PATH), 422, "load_too_old")


def test_it_is_scheduled_scored_backtested_and_given_as_csv(api, load, clock):
    api.upload("town", "load", load[load["timestamp"] < "2025-03-10T09"])
    task = {"kind": "forecast", "product": "outlook", "days": 2}
    schedule = api.post("/v1/series/town/schedules", cron="20 9 * * *", task=task)
    made = api.wait(api.post(f"/v1/series/town/schedules/{schedule['id']}/run"))["forecast_id"]
    assert len(api.http.get(f"/v1/forecasts/{made}", headers={"accept": "text/csv"}).text.splitlines()) == 1 + 15 + 48
    clock.set("2025-03-14T00:00+01:00")
    api.upload("town", "load", load[load["timestamp"] < "2025-03-14"])
    accuracy = api.get("/v1/series/town/accuracy", product="outlook")
    assert (accuracy["scores"]["count"], accuracy["after_the_fact"]) == (63, 0) and accuracy["scores"]["mape"] < 4
    period = {"start": "2025-03-05", "end": "2025-03-07", "known_until": 10, "architectures": ["seasonal-naive"]}
    report = api.wait(api.post("/v1/series/town/backtests", product="outlook", **period))
    assert report["results"][0]["scores"]["count"] == 2 * (14 + 24)
