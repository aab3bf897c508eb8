"""Cached answers are those that would have been computed."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from daycurve.domain import DAY, HOUR, LevelDecision, Product
from daycurve.forecasting.cache import Cache, fingerprint
from daycurve.forecasting.engine import forecast
from daycurve.forecasting.request import ForecastRequest
from tests.forecasting.made_up import at, town, town_model, trained, weather_rows, with_load, with_weather

ORIGIN = at("2024-07-09T10:00")


def changed(source, random):
    """After one of the things that a user can do to a series."""
    spec, hours = source.spec, int(random.integers(1, 60))
    since, factor = ORIGIN - hours * HOUR, random.choice([0.5, 1.01, 1000])
    issue = weather_rows(town(), "2024-07-09", "2024-07-14", random.normal(0, 3), issued="2024-07-09T10:00")
    issue = replace(issue, issued=issue.issued + random.choice([-60, 15, 60]))
    return [
        lambda: source,
        lambda: with_load(source, lambda times, values: np.where(times >= since, factor * values, values)),
        lambda: with_load(source, lambda times, values: np.where(times == since, np.nan, values)),
        lambda: with_weather(source, town().all_weather, issue),
        lambda: replace(source, spec=replace(spec, exclusions=((since, since + 5 * HOUR),))),
        lambda: replace(source, spec=replace(spec, holidays=(date(2024, 7, 8) + timedelta(days=hours % 4),))),
        lambda: replace(
            source, spec=replace(spec, level_decisions=(LevelDecision("change", ORIGIN + DAY, add=hours),))
        ),
    ][random.integers(7)]()


@pytest.mark.parametrize("seed", range(3))
def test_cached_and_uncached_answers_are_equal_whatever_happens_between_them(seed):
    random, cache, source = np.random.default_rng(seed), Cache(2**26), town()
    models = [town_model(), trained(town(), "2024-06-01", "seasonal-naive")]
    for _ in range(12):
        source, model = changed(source if random.random() < 0.6 else town(), random), models[random.random() < 0.3]
        for product in random.choice([Product.DAY_AHEAD, Product.AM_PM, Product.DAILY_PEAK, Product.INTRADAY], 2):
            request = ForecastRequest(
                Product(product),
                ORIGIN + int(random.choice([0, 30])),
                length=None if product == Product.DAY_AHEAD else int(random.choice([1, 1, 2])),
                similar_days=bool(model is models[0] and random.random() < 0.2),
            )
            assert fingerprint(forecast(model, source, request, cache)) == fingerprint(forecast(model, source, request))
    assert cache.hits > 20


def test_the_peaks_after_a_day_ahead_compute_nothing_anew_though_seconds_have_passed():
    cache = Cache(2**26)
    forecast(town_model(), town(), ForecastRequest(Product.DAY_AHEAD, ORIGIN + 1), cache)
    size = cache.size
    forecast(town_model(), town(), ForecastRequest(Product.AM_PM, ORIGIN + 3), cache)
    assert (cache.size, cache.hits) == (size, 3)


def test_the_cache_keeps_within_its_size_and_its_entries_cannot_be_changed():
    cache = Cache(100_000)
    kept = [cache.get(number, lambda: np.zeros(4000)) for number in range(10)]
    assert 64_000 < cache.size <= 100_000 and cache.get(9, None) is kept[9] and cache.get(0, list) == []
    assert len(cache.get("large", lambda: np.zeros(10**6))) == 10**6 and cache.size <= 100_000
    with pytest.raises(ValueError, match="read-only"):
        kept[9][0] = 1


def test_fingerprints_tell_apart_what_has_the_same_bytes():
    zeros = np.zeros(4)
    values = [zeros, zeros.reshape(2, 2), zeros.astype(np.int64), (zeros[:2], zeros[2:]), ((1,), 2), (1, (2,)), 1, "1"]
    assert len({fingerprint(each) for each in values}) == len(values)
