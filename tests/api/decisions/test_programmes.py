import numpy as np
import pytest

from app.services.automation import retention, schedules
from app.services.deciding import programmes
from tests.support import town
from tests.support.api import refusal

SERIES = "/v1/series/town"
ALL = f"{SERIES}/peak-programmes"
MONTHLY = f"{ALL}/monthly"
SUMMER = [6, 7, 8, 9]
REAL = {
    "pjm": {"months": SUMMER, "reset": "season", "top": 5, "days": "workdays", "interval": "PT1H"},
    "ercot": {"months": SUMMER, "interval": "PT15M"},
    "ontario": {"months": [*range(5, 13), *range(1, 5)], "reset": "season", "top": 5, "interval": "PT1H"},
    "new-york": {"months": [7, 8], "reset": "season", "days": "workdays", "interval": "PT1H"},
    "triads": {"months": [11, 12, 1, 2], "reset": "season", "top": 3, "clear_days": 10, "interval": "PT30M"},
}


@pytest.mark.both_databases
def test_a_programme_is_kept_changed_and_deleted(api, monkeypatch):
    town.create(api)
    made = api.post(ALL, id="monthly")
    defaults = {"reset": "month", "top": 1, "days": "all", "call_above": 0.1, "window_hours": 3}
    assert made.items() >= (defaults | {"months": list(range(1, 13))}).items()
    refusal(api.http.post(ALL, json={"id": "monthly"}), 409, "programme_exists")
    for bad in ({"months": [1, 12, 2]}, {"months": [6, 6]}, {"interval": "PT15M"}, {"interval": "P1D"}):
        refusal(api.http.post(ALL, json={"id": "other", **bad}), 422, "invalid_programme")
        refusal(api.http.patch(MONTHLY, json=bad), 422, "invalid_programme")
    api.call("PATCH", MONTHLY, json={"top": 2})
    changed = api.call("PATCH", MONTHLY, json={"call_above": 0.3})
    assert changed == api.get(MONTHLY) == made | {"top": 2, "call_above": 0.3}
    refusal(api.http.patch(SERIES, json={"resolution": "P1D"}), 409, "series_not_empty")
    other, first = api.post(ALL, id="other"), api.get(ALL, limit=1)
    assert first["items"] + api.get(ALL, cursor=first["next"])["items"] == [changed, other]
    monkeypatch.setattr(programmes, "MOST_PROGRAMMES", 2)
    refusal(api.http.post(ALL, json={"id": "third"}), 422, "too_many_programmes")
    refusal(api.http.post(f"{MONTHLY}/advice"), 422, "too_little_history")

    town.create(api, "village")
    assert api.post("/v1/series/village/peak-programmes", id="monthly")["series"] == "village"
    town.create(api, "daily", "P1D")
    refusal(api.http.post("/v1/series/daily/peak-programmes", json={"id": "monthly"}), 422, "invalid_programme")
    api.call("DELETE", MONTHLY)
    refusal(api.http.get(MONTHLY), 404, "programme_not_found")
    api.call("DELETE", SERIES)
    town.create(api)
    assert api.get(ALL)["items"] == []


def test_a_days_chance_is_the_share_of_paths_in_which_it_sets_the_peak(api, load):
    api.post(ALL, id="monthly")
    api.post(f"{SERIES}/adjustments", start="2025-03-12", end="2025-03-13", scale=1.1, reason="A fair")
    advice = api.post(f"{MONTHLY}/previews", days=14)
    so_far = load["2025-03-01":"2025-03-10"]
    assert advice["peaks"] == [{"time": so_far.idxmax(), "value": pytest.approx(so_far.max()), "estimated": False}]
    rest = api.post(f"{SERIES}/previews/outlook", days=21, paths=1000, hindsight=False)
    paths, dates = np.array(rest["paths"]), np.array([point["timestamp"][:10] for point in rest["points"]])
    winners = dates[paths.argmax(axis=1)][paths.max(axis=1) > so_far.max()]
    chances = {day["date"]: day["chance"] for day in advice["days"]}
    assert chances == {date: (winners == date).sum() / 1000 for date in np.unique(dates)[:14]}
    assert 0.1 < chances["2025-03-12"] < 1 and len(advice["adjustments"]) == 1
    assert [day["call"] for day in advice["days"]] == [chance > 0.1 for chance in chances.values()]
    assert (advice["id"], advice["live"], advice["model"]) == ("preview", False, rest["model"])
    assert api.get(f"{MONTHLY}/advice")["items"] == []


def test_the_programmes_of_five_markets_can_be_expressed_on_quarter_hours(api, clock):
    clock.set("2025-07-20T00:00:00+02:00")
    load = town.found(api, first="2025-05-01", until="2025-07-20", resolution="PT15M").set_index("timestamp")["load"]
    api.train("town", **town.NAIVE)
    advice = {}
    for name, rule in REAL.items():
        assert api.post(ALL, id=name, **rule).items() >= rule.items()
        advice[name] = api.post(f"{ALL}/{name}/previews", days=2)
    assert [len(each["peaks"]) for each in advice.values()] == [5, 1, 5, 1, 0]
    assert advice["ercot"]["peaks"][0]["time"] == load["2025-07-01":"2025-07-20"].idxmax()
    hourly = load[:"2025-07-20"].groupby(lambda time: time[:13]).mean()
    daily = hourly.groupby(lambda hour: hour[:10]).max()
    assert [each["value"] for each in advice["ontario"]["peaks"]] == pytest.approx(daily.nlargest(5).tolist())
    assert advice["pjm"]["days"][0]["chance"] == 0  # a Sunday
    assert advice["triads"]["model"] is None and not any(day["call"] for day in advice["triads"]["days"])
    api.call("PATCH", f"{ALL}/triads", json={"months": [5, 6, 7]})
    days = np.sort(np.array([each["time"][:10] for each in api.post(f"{ALL}/triads/previews")["peaks"]], "M8[D]"))
    assert len(days) == 3 and np.diff(days).astype(int).min() > 10


@pytest.mark.both_databases
def test_advice_is_recorded_scheduled_and_told_once(api, load, webhook, configure):
    told = webhook("peak.called")
    api.post(ALL, id="monthly", call_above=0.5)
    api.post(f"{SERIES}/adjustments", start="2025-03-12", end="2025-03-13", scale=2, reason="A fair")
    api.post(f"{MONTHLY}/previews")
    replay = api.post(f"{MONTHLY}/advice", as_of="2025-03-10T03:00:00+01:00")
    assert (replay["live"], replay["days"][2]["call"], told()) == (False, True, [])
    live = api.post(f"{MONTHLY}/advice")
    called = {name: value for name, value in live["days"][2].items() if name != "call"}
    assert told() == [{"series": "town", "programme": "monthly", "advice_id": live["id"], **called}]
    assert api.get(f"{MONTHLY}/advice/{live['id']}") == live

    task = {"kind": "peak_advice", "programme": "monthly", "days": 3}
    wrong = {"cron": "0 * * * *", "task": task | {"programme": "other"}}
    refusal(api.http.post(f"{SERIES}/schedules", json=wrong), 404, "programme_not_found")
    schedule = f"{SERIES}/schedules/{api.post(f'{SERIES}/schedules', cron='0 * * * *', task=task)['id']}"
    api.context.clock.set("2025-03-10T01:00:00+01:00")
    assert schedules.enqueue_due(api.context) == 1
    result = api.wait(api.get(schedule)["last_run"])
    newest, earlier = api.get(f"{MONTHLY}/advice", live=True)["items"]
    assert (newest["id"], [day["call"] for day in newest["days"]]) == (result["advice_id"], [False, False, True])
    assert earlier == live and len(told()) == 1
    refusal(api.http.delete(MONTHLY), 409, "programme_in_use")

    configure(keep_forecast_days=1)
    api.context.clock.set("2025-03-11T00:30:00+01:00")
    assert retention.sweep(api.context).advice == 2
    refusal(api.http.get(f"{MONTHLY}/advice/{live['id']}"), 404, "advice_not_found")
    assert api.get(f"{MONTHLY}/advice")["items"] == [newest]
    api.call("DELETE", schedule)
    api.call("DELETE", MONTHLY)
    api.post(ALL, id="monthly")
    assert api.get(f"{MONTHLY}/advice")["items"] == []


def test_a_backtest_counts_calls_and_catches_at_each_threshold(api, load):
    api.post(ALL, id="monthly", call_above=0.15, days="workdays")
    route, test = f"{MONTHLY}/backtests", {"start": "2025-02-01", "end": "2025-03-01", **town.NAIVE}
    refusal(api.http.post(route, json=test | {"end": "2025-02-20"}), 422, "nothing_to_score")
    refusal(api.http.post(route, json=test | {"end": "2025-01-20"}), 422, "invalid_period")
    refusal(api.http.post(route, json=test | {"start": "2025-01-01"}), 422, "too_little_history")
    job, again = (api.call("POST", route, json=test, headers={"Idempotency-Key": "a"}) for _ in range(2))
    assert (job["id"], job["kind"]) == (again["id"], "peak_backtest")
    api.call("DELETE", MONTHLY)
    report = api.wait(job)
    assert (report["periods"], report["peaks"], len(report["days"])) == (1, 1, 20)
    assert [day["peak_time"] for day in report["days"] if day["peak_time"]] == [load["2025-02":"2025-03"].idxmax()]
    calls = {each["call_above"]: each["calls"] for each in report["thresholds"]}
    assert calls[0.15] == sum(day["chance"] > 0.15 for day in report["days"])
