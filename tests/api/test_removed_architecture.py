"""A series whose champion came from a package that has since been removed."""

import pytest

from app.store.backup import back_up
from daycurve.forecasting.architectures import ARCHITECTURES
from daycurve.forecasting.architectures.baselines.regression import Regression
from daycurve.forecasting.architectures.pooled import Pooled
from tests.support import town
from tests.support.api import refusal

SERIES = "/v1/series/town"


class Outside(Regression):
    id = "outside"


class Sharing(Pooled):
    id = "sharing"


@pytest.fixture
def installed(monkeypatch):
    """The architectures of other packages, as the registry holds them."""
    usable = {kind.id: kind for kind in (Outside, Sharing)}
    monkeypatch.setattr(ARCHITECTURES._outside, "usable", usable)
    return usable


@pytest.fixture
def removed(api, installed):
    """The ids of the previous champion, of the one whose package has gone, and of a forecast that it made."""
    town.found(api)
    previous, champion = api.train("town", **town.NAIVE), api.train("town", architecture="outside")
    api.post(f"/v1/models/{champion}/promote")
    weather = town.tables("2025-03-10", "2025-03-13")[1]
    api.upload("town", "weather", weather, issued_at="2025-03-09T12:00Z")
    forecast = api.forecast("town")
    assert (forecast["model"]["id"], forecast["fallback"]) == (champion, None)
    assert ran(api, kind="drift_check")["outdated"] is None
    installed.clear()
    api.context.models._cached.cache_clear()
    return previous, champion, forecast["id"]


def ran(api, **task):
    schedule = api.post(f"{SERIES}/schedules", cron="0 5 * * *", task=task)
    return api.wait(api.post(f"{SERIES}/schedules/{schedule['id']}/run"))


def test_the_previous_champion_answers_and_all_else_keeps_working(api, removed, tmp_path):
    previous, champion, forecast_id = removed
    forecast = api.forecast("town")
    assert (forecast["model"]["id"], forecast["fallback"]["kind"]) == (previous, "previous_champion")
    assert "'outside'" in refusal(api.http.post(f"/v1/models/{champion}/promote"), 503, "model_unreadable")
    assert "'outside'" in api.get(f"/v1/forecasts/{forecast_id}/weather-share")["reason"]
    assert api.get(f"/v1/models/{champion}")["architecture"] == "outside"
    for path in ("", "/models", "/champions", "/decisions", "/forecasts", "/accuracy", "/quality", "/schedules"):
        api.get(SERIES + path)
    for path in ("/v1/fleet/status", "/v1/series", "/v1/jobs", f"/v1/forecasts/{forecast_id}"):
        api.get(path)
    api.http.get("/metrics").raise_for_status()
    backup = back_up(api.context.database, api.context.files, tmp_path / "backup.zip")
    assert (backup.models, backup.unreadable) == (2, [])
    ran(api, kind="forecast", product="day-ahead")
    api.post(f"{SERIES}/schedules/standard-plan")
    api.post(f"{SERIES}/champions/rollback")
    assert api.forecast("town")["fallback"] is None


def test_a_drift_check_has_it_replaced(api, removed):
    checked = ran(api, kind="drift_check", params=town.TINY["params"])
    assert "outside, is no longer installed" in checked["outdated"]
    api.wait({"id": checked["retraining_id"]})
    forecast = api.forecast("town")
    assert (forecast["model"]["architecture"], forecast["fallback"]) == ("ensemble", None)


def test_any_architecture_that_can_learn_from_others_takes_like_and_has_a_network_of_its_own(api, installed):
    town.found(api, "donor")
    town.found(api, first="2025-03-01")
    request = {"like": ["donor"], "params": {"members": 2, "hidden": 4, "steps": 1}}
    api.train("town", **request)
    model = api.get(f"/v1/models/{api.train('town', architecture='sharing', **request)}")
    assert (model["architecture"], model["details"]["pooled"]["first_model"]) == ("sharing", None)
    refused = api.http.post(f"{SERIES}/models", json={"architecture": "outside", "like": ["donor"]})
    refusal(refused, 422, "like_unsupported")
