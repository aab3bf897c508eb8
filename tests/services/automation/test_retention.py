from dataclasses import replace

import pytest

from app.domain import DAY
from app.forecasting.training.trial import Trial
from app.services.automation.retention import Removed, sweep
from app.services.modelling import promotion
from tests.support import town


def stored(api):
    rows = {each["id"] for each in api.get("/v1/series/town/models")["items"]}
    assert rows == {path.stem for path in api.context.files.folder.iterdir()}
    return rows


@pytest.mark.both_databases
def test_old_things_go_but_never_a_champion_or_a_target_of_rollback(api, clock):
    town.found(api)
    ancient, *reserves, champion, named, unused = (api.train("town", **town.NAIVE) for _ in range(7))
    for model_id in (*reserves, champion):
        api.post(f"/v1/models/{model_id}/promote")
    api.forecast("town", model_id=named)
    clock.now += 179 * DAY
    assert sweep(api.context) == Removed()
    clock.now += 2 * DAY
    assert sweep(api.context) == Removed(models=2)
    assert stored(api) == {*reserves, champion, named} and not stored(api) & {ancient, unused}

    clock.now += 550 * DAY
    for_ever = api.context.settings.model_copy(update={"keep_forecast_days": 0, "keep_model_days": 0})
    assert sweep(replace(api.context, settings=for_ever)) == Removed()
    assert sweep(api.context) == Removed(forecasts=1, jobs=7, models=1)
    assert stored(api) == {*reserves, champion}


def test_the_ancestors_of_a_serving_stage_stay_although_they_lost(api, clock, monkeypatch):
    def only_months_win(challenger, *_):
        return Trial(challenger_wins=challenger.card.stage == "month", reason="Decreed.", days=0)

    monkeypatch.setattr(promotion, "hold_trial", only_months_win)
    town.found(api, first="2024-12-01")
    champion = api.train("town", **town.NAIVE)
    result = api.wait(api.post("/v1/series/town/retrainings", month="2025-02", **town.TINY))
    clock.now += 1000 * DAY
    sweep(api.context)
    assert stored(api) == {champion, *(stage["model_id"] for stage in result["stages"])} and len(result["stages"]) == 3
