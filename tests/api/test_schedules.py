import pytest

from app.jobs.attempt import run_queued
from app.services.automation.schedules import enqueue_due
from tests.support import town
from tests.support.api import refusal

SCHEDULES = "/v1/series/town/schedules"
DAY_AHEAD = {"kind": "forecast", "product": "day-ahead"}


def due_at(api, clock, text):
    clock.set(text)
    return enqueue_due(api.context)


@pytest.mark.both_databases
def test_a_schedule_runs_pauses_resumes_and_runs_on_request(api, clock):
    town.found(api)
    api.train("town", **town.NAIVE)
    schedule = api.post(SCHEDULES, cron="0 9 * * *", task=DAY_AHEAD)
    path = f"{SCHEDULES}/{schedule['id']}"
    assert (schedule["next_run"], schedule["last_run"]) == ("2025-03-10T09:00:00+01:00", None)
    assert [due_at(api, clock, f"2025-03-10T{time}+01:00") for time in ("08:59:59", "09:00:00", "09:00:00")] == [
        0,
        1,
        0,
    ]
    forecast = api.get(f"/v1/forecasts/{api.wait(api.get(path)['last_run'])['forecast_id']}")
    assert (forecast["product"], forecast["start"]) == ("day-ahead", "2025-03-11T00:00:00+01:00")

    assert api.call("PATCH", path, json={"paused": True})["next_run"] is None
    assert due_at(api, clock, "2025-03-13T12:00:00+01:00") == 0
    assert api.call("POST", f"{path}/run")["request"]["date"] == "2025-03-14"
    assert api.call("PATCH", path, json={"paused": False})["next_run"] == "2025-03-14T09:00:00+01:00"
    assert [run["due"] for run in api.get(f"{path}/runs")["items"]] == [None, "2025-03-10T09:00:00+01:00"]

    clock.set("2025-03-14T09:00:30+01:00")
    api.call("PATCH", path, json={"name": "Renamed just as it falls due"})
    assert enqueue_due(api.context) == 1
    api.call("DELETE", path)
    refusal(api.http.get(path), 404, "schedule_not_found")


def test_a_schedule_that_could_never_work_is_refused(api):
    town.create(api)
    for cron, task, code in [
        ("0 9 31 2 *", DAY_AHEAD, "invalid_request"),
        ("0 9 * * *", {"kind": "forecast", "product": "annual"}, "product_not_served"),
        ("0 9 * * *", DAY_AHEAD | {"hours": 3}, "invalid_horizon"),
        ("0 9 * * *", {"kind": "retraining", "architecture": "elman"}, "wrong_resolution"),
        ("* * * * *", {"kind": "retraining"}, "too_frequent"),
    ]:
        refusal(api.http.post(SCHEDULES, json={"cron": cron, "task": task}), 422, code)
    refusal(api.http.post(f"{SCHEDULES}/standard-plan"), 422, "too_little_history")
    assert api.get(SCHEDULES)["items"] == []


def test_the_standard_plan_trains_at_once_and_is_changed_in_place(api):
    town.found(api)
    own = api.post(SCHEDULES, cron="5 * * * *", task={"kind": "forecast", "product": "intraday"})
    plan = api.post(f"{SCHEDULES}/standard-plan", **town.NAIVE)
    assert {each["name"]: each["next_run"] for each in plan["items"]} == {
        "offline retraining": "2025-12-26T04:00:00+01:00",
        "season retraining": "2025-05-27T04:00:00+02:00",
        "month retraining": "2025-03-28T04:00:00+01:00",
        "drift check": "2025-03-10T05:00:00+01:00",
        "day-ahead forecast": "2025-03-10T09:00:00+01:00",
        "am-pm forecast": "2025-03-10T09:00:00+01:00",
    }
    assert api.post(f"{SCHEDULES}/standard-plan", **town.NAIVE)["first_training"] == plan["first_training"]
    assert api.wait(plan["first_training"])["model_id"] == api.forecast("town")["model"]["id"]
    again = api.post(
        f"{SCHEDULES}/standard-plan", forecast_at="10:30", seasons=[[4, 5, 6, 7, 8, 9], [10, 11, 12, 1, 2, 3]]
    )
    assert (again["first_training"], again["items"][1]["cron"], again["items"][4]["cron"]) == (
        None,
        "0 4 27 3,9 *",
        "30 10 * * *",
    )
    assert [each["id"] for each in api.get(SCHEDULES)["items"]] == [own["id"]] + [each["id"] for each in plan["items"]]


def test_the_plan_fits_what_a_series_can_forecast(api):
    town.found(api, resolution="P1D")
    town.create(api, "years", "P1Y")
    api.upload("years", "load", "year,load\n" + "".join(f"{2010 + n},{100 + n}\n" for n in range(15)))
    daily, yearly = (api.post(f"/v1/series/{name}/schedules/standard-plan", **town.NAIVE) for name in ("town", "years"))
    assert [each["name"] for each in daily["items"]][-2:] == ["drift check", "daily-peak forecast"]
    assert [each["name"] for each in yearly["items"]] == ["offline retraining", "annual forecast"]


def test_the_plan_carries_a_series_over_the_turn_of_a_year(api, clock):
    load = town.found(api, first="2023-12-01", until="2024-12-25")
    clock.set("2024-12-25T00:00:00+01:00")
    api.train("town", **town.NAIVE)
    api.post(f"{SCHEDULES}/standard-plan", **town.TINY)
    for day in [f"2024-12-{day}" for day in range(25, 32)]:
        api.upload("town", "load", load[load["timestamp"].between("2024-12-24", f"{day}T09")])
        due_at(api, clock, f"{day}T09:00:00+01:00")
        run_queued(api.context)
    jobs = api.get("/v1/jobs")["items"][::-1]
    assert {job["status"] for job in jobs} == {"succeeded"}
    retrained = [job["result"] for job in jobs if job["kind"] == "retraining" and job["due"]]
    assert [(each["month"], [stage["stage"] for stage in each["stages"]]) for each in retrained] == [
        ("2025-01", ["offline", "season", "month"]),
        ("2025-01", ["month"]),
    ]
    forecasts = api.get("/v1/series/town/forecasts", product="day-ahead")["items"]
    assert (len(forecasts), forecasts[0]["start"][:10]) == (7, "2025-01-01")
    assert forecasts[0]["model"]["id"] == retrained[-1]["model_id"]
