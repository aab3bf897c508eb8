"""What a forecast says about itself: warnings, the weather's origin, and the parts of an explanation."""

from dataclasses import replace

import numpy as np
import pytest

from daycurve.errors import Invalid
from daycurve.forecasting.model import Model
from tests.forecasting.made_up import (
    ask,
    at,
    codes,
    load_before,
    quick_ensemble,
    town,
    town_model,
    weather_rows,
    width,
    with_load,
    with_weather,
)

NAIVE = Model.naive(town().spec)


def test_an_intraday_forecast_says_when_its_last_reading_is_old():
    source = load_before(town(), "2024-06-10T08:00")
    assert codes(ask(NAIVE, source, None, "intraday", "2024-06-10T09:10")) == []
    (notice,) = ask(NAIVE, source, None, "intraday", "2024-06-13T08:00").warnings
    assert notice.code == "stale_load"
    assert "2024-06-10T07:00:00+02:00: 3 days" in notice.message


def test_readings_that_were_set_aside_are_not_just_called_missing():
    source = with_load(town(), lambda times, values: values * (times < at("2024-06-05")))
    set_aside, notice = ask(NAIVE, source, "2024-06-12").warnings
    assert "168 readings" in set_aside.message and "about zero" in set_aside.message
    assert "168 later readings that look like a meter's fault" in notice.message


def test_hindsight_later_in_the_day_makes_an_intraday_forecast_ex_post():
    def origin(end):
        expected = weather_rows(town(), "2024-06-12", end, issued="2024-06-12T06:00")
        source = with_weather(town(), town().all_weather, expected)
        return ask(town_model(), source, None, "intraday", "2024-06-12T08:00", length=3).weather

    assert (origin("2024-06-13"), origin("2024-06-12T12:00")) == ("forecast", "observed")


def test_tuning_on_similar_days_is_not_put_down_to_weather_that_the_model_never_reads():
    source = replace(town(), all_weather=town().all_weather.empty())
    result = ask(quick_ensemble(source, "2024-03-01", steps=20), source, "2024-03-05", similar_days=True, explain=True)
    assert not result.explanation.weather.any()


def test_peaks_of_sparse_readings_get_about_the_band_of_complete_ones():
    lost = np.random.default_rng(0).random(len(town().all_load.times)) < 0.35
    sparse = with_load(town(), lambda _, values: np.where(lost, np.nan, values))
    whole, holed = (width(ask(NAIVE, each, "2024-06-12", "daily-peak")) for each in (town(), sparse))
    assert 0.7 < holed / whole < 1.4


@pytest.mark.parametrize(("day", "product"), [("2011-12-30", "day-ahead"), ("2011-12-27", "week-ahead")])
def test_a_day_that_the_clock_skipped_is_refused_by_name(day, product):
    source = town(first="2011-12-01", days=25)
    source = replace(source, spec=replace(source.spec, timezone="Pacific/Apia"))
    with pytest.raises(Invalid, match="Pacific/Apia skipped a whole day"):
        ask(Model.naive(source.spec), source, day, product)
