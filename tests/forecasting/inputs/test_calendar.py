from datetime import date

import numpy as np

from daycurve.domain import Resolution, SeriesSpec
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.grid import day_number


def calendar(*days, zone="Europe/Berlin", **options):
    numbers = np.array([day_number(date.fromisoformat(day)) for day in days])
    return calendar_of(SeriesSpec(zone, Resolution.PT1H, **options), numbers)


def test_a_moving_feast_is_the_same_occasion_in_every_year():
    found = calendar("2023-04-10", "2024-04-01", "2024-04-10", "2024-05-01", "2031-04-14", country="DE")
    assert found.holiday.tolist() == [True, True, False, True, True]
    easter, again, none, may_day, later = found.occasion.tolist()
    assert easter == again == later != may_day
    assert none == 0


def test_the_weekend_follows_the_country_unless_given():
    friday_to_sunday = ("2024-05-10", "2024-05-11", "2024-05-12")
    assert calendar(*friday_to_sunday, country="JO").weekend.tolist() == [True, True, False]
    assert calendar(*friday_to_sunday).weekend.tolist() == [False, True, True]
    assert calendar(*friday_to_sunday, country="JO", weekend=(6,)).weekend.tolist() == [False, False, True]


def test_own_dates_add_holidays_and_remove_days_off():
    own = {"holidays": (date(2024, 5, 2),), "workdays": (date(2024, 5, 1), date(2024, 5, 4))}
    found = calendar("2024-05-01", "2024-05-02", "2024-05-04", country="DE", **own)
    assert found.off.tolist() == [False, True, False]


def test_eves_and_bridge_days_look_across_the_new_year():
    found = calendar("2024-05-09", "2024-05-10", "2024-12-31", country="DE")
    assert found.bridge.tolist() == [False, True, False]
    assert found.eve.tolist() == [False, False, True]


def test_summer_time_in_the_southern_hemisphere():
    assert calendar("2024-01-15", "2024-07-15", zone="Australia/Melbourne").summer_time.tolist() == [True, False]
