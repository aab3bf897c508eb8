import numpy as np
import pytest

from app.services.modelling import promotion, retraining
from daycurve.errors import Invalid
from daycurve.forecasting.training import review, validation
from daycurve.forecasting.training.trial import Trial
from tests.support import town
from tests.support.api import refusal

RETRAININGS, CHAMPIONS = "/v1/series/town/retrainings", "/v1/series/town/champions"


@pytest.fixture
def year(api):
    town.found(api, first="2024-03-01")


@pytest.fixture
def every_stage_wins(monkeypatch):
    monkeypatch.setattr(promotion, "hold_trial", lambda *_: Trial(challenger_wins=True, reason="Decreed.", days=0))


def retrain(api, **request):
    return api.wait(api.post(RETRAININGS, **request))


def stage_ids(result):
    return [stage["model_id"] for stage in result["stages"]]


def server_of(api, date, product="daily-peak", **request):
    return api.forecast("town", product, date=date, similar_days=False, **request)["model"]["id"]


def decisions(api):
    return api.get("/v1/series/town/decisions")["items"]


@pytest.mark.both_databases
def test_the_cascade_is_stored_with_its_lineage_and_each_decision_follows_its_figures(api, year):
    result = retrain(api, month="2025-04", **town.TINY)
    offline, season, month = (api.get(f"/v1/models/{model_id}") for model_id in stage_ids(result))
    assert [(model["stage"], model["parent_id"], model["months"]) for model in (offline, season, month)] == [
        ("offline", None, []),
        ("season", offline["id"], ["2025-04", "2025-05"]),
        ("month", season["id"], ["2025-04"]),
    ]
    trials = [each for each in decisions(api) if each["figures"]]
    assert {each["model_id"] for each in trials} == {season["id"], month["id"]}
    for each in trials:
        worse = each["figures"]["challenger_mae"] > each["figures"]["champion_mae"]
        lead = {"promoted": "The challenger is no worse.", "rejected": "The challenger's lead is within chance."}
        assert each["reason"] == ("The challenger is worse." if worse else lead[each["action"]])
        assert not worse or each["action"] == "rejected"
    winners = [stage["model_id"] for stage in result["stages"] if "day-ahead" in stage["promoted_for"]]
    assert server_of(api, "2025-04-02", "day-ahead") == result["model_id"] == winners[-1]


def test_a_stage_serves_only_its_own_months(api, year, every_stage_wins):
    offline, season, month = stage_ids(retrain(api, month="2025-04", **town.TINY))
    days = ("2025-03-31", "2025-04-01", "2025-04-30", "2025-05-01", "2025-06-01")
    assert [server_of(api, day) for day in days] == [offline, month, month, season, offline]
    assert (server_of(api, "2025-04-28", days=3), server_of(api, "2025-04-28", days=4)) == (month, offline)
    outside = {"model_id": month, "date": "2025-04-28"}
    refusal(api.http.post("/v1/series/town/forecasts/week-ahead", json=outside), 422, "outside_model_months")

    may = retrain(api, month="2025-05", from_stage="month")
    assert [(stage["stage"], stage["parent_id"]) for stage in may["stages"]] == [("month", season)]
    assert [server_of(api, day) for day in ("2025-04-30", "2025-05-01")] == [month, may["model_id"]]
    api.post(f"{CHAMPIONS}/rollback")
    assert server_of(api, "2025-05-01") == season
    api.context.files.remove(month)
    assert server_of(api, "2025-04-01") == offline


def test_seasons_are_configurable_and_a_stage_with_too_few_days_is_skipped(api):
    town.found(api)
    result = retrain(api, month="2025-03", seasons=[[11, 12, 1, 2, 3], [4, 5, 6, 7, 8, 9, 10]], **town.TINY)
    assert [stage["stage"] for stage in result["stages"]] == ["offline", "season"]
    assert [(each["stage"], "holds 9" in each["reason"]) for each in result["skipped"]] == [("month", True)]
    assert [each["stage"] for each in retrain(api, **town.NAIVE)["skipped"]] == ["season", "month"]


def test_a_bad_challenger_is_not_promoted_and_a_better_one_is(api):
    town.found(api, first="2024-11-01")
    naive = api.train("town", **town.NAIVE)
    good = stage_ids(retrain(api, **town.TINY))[0]
    assert api.get(CHAMPIONS)["items"][0]["model_id"] == good != naive
    result = retrain(api, **town.NAIVE)
    assert (result["stages"][0]["promoted_for"], result["model_id"]) == ([], server_of(api, "2025-03-11", "day-ahead"))
    latest = decisions(api)[0]
    assert (latest["action"], latest["model_id"], latest["incumbent_id"]) == ("rejected", stage_ids(result)[0], good)
    assert latest["figures"]["challenger_mae"] > latest["figures"]["champion_mae"]


def test_a_failed_retraining_leaves_the_champion_serving_and_stores_nothing(api, monkeypatch):
    town.found(api)
    champion = api.train("town", **town.NAIVE)

    def diverge(*_):
        raise Invalid("training_diverged", "It diverged.")

    monkeypatch.setattr(retraining, "specialise", diverge)
    job = api.ended(api.post(RETRAININGS))
    assert (job["status"], job["error"]["code"]) == ("failed", "training_diverged")
    assert [each["id"] for each in api.get("/v1/series/town/models")["items"]] == [champion]
    assert server_of(api, "2025-03-11") == champion


def test_a_pinned_champion_stays_until_it_is_unpinned(api):
    town.found(api)
    champion = api.train("town", **town.NAIVE)
    api.post(f"{CHAMPIONS}/pin", products=["am-pm"])
    new = retrain(api)["model_id"]
    assert (server_of(api, "2025-03-11"), server_of(api, "2025-03-11", "am-pm")) == (new, champion)
    assert [(each["products"], each["reason"]) for each in decisions(api) if each["action"] == "rejected"] == [
        (["am-pm"], "The champion is pinned.")
    ]
    api.post(f"{CHAMPIONS}/unpin")
    assert retrain(api)["model_id"] == server_of(api, "2025-03-11", "am-pm")


def test_a_promotion_during_the_retraining_is_not_overruled(api, monkeypatch):
    town.found(api)
    _, chosen = (api.train("town", **town.NAIVE) for _ in range(2))

    def interrupted(*arguments, hold=promotion.hold_trial):
        api.post(f"/v1/models/{chosen}/promote")
        return hold(*arguments)

    monkeypatch.setattr(promotion, "hold_trial", interrupted)
    assert retrain(api)["model_id"] == server_of(api, "2025-03-11") == chosen


def test_a_retraining_replaces_a_champion_whose_file_is_lost(api):
    town.found(api)
    api.context.files.remove(api.train("town", **town.NAIVE))
    result = retrain(api, from_stage="month")
    assert server_of(api, "2025-03-11") == result["model_id"] == stage_ids(result)[0]


def test_a_review_of_similar_days_passes_a_losing_stage_but_not_a_pin(api, monkeypatch):
    town.found(api, first="2024-12-01", resolution="P1D")
    monkeypatch.setattr(validation, "FEWEST_SIMILAR_DAY_TRIALS", 1000)
    params = {"steps": 2, "folds": 2, "starts": 1}
    champion = api.train("town", architecture="ar-mcrn-a", params=params, train_until="2025-02-15T00:00:00+01:00")
    monkeypatch.setattr(validation, "FEWEST_SIMILAR_DAY_TRIALS", 10)
    errors = validation.SimilarDayErrors(np.arange(20), np.full(20, 10.0), np.full(20, 9.0))
    monkeypatch.setattr(review, "similar_day_errors", lambda *_: errors)
    monkeypatch.setattr(promotion, "hold_trial", lambda *_: Trial(challenger_wins=False, reason="Decreed.", days=0))

    api.post(f"{CHAMPIONS}/pin")
    assert retrain(api, month="2025-02", from_stage="month")["model_id"] == champion
    api.post(f"{CHAMPIONS}/unpin")
    result = retrain(api, month="2025-02", from_stage="month")
    child = api.get(f"/v1/models/{result['model_id']}")
    assert [bool(stage["promoted_for"]) for stage in result["stages"]] == [True, False, False]
    assert (child["parent_id"], child["similar_days"]) == (champion, True)
    (decision,) = (each for each in decisions(api) if each["model_id"] == child["id"])
    assert (decision["action"], decision["figures"]) == ("promoted", result["similar_days"])
    assert api.forecast("town", "daily-peak", date="2025-03-11")["similar_days"]

    again = retrain(api, month="2025-02", from_stage="month")
    assert ([stage["stage"] for stage in again["stages"]], again["model_id"]) == (["month"], child["id"])
