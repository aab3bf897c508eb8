import numpy as np
import pytest

from daycurve.forecasting.inputs.load_table import fill
from daycurve.forecasting.screening.decisions import Decisions
from daycurve.forecasting.screening.expectation import Conditions
from daycurve.forecasting.screening.faults import Fault, screen_load
from tests.forecasting.made_up import town


def table(resolution="PT1H"):
    """Sixty days before the clocks change."""
    slots = town(resolution).spec.resolution.slots
    return town(resolution).all_load.values[: 60 * slots].reshape(60, slots).copy()


def flagged(load):
    faults = screen_load(load, Conditions.unknown(len(load)), Decisions.none(load.size)).faults.ravel()
    return {int(cell): Fault(faults[cell]) for cell in np.flatnonzero(faults)}


@pytest.mark.parametrize("resolution", ["PT15M", "PT1H", "PT12H", "P1D"])
def test_ordinary_load_has_no_faults(resolution):
    assert flagged(table(resolution)) == {}


@pytest.mark.parametrize(
    ("factor", "fault"), [(2, Fault.SPIKE), (10, Fault.SPIKE), (0.3, Fault.SPIKE), (0, Fault.DROPOUT)]
)
@pytest.mark.parametrize("cell", [24 * 30 + 2, 24 * 60 - 1])
def test_a_doubled_hour_a_spike_and_a_dropout_are_flagged_even_as_the_last_reading(factor, fault, cell):
    load = table()
    load.ravel()[cell] *= factor
    assert flagged(load) == {cell: fault}


def test_a_doubled_hour_of_quarter_hours_is_flagged_whole():
    load = table("PT15M")
    load[30, 8:12] *= 2
    assert list(flagged(load)) == [30 * 96 + slot for slot in range(8, 12)]


def test_a_heat_wave_peak_and_a_lasting_step_are_not_flagged():
    load = table()
    load[40:43] *= 1 + 0.9 * np.exp(-0.5 * ((np.arange(24) - 16) / 3.5) ** 2)
    load.ravel()[24 * 50 + 9 :] *= 1.6
    assert flagged(load) == {}


@pytest.mark.parametrize("days", [1, 20])
def test_a_dead_meter_is_flagged_whether_stuck_or_humming_around_zero(days):
    stuck, humming = table(), table()
    stuck[-days:] = 777
    humming[-days:] = np.random.default_rng(0).normal(0, 0.5, (days, 24))
    dead = range(24 * (60 - days), 24 * 60)
    assert flagged(stuck) == dict.fromkeys(dead, Fault.FLAT)
    assert flagged(humming) == dict.fromkeys(dead, Fault.DROPOUT)


def test_a_site_that_is_off_every_night_may_miss_a_shift_but_its_meter_may_not_stick():
    load = table()
    load[:, :7] = load[:, 19:] = load[5::7] = load[6::7] = 0
    assert flagged(load) == {}
    load[30] = 0
    assert flagged(load) == {}
    load[30] = 777
    assert flagged(load) == dict.fromkeys(range(30 * 24, 31 * 24), Fault.FLAT)


@pytest.mark.parametrize("share", [0.005, 0.05, 0.1])
def test_lone_zeros_in_a_town_are_found_however_many_there_are(share):
    load = table("PT15M")
    zeros = np.flatnonzero(np.random.default_rng(0).random(load.size) < share)
    load.ravel()[zeros] = 0
    assert flagged(load) == dict.fromkeys(zeros.tolist(), Fault.DROPOUT)


def test_zeros_are_load_at_a_pump_and_where_they_come_back_at_the_same_hour():
    random = np.random.default_rng(0)
    pump = random.normal(100, 2, (60, 96)) * (random.random((60, 96)) < 0.6)
    switched_off_at_noon = table("PT15M")
    switched_off_at_noon[50:, 48:50] = 0
    assert flagged(pump) == flagged(switched_off_at_noon) == {}


@pytest.mark.parametrize("idle", [0, 120])
def test_readings_that_were_set_aside_count_again_once_they_have_come_back_twice(idle):
    load = table()
    load[36::7] = idle * np.random.default_rng(0).normal(1, 0.03, (4, 24))
    assert {cell // 24 for cell in flagged(load[:45])} == {36, 43}
    assert flagged(load[:52]) == flagged(load) == {}


def test_a_wrong_unit_is_no_habit_even_if_it_comes_back():
    for factor in (1000, 0.001):
        load = table()
        load[36::7] *= factor
        assert len(flagged(load)) == 4 * 24


def test_a_site_that_has_stopped_is_believed_after_a_week_and_a_town_only_after_four():
    site = table()
    site[:, :7] /= 10
    for load, days in ((site, 7), (table(), 28)):
        load[-days:] = 0
        assert len(flagged(load[:-1])) == 24 * (days - 1)
        assert flagged(load) == {}


def test_load_with_no_pattern_is_believed_once_it_is_much_of_a_month():
    load = town().all_load.values[: 120 * 24].reshape(120, 24).copy()
    load[-10:] = np.random.default_rng(0).lognormal(8.5, 0.8, (10, 24))
    assert len(flagged(load[:-6])) > 0.8 * 4 * 24
    assert len(flagged(load)) < 5


def test_net_load_may_pass_through_zero():
    load = table() - 900
    load[20, 7] = 0
    load[20, 6], load[20, 8] = -60, 60
    assert flagged(load) == {}


def test_with_no_estimate_short_gaps_carry_on_from_the_last_reading_and_long_ones_repeat_last_week():
    load = table()
    load[20, 5:7] = load[30, 3:20] = np.nan
    filled = fill(load, 24 * 50, 7)
    np.testing.assert_allclose(filled[20, 5:7], load[13, 5:7] + load[20, 4] - load[13, 4])
    np.testing.assert_array_equal(filled[30, 3:20], load[23, 3:20])
    assert np.isfinite(filled[:50]).all()
    assert np.isnan(filled[50:]).all()
