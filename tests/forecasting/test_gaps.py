"""A gap takes the load that was to be expected on its day."""

from dataclasses import replace

import numpy as np
import pytest

from daycurve.domain import DAY, HOUR
from daycurve.forecasting.known import known_at
from tests.forecasting.made_up import ask, at, town, town_model, with_load

NOON = at("2024-07-16T13:00")


def hot_day():
    """Load is a fifth higher on one day, for a reason that its weather does not show."""
    return with_load(town(), lambda times, load: load * (1 + 0.2 * np.exp(-(((times - NOON) / (20 * HOUR)) ** 2))))


def without(source, start, end):
    return replace(source, spec=replace(source.spec, exclusions=((start, end),)))


def filled(source, as_of, start, end, **options):
    known = known_at(source, as_of, **options)
    return known.history.filled.ravel()[known.cells(np.arange(start, end, HOUR))]


def test_an_excluded_afternoon_is_filled_at_the_level_around_it_and_leaves_no_hole_in_the_next_day():
    source, span = hot_day(), (NOON, NOON + 3 * HOUR)
    assert filled(without(source, *span), at("2024-07-17"), *span) == pytest.approx(source.load(*span).values, rel=0.05)
    whole, holed = (
        ask(town_model(), each, "2024-07-17", as_of="2024-07-17") for each in (source, without(source, *span))
    )
    assert holed.values == pytest.approx(whole.values, rel=0.03)


def test_a_missing_day_has_its_own_weather():
    start, weather = at("2024-07-16"), town().all_weather
    span, hotter = (start, start + DAY), (weather.times >= start) & (weather.times < start + DAY)
    hot = replace(town(), all_weather=replace(weather, values=weather.values + 7 * hotter[:, None]))
    usual, warm = (filled(without(each, *span), at("2024-07-20"), *span) for each in (town(), hot))
    assert usual.mean() == pytest.approx(town().load(*span).values.mean(), rel=0.03)
    assert warm[12:18].mean() > 1.03 * usual[12:18].mean()


@pytest.mark.parametrize(("hour", "reads_on"), [(8, False), (22, False), (13, True)])
def test_the_reading_after_a_gap_is_used_only_if_no_replayed_cutoff_hides_it(hour, reads_on):
    start = at("2024-07-16") + hour * HOUR
    span = start, start + 2 * HOUR
    raised = with_load(town(), lambda times, load: load * np.where(times == span[1], 1.06, 1))
    one, other = (filled(without(each, *span), at("2024-07-19T10:00"), *span) for each in (town(), raised))
    assert (other[-1] / one[-1] > 1.02) == reads_on
    assert reads_on or other == pytest.approx(one, rel=2e-3)


def test_a_released_model_sees_the_gaps_of_its_training_as_it_learned_them_and_later_ones_as_expected():
    span = NOON, NOON + 3 * HOUR
    source, last_week = without(hot_day(), *span), town().load(span[0] - 7 * DAY, span[1] - 7 * DAY).values
    then, since = (
        filled(source, at("2024-07-20"), *span, weeks_repeated_until=at(day)) for day in ("2024-07-18", "2024-07-01")
    )
    assert then == pytest.approx(last_week) and (then < 0.9 * since).all()
    assert since == pytest.approx(hot_day().load(*span).values, rel=0.05)
