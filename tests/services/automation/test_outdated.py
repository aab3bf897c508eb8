from dataclasses import replace

import numpy as np

from app.services.automation.outdated import reason_to_retrain
from daycurve.domain import WEATHER_VARIABLES, Product
from daycurve.forecasting.training.trial import hold_trial
from tests.forecasting.made_up import at, town, trained, weather_rows, with_load, with_weather

NOW, TINY = "2024-03-01", {"members": 2, "hidden": 16, "steps": 80}
HUMIDITY = WEATHER_VARIABLES.index("humidity")


def test_a_champion_whose_variable_is_never_forecast_is_outdated_and_is_tried_without_hindsight():
    past = town(days=62, variables=("temperature", "humidity"))
    humidity = np.random.default_rng(0).uniform(30, 90, 62).repeat(24) + np.sin(np.arange(62 * 24))
    values = past.all_weather.values.copy()
    values[:, HUMIDITY] = humidity
    past = replace(past, all_weather=replace(past.all_weather, values=values))
    past = with_load(past, lambda _, load: load * (0.85 + humidity / 400))
    champion = trained(past, NOW, **TINY)
    assert reason_to_retrain(past, champion.card, at(NOW)) is None

    issue = weather_rows(past, NOW, "2024-03-03", issued="2024-02-29")
    issue.values[:, HUMIDITY] = np.nan
    live = with_weather(past, weather_rows(past, "2024-01-01", NOW), issue)
    assert "would take temperature, and" in reason_to_retrain(live, champion.card, at(NOW))
    challenger = trained(live, NOW, **TINY)
    assert reason_to_retrain(live, challenger.card, at(NOW)) is None
    flattered, fair = (hold_trial(challenger, champion, each, at(NOW), Product.DAY_AHEAD) for each in (past, live))
    assert not flattered.challenger_wins and fair.champion_mae > 1.3 * flattered.champion_mae
    assert fair.challenger_wins and fair.challenger_mae == flattered.challenger_mae


def test_a_champion_is_outdated_when_only_another_place_is_forecast():
    past = town(days=62)
    card = trained(past, NOW, "regression").card
    fetched = with_weather(past, past.all_weather, weather_rows(past, NOW, "2024-03-03", issued="2024-02-29"))
    live = replace(past, spec=replace(past.spec, stations=("a",)), stations={"a": fetched.all_weather})
    assert "where it is not forecast" in reason_to_retrain(live, card, at(NOW))
