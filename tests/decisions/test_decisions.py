"""Totals, risks, peak advice and reductions, on a series in memory."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from daycurve.decisions.advice_backtest import AdvicePlan, backtest_advice
from daycurve.decisions.asking import InMemory
from daycurve.decisions.peak_advice import advise
from daycurve.decisions.programme import Programme
from daycurve.decisions.reductions import reduction_of
from daycurve.decisions.risks import Limits, risks_of
from daycurve.decisions.totals import Block, totals_of
from daycurve.domain import HOUR, OBSERVED, LevelDecision, Product, Resolution, WeatherReadings
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.request import ForecastRequest
from daycurve.grid import Grid, day_date
from tests.forecasting.made_up import ZONE, at, load_before, quick_ensemble, town, trained, with_load, with_weather

DECILES = [0.1, 0.5, 0.9]
BLOCKS = {"peak": Block("workdays", 7 * HOUR, 23 * HOUR), "night": Block("all", 22 * HOUR, 6 * HOUR)}
HOURLY = Grid(ZONE, Resolution.PT1H)


@cache
def model(resolution="PT1H"):
    return quick_ensemble(town(resolution), "2024-03-20", steps=40, members=2, hidden=8)


def series(source=None):
    source = source or town()
    return InMemory(model(source.spec.resolution), source)


def asked(product, as_of, source=None, **options):
    request = ForecastRequest(Product(product), at(as_of), joint=True, **options)
    return series(source), request, series(source).forecast(request)


def local(times):
    return pd.to_datetime(times, unit="s", utc=True).tz_convert(ZONE)


def read(start, end, source=None):
    return (source or town()).load(at(start), at(end)).values


def with_spec(source, **fields):
    return replace(source, spec=replace(source.spec, **fields))


def changed(start, end, factor, source=None):
    inside = lambda times: (times >= at(start)) & (times < at(end))  # noqa: E731
    return with_load(source or town(), lambda times, values: np.where(inside(times), factor * values, values))


@seed(0)
@settings(max_examples=8, deadline=None, database=None)
@given(
    st.sampled_from(["2024-03-26", "2024-06-27", "2024-10-22"]),
    st.integers(0, 5),
    st.sampled_from(["PT1H", "PT15M"]),
    st.floats(0.05, 0.95),
)
def test_totals_peaks_and_chances_all_follow_from_the_same_paths(week, days_later, resolution, share):
    """The weeks hold both clock changes and a month's end."""
    as_of, source = f"{date.fromisoformat(week) + timedelta(days_later)}T10:00", town(resolution)
    asking, request, forecast = asked("week-ahead", as_of, source)
    grid, times = Grid(ZONE, Resolution(resolution)), local(forecast.times)
    paths = pd.DataFrame(forecast.outcomes.paths.T, times)
    energy, by_day = paths * 24 / grid.slots, paths.groupby(times.date)

    def deciles(samples):
        return np.quantile(np.atleast_2d(samples), DECILES, axis=1, method="hazen").T

    totals, _ = totals_of(asking, request, forecast, ["day", "all", "night"], BLOCKS)
    sums = np.vstack(
        [energy.groupby(times.date).sum(), energy.sum(), energy[(times.hour >= 22) | (times.hour < 6)].sum()]
    )
    np.testing.assert_allclose([each.quantiles for each in totals], deciles(sums))
    peaks = asking.forecast(replace(request, product=Product.DAILY_PEAK, length=7))
    np.testing.assert_allclose(peaks.quantiles, deciles(by_day.max()), rtol=1e-4)
    limits = Limits(np.quantile(by_day.max(), share), np.quantile(by_day.min(), share))
    chances = np.column_stack([(by_day.max() > limits.upper).mean(axis=1), (by_day.min() < limits.lower).mean(axis=1)])
    assert [each.chance for each in risks_of(forecast, grid, limits)] == pytest.approx(chances.ravel())


def test_a_days_energy_has_a_narrower_band_than_its_summed_quantiles():
    asking, request, forecast = asked("day-ahead", "2024-07-09T10:00")
    (total,), warnings = totals_of(asking, request, forecast, ["day"], {})
    assert 0.4 < np.ptp(total.quantiles) / np.ptp(forecast.quantiles.sum(axis=0)) < 0.95
    assert (total.start, total.end, total.measured, warnings) == (at("2024-07-10"), at("2024-07-11"), 0, [])


@pytest.mark.parametrize("product", ["outlook", "day-ahead"])
def test_a_month_that_has_begun_holds_what_was_measured_and_the_hours_between(product):
    asking, request, forecast = asked(product, "2024-07-30T10:00")
    (total,), warnings = totals_of(asking, request, forecast, ["month"], {})
    assert (total.start, total.end, total.is_whole, warnings) == (at("2024-07-01"), at("2024-08-01"), True, [])
    assert total.measured == pytest.approx(read("2024-07-01", "2024-07-30T10:00").sum())
    assert total.value - total.measured == pytest.approx(read("2024-07-30T10:00", "2024-08-01").sum(), rel=0.03)


def test_a_total_says_what_it_lacks_and_counts_an_event_but_no_fault():
    source = changed("2024-07-03T12:00", "2024-07-03T13:00", 40, changed("2024-07-09T07:00", "2024-07-09T10:00", 0.5))
    source = with_spec(source, events=((at("2024-07-09T07:00"), at("2024-07-09T12:00")),))
    asking, request, forecast = asked("intraday", "2024-07-09T10:00", source)
    (day, month, block), warnings = totals_of(asking, request, forecast, ["day", "month", "peak"], BLOCKS)
    assert [each.code for each in warnings] == ["total_partial", "total_estimated"] and not day.is_whole
    assert day.measured == pytest.approx(read("2024-07-09", "2024-07-09T10:00", source).sum())
    assert block.measured == pytest.approx(read("2024-07-09T07:00", "2024-07-09T10:00", source).sum())
    assert month.measured - day.measured == pytest.approx(read("2024-07-01", "2024-07-09").sum(), rel=1e-3)


def test_a_block_with_no_hours_is_zero_and_an_unknown_one_is_refused():
    asking, request, forecast = asked("day-ahead", "2024-07-12T10:00")
    assert totals_of(asking, request, forecast, ["peak"], BLOCKS)[0][0].quantiles.tolist() == [0, 0, 0]
    with pytest.raises(Invalid, match="day, month, all, peak, night"):
        totals_of(asking, request, forecast, ["week"], BLOCKS)


def test_the_hours_at_risk_are_those_near_the_limit():
    forecast = asked("day-ahead", "2024-03-25T10:00")[2]
    (risk,) = risks_of(forecast, HOURLY, Limits(forecast.values.max()))
    assert 0.5 <= risk.chance < 0.9 and risk.start <= forecast.times[forecast.values.argmax()] < risk.end
    assert [each.chance for each in risks_of(forecast, HOURLY, Limits(1e6, 1e5))] == [0, 1]


@pytest.mark.parametrize(
    ("programme", "day", "period"),
    [
        (Programme(), "2024-12-31", ("2024-12-01", "2025-01-01")),
        (Programme((6, 7, 8, 9), "season"), "2024-07-09", ("2024-06-01", "2024-10-01")),
        (Programme((6, 7, 8, 9)), "2024-05-31", None),
        (Programme((*range(5, 13), *range(1, 5)), "season"), "2024-04-30", ("2023-05-01", "2024-05-01")),
        (Programme((11, 12, 1, 2), "season"), "2024-01-01", ("2023-11-01", "2024-03-01")),
    ],
)
def test_a_period_may_cross_new_year(programme, day, period):
    found = programme.period_of(date.fromisoformat(day))
    assert (found and tuple(str(day_date(each)) for each in found)) == period


def test_days_that_count_keep_their_clear_days_apart():
    peaks = np.zeros((1, 40))
    peaks[0, [5, 15, 16, 27, 39]] = 9, 8, 7, 1, -np.inf
    assert np.flatnonzero(Programme(top=3).counting(peaks)).tolist() == [5, 15, 16]
    assert np.flatnonzero(Programme(top=3, clear_days=10).counting(peaks)).tolist() == [5, 16, 27]
    assert not Programme(top=2).counting(np.full((1, 3), -np.inf)).any()


@pytest.mark.parametrize("top", [1, 3])
def test_a_months_chances_and_its_peaks_so_far_are_those_of_its_paths(top):
    source = town()
    advice = advise(series(source), Programme(top=top), at("2024-10-25T09:00"), hindsight=True)
    measured = pd.Series(
        read("2024-10-01", "2024-10-25T09:00"), local(source.load(at("2024-10-01"), at("2024-10-25T09:00")).times)
    )
    highest = measured[measured.groupby(measured.index.date).idxmax()].nlargest(top)
    assert [(each.time, each.value) for each in advice.peaks] == [
        (time.timestamp(), value) for time, value in highest.items()
    ]
    paths = pd.DataFrame(advice.forecast.outcomes.paths.T, local(advice.forecast.times))
    month = pd.concat([pd.DataFrame(dict.fromkeys(paths, measured)), paths])
    ranks = month.groupby(month.index.date).max().rank(ascending=False)
    assert [day.chance for day in advice.days] == pytest.approx((ranks <= top).mean(axis=1).iloc[-7:].tolist())
    assert sum(day.chance for day in advice.days) > 0.1
    assert all(day.call == (day.chance > 0.1) and day.end - day.start == 3 * HOUR for day in advice.days)


def test_a_peak_that_was_read_this_morning_counts_and_a_spike_does_not():
    source = changed("2024-10-31T07:00", "2024-10-31T09:00", 1.15, changed("2024-10-10T12:00", "2024-10-10T13:00", 30))
    source = with_spec(source, events=((at("2024-10-31T07:00"), at("2024-10-31T09:00")),))
    advice = advise(
        series(changed("2024-10-31T08:00", "2024-10-31T09:00", 1.2, source)), Programme(), at("2024-10-31T09:00"), 2
    )
    (peak,), (today, tomorrow) = advice.peaks, advice.days
    assert peak.time == at("2024-10-31T08:00") and today.chance > 0.99 and today.start <= peak.time < today.end
    assert tomorrow.date == date(2024, 11, 1) and tomorrow.chance < 0.2


def test_days_off_and_other_months_have_no_chance_and_quarter_hours_can_be_averaged():
    programme = Programme((7,), days="workdays", top=20, interval=Resolution.PT1H)
    advice = advise(series(town("PT15M")), programme, at("2024-07-26T09:20"))
    assert [day.chance > 0 for day in advice.days] == [True, False, False, True, True, True, False]
    assert advice.days[-1].start is None and advice.days[0].start % HOUR == 0
    peak = advice.peaks[0]
    assert peak.value == pytest.approx(town("PT15M").load(peak.time, peak.time + HOUR).values.mean())
    assert advise(series(), Programme((1,)), at("2024-07-26")).forecast is None


def test_early_in_a_long_season_past_years_say_that_the_peaks_are_still_to_come():
    programme, as_of = Programme((9, 10, 11, 12, 1, 2), "season", top=5), at("2024-10-10T09:00")
    with_past, without = (
        advise(series(each), programme, as_of, 14) for each in (town(first="2022-06-01", days=880), town())
    )
    assert sum(day.chance for day in with_past.days) < 0.02
    assert ["season_unknown" in [notice.code for notice in each.warnings] for each in (with_past, without)] == [
        False,
        True,
    ]


def test_advice_reads_nothing_from_after_its_origin_and_refuses_old_load():
    origin, weather = "2024-07-26T09:00", town().all_weather
    then = replace(load_before(town(), origin), all_weather=weather.where(weather.times < at(origin)))
    assert advise(series(), Programme(), at(origin)).days == advise(series(then), Programme(), at(origin)).days
    assert "stale_load" in [each.code for each in advise(series(then), Programme(), at("2024-08-20"), 1).warnings]
    with pytest.raises(Invalid, match="over 35 days ago"):
        advise(series(then), Programme(), at("2024-09-20"))


def test_a_backtest_counts_the_peaks_caught_and_the_calls_made():
    plan = AdvicePlan(date(2024, 8, 20), date(2024, 10, 15), hindsight=True)
    report = backtest_advice(town(), build("seasonal-naive"), Programme(top=2), plan)
    load = pd.Series(read("2024-09-01", "2024-10-01"), pd.date_range("2024-09-01", periods=720, freq="h", tz=ZONE))
    real = sorted(load[load.groupby(load.index.date).idxmax()].nlargest(2).index.map(pd.Timestamp.isoformat))
    assert (report.periods, len(report.days), [day.peak_time for day in report.days if day.peak_time]) == (1, 30, real)
    for each in report.thresholds:
        called = [day for day in report.days if day.chance > each.call_above]
        assert each.calls == len(called) and each.caught == sum(
            day.start <= (day.peak_time or "") < day.end for day in called
        )
    assert report.thresholds[0].calls > report.thresholds[-1].calls
    with pytest.raises(Invalid, match="No whole month"):
        backtest_advice(town(), build("seasonal-naive"), Programme(), replace(plan, end=date(2024, 9, 20)))


def test_a_curtailment_is_measured_and_teaches_the_model_nothing():
    start, end = "2024-07-09T15:00", "2024-07-09T19:00"
    cut = changed(start, end, 0.85)
    declared = with_spec(cut, events=((at(start), at(end)),))
    found, real = reduction_of(series(declared), at(start), at(end), at("2024-07-12")), 0.15 * read(start, end).sum()
    (low, middle, high) = found.energy.quantiles[0]
    assert middle == pytest.approx(real, rel=0.15) and 0 < low < real < high
    assert not {"stale_load", "event_in_period"} & {each.code for each in found.baseline.warnings}
    assert reduction_of(series(declared), at(start), at(end), at("2024-07-09T17:00")).energy is None
    # Whatever the readings of an event are, they reach neither training nor the next forecast.
    other = with_spec(changed(start, end, 0.2), events=declared.spec.events)
    request = ForecastRequest(Product.DAY_AHEAD, at("2024-07-10"), date(2024, 7, 10))
    one, two = (
        InMemory(trained(each, "2024-07-10", "autoregression"), each).forecast(request) for each in (declared, other)
    )
    np.testing.assert_array_equal(one.quantiles, two.quantiles)
    assert "event_in_period" in [each.code for each in asked("day-ahead", "2024-07-08T10:00", declared)[2].warnings]


def test_a_model_of_whole_days_gives_advice_and_baselines_too():
    whole_days = InMemory(trained(town(), "2024-07-01", "autoregression"), town())
    assert len(advise(whole_days, Programme(), at("2024-07-30T09:00"), 2).days) == 2
    baseline = reduction_of(whole_days, at("2024-07-09T15:00"), at("2024-07-09T19:00"), at("2024-07-12")).baseline
    from_midnight = whole_days.forecast(ForecastRequest(Product.DAY_AHEAD, at("2024-07-09"), date(2024, 7, 9)))
    np.testing.assert_allclose(baseline.values, from_midnight.values[15:19])


def test_an_event_excuses_no_impossible_reading_and_a_gap_in_it_takes_its_own_readings():
    outage = changed("2024-07-08", "2024-07-08T01:00", np.nan, changed("2024-07-08", "2024-07-10", 0))
    spiked = with_load(outage, lambda times, values: np.where(times == at("2024-07-09T12:00"), 99999, values))
    source = with_spec(spiked, events=((at("2024-07-08"), at("2024-07-11")),))
    measured = series(source).measured(at("2024-07-08T01:00"), at("2024-07-10"))
    assert (measured.until, measured.values.max(), measured.estimated_hours) == (at("2024-07-10"), 0, 1)
    assert reduction_of(series(source), at("2024-07-09"), at("2024-07-10"), at("2024-07-12")).energy is None


def test_the_rest_of_a_season_follows_a_change_of_level_that_came_or_was_announced():
    years, programme = town(first="2021-06-01", days=1300), Programme((11, 12, 1, 2), "season", top=5)

    def chances(source):
        return sum(day.chance for day in advise(series(source), programme, at("2024-12-01T09:00"), 14).days)

    usual, lower = chances(years), changed("2024-10-15", "2025-01-01", 0.7, years)
    assert usual > 0.2 and chances(lower) == pytest.approx(usual, rel=0.5)
    assert chances(with_spec(years, level_decisions=(LevelDecision("change", at("2025-01-10"), scale=1.5),))) == 0


def test_a_backtest_scores_no_month_whose_peak_is_a_guess():
    plan = AdvicePlan(date(2024, 7, 1), date(2024, 8, 1))
    with pytest.raises(Invalid, match="lacks too much usable load"):
        backtest_advice(changed("2024-07-02", "2024-07-30", np.nan), build("seasonal-naive"), Programme(), plan)


def test_a_later_and_smaller_risk_is_among_the_hours_at_risk():
    forecast = asked("day-ahead", "2024-03-25T10:00")[2]
    limit = forecast.quantiles[:, 2].max()
    certain = forecast.with_outcomes(forecast.outcomes.adjusted(1000.0 * (np.arange(24) == 2), np.ones(24)))
    (risk,) = risks_of(certain, HOURLY, Limits(limit))
    assert (risk.chance, risk.start) == (1, forecast.times[2]) and risk.end > forecast.times[forecast.values.argmax()]


def test_a_baseline_takes_the_days_observed_mean_weather_over_its_forecast():
    days = HOURLY.day_starts(np.arange(19723, 19723 + 200))
    means = np.array([town().weather(start, start + 24 * HOUR).values.mean(axis=0) for start in days])
    observed = WeatherReadings(days, means, np.ones(200, bool), np.full(200, OBSERVED))
    own = observed.where(days == at("2024-03-27"))
    too_cold = replace(own, values=own.values - 8, issued=np.array([at("2024-03-26T06:00")]))
    one, other = (
        reduction_of(
            series(with_weather(town(), *rows)), at("2024-03-27T15:00"), at("2024-03-27T19:00"), at("2024-04-02")
        )
        for rows in ([observed], [observed, too_cold])
    )
    assert one.energy.values == pytest.approx(other.energy.values, abs=0.1)
