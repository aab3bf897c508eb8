"""What a forecast does when its feed goes wrong, and when the load really changes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from daycurve.domain import DAY, HOUR, LevelDecision, Product
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.baselines.regression import Regression
from daycurve.forecasting.evaluation.quality import assess
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.forecasting.scores import actuals
from tests.forecasting.made_up import ask, at, codes, growing_region, mape, town, town_model, trained, width, with_load

ORIGIN, TOMORROW = "2024-05-28T10:00", "2024-05-29"
NOW = at(ORIGIN)


def tomorrow(source, model=None, product="day-ahead"):
    return ask(model or early_model(), source, TOMORROW, product, ORIGIN)


def early_model():
    """The town's model, without its warning that it trained on these days."""
    model = town_model()
    card = model.card.model_copy(
        update={
            "trained_until": at("2024-04-01"),
            "level": model.card.level.model_copy(update={"at": at("2024-04-01")}),
        }
    )
    return replace(model, card=card)


def spoiled(change, hours, until=0, source=None):
    """The readings of the last `hours` before the origin, but for the last `until`, go through `change`."""

    def spoil(times, values):
        span = (times >= NOW - hours * HOUR) & (times < NOW - until * HOUR)
        values[span] = change(values[span])
        return values

    return with_load(source or town(), spoil)


def decided(source, *decisions):
    return replace(source, spec=replace(source.spec, level_decisions=decisions))


def distance(result, other, scale=1.0, add=0.0):
    return float(np.mean(np.abs(result.values / (scale * other.values + add) - 1)))


def earlier(days, count):
    load = town().all_load.between(0, NOW - days * DAY)
    return load.values[-count:]


FAULTS = {
    "four hours in kW": (lambda values: values * 1000, 4, 0),
    "a month in kW": (lambda values: values * 1000, 24 * 30, 0),
    "a day in GW": (lambda values: values / 1000, 24, 0),
    "a long spike": (lambda values: values * 2, 20, 8),
    "a collapse": (lambda values: values * 0.03, 18, 12),
    "a spike last week": (lambda values: values * 5, 150, 126),
    "provisional readings": (lambda values: values * 0.6, 5, 0),
    "a flipped sign": (lambda values: -values, 60, 0),
    "an offset": (lambda values: values + 400, 30, 3),
    "a replay of earlier days": (lambda values: earlier(10, len(values)), 50, 0),
    "a stuck meter that flickers": (lambda values: values[0] + 0.3 * np.sin(np.arange(len(values))), 14, 0),
    "noise": (lambda values: values * np.random.default_rng(0).uniform(0.3, 1.9, len(values)), 30, 0),
    "a drift": (lambda values: values * np.linspace(1, 0.2, len(values)), 20, 0),
    "a clock that is half a day off": (lambda values: np.roll(values, 12), 48, 0),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_readings_are_named_and_do_no_more_harm_than_a_gap(fault):
    result = tomorrow(spoiled(*FAULTS[fault]))
    assert "load_set_aside" in codes(result)
    without_them = tomorrow(spoiled(lambda values: np.nan * values, *FAULTS[fault][1:]))
    assert mape(result, town()) < mape(without_them, town()) + 1


def test_a_clean_feed_raises_nothing():
    assert codes(tomorrow(town())) == []


def test_faulty_history_is_kept_out_of_training_and_scores():
    source = spoiled(lambda values: values * 1000, 24 * 70, 24 * 30)
    model = trained(source, ORIGIN, "regression")
    assert distance(tomorrow(source, model), tomorrow(town(), trained(town(), ORIGIN, "regression"))) < 0.02
    assert np.isnan(actuals(source, Product.DAY_AHEAD, NOW - 40 * DAY + HOUR * np.arange(24))).all()


def test_a_fault_that_outlasts_the_true_readings_does_not_outvote_them():
    model = trained(town(), "2024-02-15", "regression")
    result = tomorrow(spoiled(lambda values: values * 1000, 24 * 90), model)
    assert result.values.max() < 1500 and "level_unconfirmed" in codes(result)


def test_an_annual_figure_in_another_unit_is_set_aside():
    source = with_load(growing_region(), lambda times, values: np.where(times == times[-1], 1000 * values, values))
    result = ask(Model.naive(source.spec), source, "2025-01-01", "annual")
    assert (result.values[0], codes(result)[0]) == (source.all_load.values[-2], "load_set_aside")


def test_a_heat_wave_an_unlisted_holiday_and_a_solar_dip_are_believed():
    hours = np.arange(72) % 24 + 10
    afternoon = np.exp(-0.5 * (((hours - 15 + 12) % 24 - 12) / 3) ** 2)
    weather = town().all_weather
    hot = (weather.times >= NOW - 3 * DAY) & (weather.times < NOW)
    values = weather.values.copy()
    values[hot, 0] += 8 + 10 * afternoon
    heat = replace(spoiled(lambda load: load * (1 + 0.7 * afternoon), 72), all_weather=replace(weather, values=values))
    holiday = spoiled(lambda _: earlier(9, 34)[:24] * 1.001, 130, 106)
    sunny = np.random.default_rng(1).uniform(0, 600, 400)
    sunny[(NOW - DAY) // DAY % 400] = 750
    noon = np.clip(np.sin((town().all_load.times % DAY / HOUR - 5) / 12 * np.pi), 0, None) ** 2
    solar = with_load(town(), lambda times, load: load - noon * sunny[times // DAY % 400])
    assert [assess(each).flagged for each in (heat, holiday, solar)] == [0, 0, 0]


def test_load_that_keeps_to_a_schedule_is_no_copy():
    lighting = with_load(town(), lambda times, _: 50.0 + times // HOUR % 24)
    assert assess(lighting).flagged == 0


@pytest.mark.parametrize(("scale", "add"), [(1.5, 0), (0.5, 0), (1, 400)])
def test_a_transfer_is_covered_by_the_band_then_followed_and_so_is_its_return(scale, add):
    def switched(values):
        return scale * values + add

    clean = tomorrow(town())
    young, held, back = (tomorrow(spoiled(switched, *span)) for span in ((24,), (72,), (24 * 11, 48)))
    assert "level_uncertain" in codes(young) and distance(young, clean) < 0.02
    for level in (clean.values, switched(clean.values)):
        assert ((young.quantiles[:, 0] < level) & (level < young.quantiles[:, 2])).mean() > 0.8
    assert codes(held) == codes(back) == ["level_changed"]
    assert distance(held, clean, scale, add) < 0.02 and distance(back, clean) < 0.01


def test_a_model_that_reads_no_lags_follows_a_transfer_and_one_trained_after_it_needs_no_second_step():
    source = spoiled(lambda values: 1.5 * values, 24 * 5)
    clean = tomorrow(town(), trained(town(), "2024-05-01", "regression"))
    for until in ("2024-05-01", ORIGIN):
        assert distance(tomorrow(source, trained(source, until, "regression")), clean, 1.5) < 0.03
    times = NOW - DAY + HOUR * np.arange(24)
    np.testing.assert_array_equal(actuals(source, Product.DAY_AHEAD, times), source.load(times[0], NOW).values)


@pytest.mark.parametrize("scale", [1000, 10, 0.1, -1])
def test_a_change_of_unit_or_sign_is_followed_only_once_confirmed(scale):
    source, clean = spoiled(lambda values: scale * values, 24 * 10), tomorrow(town())
    waiting = tomorrow(source)
    assert "level_unconfirmed" in codes(waiting) and distance(waiting, clean) < 0.025
    confirmed = tomorrow(decided(source, LevelDecision("change", NOW - 10 * DAY, scale=scale)))
    np.testing.assert_allclose(confirmed.quantiles, np.sort(scale * clean.quantiles), rtol=1e-4)


@pytest.mark.parametrize(("scale", "add"), [(3, 0), (7, 0), (0.15, 0), (1, 4000), (1, -1500)])
def test_any_other_level_is_followed_after_three_days_and_warned_of_for_four_weeks(scale, add):
    clean = tomorrow(town())
    young, held, older, old = (
        tomorrow(spoiled(lambda values: scale * values + add, 24 * days)) for days in (2, 3, 25, 30)
    )
    assert "level_uncertain" in codes(young) and distance(young, clean) < 0.03
    assert (codes(held), codes(older), codes(old)) == (["level_changed"], ["level_changed"], [])
    assert max(distance(each, clean, scale, add) for each in (held, older, old)) < 0.03


@pytest.mark.parametrize("scale", [15, 0.07])
def test_a_model_trained_at_a_far_level_follows_the_return_from_it(scale):
    source = spoiled(lambda values: values * scale, 24 * 70, 24 * 30)
    assert assess(source).flagged == 0
    assert mape(tomorrow(source, trained(source, ORIGIN, "regression")), town()) < 3


def test_quantiles_stay_in_order_on_both_sides_of_a_change_of_sign():
    clean = tomorrow(town()).quantiles
    flipped = tomorrow(decided(town(), LevelDecision("change", at("2024-05-29T12:00"), scale=-1)))
    np.testing.assert_allclose(flipped.quantiles, np.vstack([clean[:12], np.sort(-clean[12:])]))


def test_a_rejected_change_is_never_followed_and_real_readings_are_never_set_aside():
    source = spoiled(lambda values: 1.5 * values, 96)
    rejected = tomorrow(decided(source, LevelDecision("fault", NOW - 96 * HOUR)))
    assert mape(rejected, town()) < 4 and codes(rejected) == ["load_set_aside", "stale_load"]
    spike = spoiled(lambda values: 2 * values, 20, 8)
    assert assess(decided(spike, LevelDecision("real", NOW - DAY, NOW))).flagged == 0


def test_an_announced_change_starts_at_its_time_and_only_once_it_was_announced():
    clean, noon = tomorrow(town()), at("2024-05-29T12:00")
    announced = tomorrow(decided(town(), LevelDecision("change", noon, add=200, made_at=NOW)))
    np.testing.assert_allclose(announced.values - clean.values, [0] * 12 + [200] * 12, atol=1e-9)
    too_late = tomorrow(decided(town(), LevelDecision("change", noon, add=200, made_at=NOW + 1)))
    np.testing.assert_array_equal(too_late.values, clean.values)


@pytest.mark.parametrize("size", [{"scale": 0.4}, {"add": 100}])
def test_an_announced_change_that_does_not_come_is_dropped(size):
    result = tomorrow(decided(town(), LevelDecision("change", NOW - 3 * DAY, **size)))
    assert codes(result) == ["level_change_not_seen"]
    np.testing.assert_array_equal(result.values, tomorrow(town()).values)


def test_an_announced_change_that_comes_early_is_applied_once():
    source = decided(spoiled(lambda values: 1.5 * values, 60), LevelDecision("change", at(TOMORROW), scale=1.5))
    np.testing.assert_allclose(tomorrow(source).values, 1.5 * tomorrow(town()).values, rtol=1e-4)


def test_the_return_from_a_confirmed_level_or_a_real_shutdown_needs_no_further_word():
    start, end = NOW - 30 * DAY, NOW - 10 * DAY
    for scale, decision in ((0.2, LevelDecision("change", start, scale=0.2)), (0, LevelDecision("real", start, end))):
        source = decided(spoiled(lambda values, scale=scale: scale * values, 24 * 30, 24 * 10), decision)
        assert assess(source).flagged == 0
        assert mape(tomorrow(source, Model.naive(source.spec)), town()) < 5


def test_rejected_hours_do_not_hold_up_a_transfer_that_follows_them():
    source = decided(
        spoiled(lambda values: 1.5 * values, 96), LevelDecision("fault", NOW - 110 * HOUR, NOW - 108 * HOUR)
    )
    assert distance(tomorrow(source), tomorrow(town()), 1.5) < 0.02


@pytest.mark.parametrize("scale", [0.3, 4])
def test_the_first_days_do_not_set_the_level_for_good(scale):
    source = with_load(town(), lambda times, values: values * np.where(times < at("2024-01-12"), scale, 1))
    assert assess(source).flagged < 24 * 7
    assert distance(tomorrow(source, Model.naive(source.spec)), tomorrow(town(), Model.naive(source.spec))) < 1e-6


def test_a_level_that_came_at_this_time_last_year_is_followed():
    def closed_in_summer(times, values):
        return values * np.where(
            np.isin(times.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12, (6, 7)), 0.2, 1
        )

    source = with_load(town(first="2022-10-01", days=680), closed_in_summer)
    assert mape(ask(Model.naive(source.spec), source, "2024-07-24", as_of="2024-07-23T10:00"), source) < 10


def test_a_model_trained_during_a_followed_fault_is_right_once_the_readings_are_corrected():
    model = trained(spoiled(lambda values: 1.25 * values, 24 * 5), ORIGIN, "regression")
    assert mape(tomorrow(town(), model), town()) < 3


def test_coarsely_rounded_readings_are_neither_flat_nor_copies():
    assert assess(with_load(town(), lambda _, values: (values / 40).round() * 40)).flagged == 0


def test_one_blip_leaves_a_constant_series_constant():
    source = with_load(town(), lambda times, _: 5.0 * (times == at("2024-03-05")))
    result = tomorrow(source, trained(source, ORIGIN, "regression"))
    assert (set(result.values), codes(result)) == ({0}, ["constant_series"])


@pytest.mark.parametrize(
    ("factor", "cause"), [(40, "it reaches"), (0.35, "beyond the last weeks"), (np.nan, "not finite")]
)
def test_an_answer_that_fails_the_last_check_is_replaced_by_last_week(monkeypatch, factor, cause):
    model, predict = trained(town(), "2024-05-01", "regression"), Regression.predict
    monkeypatch.setattr(Regression, "predict", lambda *arguments: factor * predict(*arguments))
    result = tomorrow(town(), model)
    assert cause in result.rejected and codes(result) == ["fallback"]
    np.testing.assert_array_equal(result.values, tomorrow(town(), Model.naive(town().spec)).values)


def test_a_feed_with_nothing_believable_is_refused_by_name():
    source = MemorySource(town().spec, with_load(town(), lambda _, values: 1000 * values).all_load)
    with pytest.raises(Invalid, match="can be believed"):
        tomorrow(source)


def warmer(change, start, end):
    weather = town().all_weather
    values, span = weather.values.copy(), (weather.times >= at(start)) & (weather.times < at(end))
    values[span, 0] = change(values[span, 0])
    return replace(town(), all_weather=replace(weather, values=values))


@pytest.mark.parametrize(
    ("change", "start", "end", "most"),
    [
        (lambda degrees: degrees * 1.8 + 32, TOMORROW, "2024-05-30", 0.04),
        (lambda degrees: degrees + 28, "2024-05-29T03:00", "2024-05-29T04:00", 0.001),
        (lambda degrees: degrees - 25, "2024-05-27T12:00", "2024-05-27T17:00", 0.005),
        (lambda degrees: 0 * degrees + degrees[0], "2024-05-25", "2024-05-28", 0.02),
    ],
    ids=["Fahrenheit", "one wild hour", "a cold stretch yesterday", "a stuck sensor"],
)
def test_weather_that_cannot_be_right_is_named_and_not_used(change, start, end, most):
    result = tomorrow(warmer(change, start, end))
    assert "weather_set_aside" in codes(result) and distance(result, tomorrow(town())) < most


def test_a_weather_forecast_that_starts_with_a_rare_step_is_used_with_a_warning():
    assert "weather_unusual" in codes(tomorrow(warmer(lambda degrees: degrees - 11, TOMORROW, "2024-05-30")))


def test_a_record_heat_wave_is_used_with_a_wider_band_and_a_warning():
    result, clean = (
        tomorrow(warmer(lambda degrees: degrees + np.linspace(0, 18, 48), "2024-05-28", "2024-05-30")),
        tomorrow(town()),
    )
    assert codes(result) == ["weather_extreme"]
    assert result.values[15] > 1.03 * clean.values[15] and width(result) > 1.5 * width(clean)


CORRUPTIONS = st.tuples(
    st.sampled_from(["scale", "add", "ramp", "noise", "constant", "drop", "weather"]),
    st.integers(1, 24 * 14),
    st.floats(0, 1),
    st.sampled_from([-1e6, -1000, -1, -0.2, 0, 1e-3, 0.2, 3, 10, 1000, 1e12]),
)


@seed(0)
@settings(max_examples=60, deadline=None, database=None)
@given(
    st.lists(CORRUPTIONS, min_size=1, max_size=3), st.sampled_from(["day-ahead", "am-pm", "intraday"]), st.booleans()
)
def test_no_corruption_of_recent_inputs_gives_an_answer_outside_the_believable_range(corruptions, product, naive):
    source = town()
    for kind, hours, share, size in corruptions:
        if kind == "weather":
            weather = source.all_weather
            span = (weather.times >= NOW + 38 * HOUR - hours * HOUR)[:, None]
            source = replace(
                source, all_weather=replace(weather, values=(weather.values + span * size * 10).clip(-90, 60))
            )
            continue
        change = {
            "scale": lambda values, size=size: values * size,
            "add": lambda values, size=size: values + 1000 * size,
            "ramp": lambda values, size=size: values * np.linspace(1, size, len(values)),
            "noise": lambda values, size=size: values * (1 + size * np.random.default_rng(0).normal(size=len(values))),
            "constant": lambda values, size=size: 0 * values + 1000 * size,
            "drop": lambda values: np.nan * values,
        }[kind]
        source = spoiled(change, hours, int(share * (hours - 1)) * (share > 0.5), source)
    model = Model.naive(source.spec) if naive else early_model()
    result = ask(model, source, None if product == "intraday" else TOMORROW, product, ORIGIN)
    true = town().load(0, NOW).values
    # Only a forecast that says it follows something new may leave the series' own range by much.
    if not {"level_changed", "load_pattern_changed", "site_idle"} & set(codes(result)):
        assert 0.7 * true.min() < result.values.min() and result.values.max() < 1.3 * true.max()
    assert np.abs(result.values).max() < 50 * true.max()
    assert np.isfinite(result.quantiles).all() and (np.diff(result.quantiles) >= 0).all()
