import numpy as np
import pandas as pd
import pytest

from app.services.answering import asking
from tests.support import town

ACCURACY, RECORD = "/v1/series/town/accuracy", "/v1/series/town/forecasts"


def of_day(load, day):
    return load[load["timestamp"].str.startswith(day)]


def test_a_forecast_is_scored_as_its_actuals_arrive(api, clock):
    load = town.found(api)
    api.train("town", **town.NAIVE)
    assert api.get(ACCURACY)["scores"]["count"] == 0
    forecast = api.forecast("town", date="2025-03-10")
    errors = np.array([point["value"] for point in forecast["points"]]) - of_day(load, "2025-03-10")["load"]
    for hours in (6, 24):
        api.upload("town", "load", of_day(load, "2025-03-10")[:hours])
        score, live = api.get(f"/v1/forecasts/{forecast['id']}/score"), api.get(ACCURACY)
        assert (score["scores"]["count"], score["scores"]["mae"]) == (hours, pytest.approx(errors[:hours].abs().mean()))
        assert [point["actual"] is not None for point in score["points"]] == [True] * hours + [False] * (24 - hours)
        assert (live["scores"], live["coverage"]) == (score["scores"], score["coverage"])
    assert [(day["date"], day["count"]) for day in live["by_day"]] == [("2025-03-10", 24)]
    api.upload("town", "load", of_day(load, "2025-04-15"))
    assert api.get(ACCURACY, days=7)["scores"] == score["scores"]


def test_experiments_and_hindsight_do_not_change_the_live_record(api, clock):
    load = town.found(api)
    model_id = api.train("town", **town.NAIVE)

    def forecast_from(scale, **request):
        api.upload("town", "load", of_day(load, "2025-03-04").assign(load=lambda day: day["load"] * scale))
        return api.forecast("town", date="2025-03-11", **request)

    forecast_from(1.01)
    counted = forecast_from(1.02)
    forecast_from(1.03, model_id=model_id)
    forecast_from(1.04, weather=[{"timestamp": "2025-03-11", "temperature": 0}])
    api.forecast("town", date="2025-03-05")
    clock.set("2025-03-12T00:00:00+01:00")
    api.upload("town", "load", load[load["timestamp"].between("2025-03-10", "2025-03-12")])
    forecast_from(1.05)
    live = api.get(ACCURACY)
    assert (live["forecasts"], live["after_the_fact"]) == (1, 0)
    assert live["scores"] == api.get(f"/v1/forecasts/{counted['id']}/score")["scores"]


def test_sustained_drift_sets_off_one_retraining_for_each_cool_down(api, clock):
    load = town.found(api)
    api.train("town", **town.NAIVE)
    task = {"kind": "drift_check", "cool_down_days": 2}
    check = f"/v1/series/town/schedules/{api.post('/v1/series/town/schedules', cron='0 5 * * *', task=task)['id']}/run"
    results = []
    # Else screening would follow the new level, and there would be no drift.
    api.post("/v1/series/town/level-changes", verdict="real", start="2025-03-10", end="2025-03-20")
    for day in pd.date_range("2025-03-10", periods=7):
        api.forecast("town", date=f"{day:%F}")
        api.upload("town", "load", of_day(load, f"{day:%F}").assign(load=lambda rows: rows["load"] * 1.3))
        clock.set(f"{day + pd.Timedelta(days=1):%F}T00:00:00+01:00")
        results.append(api.wait(api.post(check)))
    assert [each["drifting"] for each in results] == [False] * 4 + [True] * 3
    assert [each["retraining_id"] is not None for each in results] == [False] * 4 + [True, False, True]
    assert api.get(f"/v1/jobs/{results[4]['retraining_id']}")["status"] == "succeeded"
    assert api.get(ACCURACY)["drift"]["bad_days"] == 7


def test_two_bad_days_are_no_drift(api, clock):
    load = town.found(api, until="2025-03-10", first="2024-11-01")
    api.train("town", **town.NAIVE, train_until="2025-02-10")
    storm = load[load["timestamp"].between("2025-03-06", "2025-03-08")]
    api.upload("town", "load", storm.assign(load=storm["load"] * 1.4))
    for day in pd.date_range("2025-02-15", "2025-03-09"):
        api.forecast("town", date=f"{day:%F}")
    live = api.get(ACCURACY)
    assert live["drift"]["recent_wape"] > 1.5 * live["drift"]["reference_wape"]
    assert (live["drift"]["drifting"], live["after_the_fact"]) == (False, 23)


@pytest.mark.both_databases
def test_a_replay_never_displaces_the_real_forecast_even_if_it_was_stored_as_live(api, monkeypatch):
    load = town.found(api)
    api.train("town", **town.NAIVE, train_until="2025-02-20")

    def forecast(as_of):
        return api.forecast("town", date="2025-03-10", as_of=as_of)

    real = forecast("2025-03-09T22:50:00Z")
    replays = [forecast("2025-02-28"), forecast("2025-03-10T00:16:00+01:00")]
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(asking, "LIVE_WITHIN", 10**9)
        old = forecast("2025-02-28")
    assert [each["live"] for each in (real, *replays, old)] == [True, False, False, True]
    assert [each["id"] for each in api.get(RECORD, live=True)["items"]] == [real["id"]]
    assert [each["live"] for each in api.get(RECORD, live=False)["items"]] == [False] * 3
    assert api.get(f"/v1/forecasts/{old['id']}") == old
    api.upload("town", "load", of_day(load, "2025-03-10"))
    assert api.get(ACCURACY)["scores"] == api.get(f"/v1/forecasts/{real['id']}/score")["scores"]
