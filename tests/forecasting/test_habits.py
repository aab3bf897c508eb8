"""What single sites really do, from the readings to the default model's forecast. All load is synthetic."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from daycurve.domain import OBSERVED, WEATHER_VARIABLES, LoadReadings, Resolution, SeriesSpec, WeatherReadings
from daycurve.forecasting.evaluation.quality import assess
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.grid import day_date, day_number
from tests.forecasting.made_up import ZONE, ask, codes, quick_ensemble

TIMES = pd.date_range("2024-05-01", "2025-11-01", freq="h", tz=ZONE, inclusive="left")
SECONDS, DAYS = TIMES.as_unit("s").asi8, TIMES.tz_localize(None).normalize()
HOURS, WEEKDAYS = TIMES.hour.to_numpy(), TIMES.day_of_week.to_numpy()
NOISE = 1 + 0.02 * np.random.default_rng(0).standard_normal(len(TIMES))
TOWN = 70 + 22 * np.exp(-(((HOURS - 10) / 3.5) ** 2)) + 32 * np.exp(-(((HOURS - 19) / 2.5) ** 2))
SUMMER_BREAKS = pd.date_range("2024-07-29", periods=14).union(pd.date_range("2025-07-21", periods=21))


def plant(working, base=200):
    return np.where(working & (HOURS >= 6) & (HOURS < 18), 1000, base)


def site(load, since="2025-02-01", weather=None, **spec):
    kept, rows = since <= DAYS, WeatherReadings.empty()
    if weather:
        values = pd.DataFrame(weather).reindex(columns=WEATHER_VARIABLES).to_numpy(float)
        rows = WeatherReadings(SECONDS, values, np.zeros(len(TIMES), bool), np.full(len(TIMES), OBSERVED))
    readings = LoadReadings(SECONDS[kept], (load * NOISE)[kept])
    return MemorySource(SeriesSpec(ZONE, Resolution.PT1H, **spec), readings, rows)


def error(result, source):
    """The mean absolute error, in the series' unit."""
    return np.abs(result.values - source.load(result.times[0], result.times[-1] + 1).values).mean()


def on(model, source, day, **options):
    return ask(model, source, day, as_of=day, **options)


@cache
def daily_plant_model(base=200):
    return quick_ensemble(site(plant(True, base)), "2025-05-20")


def as_released(model):
    """Without all that models have had since 0.2.0."""
    added = {f"scales.{name}" for name in ("cycle", "ceiling", "like_workdays", "blends_like_days")}
    weights = {name: each for name, each in model.weights.items() if name not in added}
    return replace(model, weights=weights, card=model.card.model_copy(update={"version": 1}))


@pytest.mark.parametrize("base", [200, 0])
def test_a_dropped_sunday_shift_is_followed_with_a_warning_and_no_retraining(base):
    source, model = site(plant((DAYS < "2025-06-01") | (WEEKDAYS != 6), base)), daily_plant_model(base)
    sunday, monday, much_later = (on(model, source, day) for day in ("2025-06-22", "2025-06-23", "2025-09-14"))
    assert error(sunday, source) < 15 and error(monday, source) < 30 and error(much_later, source) < 15
    assert codes(sunday) == ["load_pattern_changed"] and codes(much_later) == []
    assert assess(source).flagged == 0


def test_an_idle_sunday_that_is_worked_after_all_is_not_forecast_idle_from_noon():
    source = site(plant((DAYS < "2025-06-01") | (WEEKDAYS != 6) | (DAYS == "2025-07-06")))
    worked, idle = (
        ask(daily_plant_model(), source, None, "intraday", f"{day}T12:00", length=4).values.mean()
        for day in ("2025-07-06", "2025-06-29")
    )
    assert worked > 700 and idle == pytest.approx(200, rel=0.1)


def test_one_odd_day_changes_no_habit():
    source = site(plant(DAYS != "2025-06-01"))
    assert max(error(on(daily_plant_model(), source, day), source) for day in ("2025-06-02", "2025-06-08")) < 25


def test_a_dropped_shift_is_kept_a_week_ahead_in_weather_scenarios():
    weather = {"temperature": 10 + 8 * np.sin(np.arange(len(TIMES)) / 1400) + 3 * np.sin(HOURS / 24 * 2 * np.pi)}
    source = site(plant((DAYS < "2025-06-01") | (WEEKDAYS != 6)), weather=weather)
    model = quick_ensemble(source, "2025-05-20")
    result = ask(
        model,
        replace(source, all_weather=source.all_weather.where(DAYS < "2025-06-30")),
        "2025-07-06",
        as_of="2025-06-30",
    )
    assert "weather_missing" in codes(result) and error(result, source) < 40


@pytest.mark.parametrize("extra", [60, 700])
def test_a_new_charging_window_is_followed_in_its_second_week(extra):
    source = site(TOWN + extra * ((DAYS >= "2025-07-01") & (HOURS >= 2) & (HOURS < 5)))
    model = quick_ensemble(source, "2025-06-25")
    for day in ("2025-07-08", "2025-07-13"):
        assert error(on(model, source, day), source) < 0.04 * (85 + extra / 8)


def test_load_that_a_storm_takes_away_over_days_is_followed_while_it_keeps_its_rhythm():
    days = ((TIMES - pd.Timestamp("2025-06-10", tz=ZONE)) / pd.Timedelta(days=1)).to_numpy()
    storm = site(TOWN * np.where(days < 0, 1, np.interp(days, [0, 2], [0.65, 0.25])))
    result = on(Model.naive(storm.spec), storm, "2025-06-12")
    assert "level_changed" in codes(result) and result.values.mean() < 0.6 * TOWN.mean()


def test_a_site_that_closes_is_forecast_at_zero_and_says_so():
    source = site(plant(True) * (DAYS < "2025-06-01"))
    doubted, believed = (on(daily_plant_model(), source, day) for day in ("2025-06-04", "2025-06-10"))
    assert "load_set_aside" in codes(doubted) and doubted.values.mean() == pytest.approx(600, rel=0.05)
    assert "site_idle" in codes(believed) and believed.values.max() < 10


@pytest.mark.parametrize("standby", [0, 2, 100])
def test_a_site_that_starts_up_is_followed_within_ten_days_and_for_good(standby):
    source = site(np.where(DAYS < "2025-06-02", standby, plant(WEEKDAYS < 5)))
    model = quick_ensemble(source, "2025-05-20")
    early, late = (on(model, source, day) for day in ("2025-06-12", "2025-10-29"))
    assert "load_pattern_changed" in codes(early) and codes(late) == []
    assert max(error(early, source), error(late, source)) < 30


@cache
def town_model():
    return quick_ensemble(site(TOWN), "2025-05-20")


SINCE_JUNE = DAYS >= "2025-06-02"
REGULAR_FAULTS = {
    "a nightly sentinel": site(np.where(SINCE_JUNE & (HOURS == 23), 9999, TOWN)),
    "a feed that freezes every weekend": site(np.where(SINCE_JUNE & (WEEKDAYS >= 5), 66 / NOISE, TOWN)),
    "a running total": site(np.where(SINCE_JUNE, np.cumsum(TOWN * SINCE_JUNE), TOWN)),
    "a dead meter in listed holidays": site(
        TOWN * ~SINCE_JUNE, holidays=tuple(pd.date_range("2025-06-02", periods=28).date)
    ),
}


@pytest.mark.parametrize("fault", REGULAR_FAULTS)
def test_a_fault_that_no_site_could_have_does_not_become_load_by_coming_back(fault):
    result = on(town_model(), REGULAR_FAULTS[fault], "2025-06-28")
    assert error(result, site(TOWN)) < 3 and "load_set_aside" in codes(result)


@pytest.mark.parametrize("factor", [1, 1000, 100, 0.001, -1])
def test_a_charging_site_is_believed_but_not_in_another_unit_or_sign(factor):
    random = np.random.default_rng(0)
    charging = (random.random(len(TIMES)) < 0.1 + 0.6 * (HOURS > 7) * (HOURS < 20)) * random.gamma(2, 20, len(TIMES))
    flagged = assess(site(charging * np.where(DAYS >= "2025-10-01", factor, 1))).flagged
    assert flagged < 80 if factor == 1 else flagged == pytest.approx(31 * 24, rel=0.15)


def test_a_meter_that_dies_at_a_site_that_is_zero_every_night_is_doubted_for_a_week():
    result = on(daily_plant_model(0), site(plant(True, 0) * ~SINCE_JUNE), "2025-06-06")
    assert "load_set_aside" in codes(result) and result.values.mean() == pytest.approx(500, rel=0.05)


def test_work_that_resumes_after_an_unlisted_shutdown_is_believed_at_once():
    source = site(np.where((DAYS >= "2025-06-02") & (DAYS < "2025-06-23"), 40, plant(True)))
    during, after = (on(daily_plant_model(), source, day) for day in ("2025-06-12", "2025-06-26"))
    assert error(during, source) < 10 and error(after, source) < 40
    assert "load_set_aside" not in codes(on(daily_plant_model(), source, "2025-06-24"))


@pytest.mark.parametrize(("standby", "days_a_week"), [(50, 5), (0, 5), (50, 7)])
def test_a_listed_shutdown_begins_and_ends_as_the_last_one_did(standby, days_a_week):
    slow_restart = np.where(DAYS.isin(pd.to_datetime(["2024-08-12", "2025-08-11"])), 0.6, 1)
    load = np.where(DAYS.isin(SUMMER_BREAKS), standby, plant(days_a_week > WEEKDAYS) * slow_restart)
    source = site(load, "2024-05-01", holidays=tuple(SUMMER_BREAKS.date))
    model = quick_ensemble(source, "2025-07-10")
    days = ("2025-07-21", "2025-07-22", "2025-08-01", "2025-08-11", "2025-08-13", "2025-08-16")
    results = [on(model, source, day) for day in days]
    assert [error(each, source) < most for each, most in zip(results, (5, 5, 5, 30, 30, 30), strict=True)] == [True] * 6
    assert assess(source).flagged == 0 and codes(results[0]) == codes(results[3]) == []
    assert "shutdown_not_learned" in codes(on(as_released(model), source, days[0]))


def test_a_first_shutdown_is_forecast_like_a_day_off_with_a_warning():
    source = site(np.where(DAYS.isin(SUMMER_BREAKS), 50, plant(WEEKDAYS < 5)), holidays=tuple(SUMMER_BREAKS.date))
    result = on(quick_ensemble(source, "2025-07-10"), source, "2025-07-21")
    assert codes(result) == ["shutdown_not_learned"] and result.values == pytest.approx(200, rel=0.1)


def test_a_shutdown_is_a_run_of_listed_days_off_and_may_cross_the_new_year():
    listed = (date(2025, 5, 2), date(2025, 12, 29), date(2025, 12, 30), date(2025, 12, 31), date(2026, 1, 2))
    spec = SeriesSpec(ZONE, Resolution.PT1H, country="DE", holidays=listed)
    days = np.arange(day_number(date(2025, 1, 1)), day_number(date(2027, 1, 1)))
    found = [day_date(day) for day in days[calendar_of(spec, days).shutdown]]
    assert found == list(pd.date_range("2025-12-25", "2026-01-04").date)
    assert calendar_of(spec, days[365:]).shutdown.sum() == 4


@pytest.mark.parametrize(("cycle", "worked"), [(14, 9), (10, 6), (7, 5)])
def test_a_rota_is_learned_and_a_plain_week_is_none(cycle, worked):
    source = site(plant((DAYS - DAYS[0]).days % cycle < worked))
    model = quick_ensemble(source, "2025-06-15")
    assert model.weights["scales.cycle"] == (cycle if cycle > 7 else 0)
    result = on(model, source, "2025-06-20", product="week-ahead")
    assert error(result, source) < 30


@cache
def heat_pumps():
    step = np.arange(len(TIMES))
    front = np.clip((TIMES - pd.Timestamp("2025-10-20 12:00", tz=ZONE)) / pd.Timedelta("1D"), 0, 1)
    mild = np.interp(step, [len(step) - 3500, len(step)], [19, 10]) + 3 * np.sin((HOURS - 9) / 12 * np.pi)
    temperature = pd.Series(mild + 2 * np.sin(step / 40) - 12 * front)
    load = TOWN + 10 * np.maximum(13 - temperature.ewm(halflife=3).mean(), 0).to_numpy()
    source = site(load, "2025-06-01", {"temperature": temperature})
    return source, quick_ensemble(source, "2025-10-14")


@pytest.mark.parametrize("released", [False, True])
def test_the_first_cold_day_passes_the_last_check(released):
    source, model = heat_pumps()
    result = on(as_released(model) if released else model, source, "2025-10-21")
    assert codes(result) == ["weather_extreme"] and error(result, source) < 40
    assert result.values.max() > 1.3 * source.load(0, result.times[0]).values.max()


def with_solar(most):
    """Panels are added from May on, up to `most` at noon on 1 September."""
    clearness = np.random.default_rng(1).uniform(0.5, 1, 600)[(DAYS - DAYS[0]).days]
    sun = np.clip(np.sin((HOURS - 6) / 14 * np.pi), 0, None) * clearness
    installed = np.clip((DAYS - pd.Timestamp("2025-05-01")).days / 123, 0, None).to_numpy()
    return site(TOWN - most * installed * sun, weather={"radiation": 800 * sun})


def test_load_that_solar_is_taking_below_zero_may_go_there_with_a_model_that_never_saw_it():
    model = quick_ensemble(with_solar(200), "2025-05-01")
    for each in (model, as_released(model)):
        result = on(each, with_solar(200), "2025-08-20")
        assert result.values.min() < -20 and not {"fallback", "load_set_aside"} & set(codes(result))


@pytest.mark.parametrize(("solar", "goes_below"), [(True, True), (False, False)])
def test_only_load_that_nears_zero_in_the_sun_gets_a_negative_quantile_before_its_first_negative_reading(
    solar, goes_below
):
    lighting = site(np.where((HOURS > 6) & (HOURS < 20), 1, 100) * (1 + 0.2 * np.sin(np.arange(len(TIMES)) / 7)))
    source = with_solar(78) if solar else lighting
    result = on(Model.naive(source.spec), source, "2025-09-01", probabilities=(1e-6, 0.5))
    assert source.load(0, result.times[0]).values.min() > 0
    assert result.quantiles.min() < 0 if goes_below else result.quantiles.min() == 0
