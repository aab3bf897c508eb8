"""A model must know its holidays whatever the `holidays` library calls them."""

from dataclasses import replace
from datetime import date
from functools import cache
from zlib import crc32

import numpy as np
import pytest

from daycurve.domain import DAY, Resolution, SeriesSpec
from daycurve.forecasting.inputs import calendar
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.grid import Clock, day_number
from tests.forecasting.made_up import ZONE, ask, codes, mape, quick_ensemble, town, with_load


@cache
def quiet_christmas():
    def halved(times, values):
        days = Clock(ZONE).wall(times) // DAY
        christmas = np.isin(days, [day_number(date(year, 12, 25)) for year in range(2021, 2025)])
        return values * np.where(christmas, 0.85, 1)

    source = with_load(town(first="2021-12-01", days=1130), halved)
    return source, quick_ensemble(source, "2024-06-01", steps=300)


@pytest.fixture
def rename(monkeypatch):
    def use(new_name):
        monkeypatch.setattr(calendar, "crc32", lambda name: crc32(new_name(name)))
        calendar._years.cache_clear()

    yield use
    calendar._years.cache_clear()


@pytest.mark.parametrize(
    "new_name",
    [lambda name: name + b" Feast", lambda name: b"Christmas" if b"Christmas" in name else name],
    ids=["all reworded", "two merged"],
)
def test_renamed_holidays_change_no_forecast(rename, new_name):
    source, model = quiet_christmas()
    before = ask(model, source, "2024-12-25")
    rename(new_name)
    np.testing.assert_array_equal(ask(model, source, "2024-12-25").quantiles, before.quantiles)


def test_a_model_that_knows_only_names_finds_its_holiday_by_the_load_and_says_so(rename):
    source, model = quiet_christmas()
    released = replace(model, card=model.card.model_copy(update={"occasions": {}, "level": None}))
    before = ask(released, source, "2024-12-25")
    assert codes(before) == []
    rename(lambda name: name + b" Feast" if name in (b"Christmas Day", b"Good Friday", b"Labor Day") else name)
    after = ask(released, source, "2024-12-25")
    assert codes(after) == ["holiday_renamed"]
    np.testing.assert_allclose(after.values, before.values, rtol=0.005)


@pytest.mark.parametrize(("country", "day"), [("CN", "2024-02-04"), ("HU", "2024-08-03"), ("RU", "2024-04-27")])
def test_a_weekend_day_that_is_officially_worked_is_a_working_day(country, day):
    days = day_number(date.fromisoformat(day)) + np.array([0, 7 * 3])
    found = calendar.calendar_of(SeriesSpec("UTC", Resolution.PT1H, country=country), days)
    assert (found.off.tolist(), found.worked_weekend.tolist()) == ([False, True], [True, False])


def test_a_worked_sunday_is_forecast_as_a_working_day():
    source = synthetic(SeriesSpec(ZONE, Resolution.PT1H, country="CN"), date(2023, 9, 1), 260)
    model = quick_ensemble(source, "2024-04-20")
    assert mape(ask(model, source, "2024-04-28"), source) < 3
