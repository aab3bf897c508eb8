"""The provider against a stand-in on loopback. The public hosts are only ever compared as text."""

import logging
import os
import time
import traceback
from base64 import b64encode
from datetime import date

import numpy as np
import pytest

from app.providers import calls
from app.providers.base import Place, ProviderError
from app.providers.gathering import Gathering
from app.providers.open_meteo import ARCHIVE, FORECAST, PREVIOUS_RUNS, OpenMeteo
from app.settings import Settings
from daycurve.domain import DAY, HOUR, OBSERVED
from daycurve.grid import Clock
from tests.support import offline, open_meteo, town
from tests.support.clock import instant

PLACE = Place(40.47, -3.56, town.ZONE)


@pytest.fixture
def slept():
    return []


@pytest.fixture
def gather(meteo, clock, slept):
    def gather(**settings):
        provider = OpenMeteo(Settings(**{"open_meteo_url": meteo.url} | settings), slept.append)
        return Gathering(provider, PLACE, lambda: int(clock()))

    return gather


def failure(gathering):
    with pytest.raises(ProviderError) as raised:
        gathering.add_latest(gathering.now() - DAY)
    assert not len(gathering.rows.times)
    return raised.value


def test_only_the_settings_choose_the_hosts():
    def addresses(**settings):
        provider = OpenMeteo(Settings(**{"open_meteo_url": None} | settings))
        return [provider.address(each) for each in (FORECAST, ARCHIVE, PREVIOUS_RUNS)], provider.terms

    public = ["api.open-meteo.com/v1/forecast", "archive-api.open-meteo.com/v1/archive"]
    public += ["previous-runs-api.open-meteo.com/v1/forecast"]
    free, terms = addresses()
    assert free == [f"https://{each}" for each in public] and "non-commercial" in terms
    assert addresses(open_meteo_key="k") == ([f"https://customer-{each}" for each in public], None)
    own = [f"http://localhost/om/v1/{path}" for path in ("forecast", "archive", "forecast")]
    assert addresses(open_meteo_url="http://localhost/om/", open_meteo_key="k") == (own, None)


def test_tests_are_confined_to_loopback():
    with pytest.raises(pytest.fail.Exception):
        offline.check_host("api.open-meteo.com")
    assert os.environ["DAYCURVE_OPEN_METEO_URL"].startswith("http://127.0.0.1:")
    error = failure(Gathering(OpenMeteo(Settings(), lambda _: None), PLACE, lambda: instant(town.NOW)))
    assert error.code == "provider_unreachable" and "refused" in error.detail


def test_past_hours_are_observed_and_the_rest_is_an_issue_in_our_units_and_stamps(gather, clock):
    clock.set("2025-03-30T11:20Z")
    gathering, hour = gather(), instant("2025-03-30T11:00Z")
    assert gathering.add_latest(hour - 2 * DAY) == clock.now
    rows = gathering.rows
    assert rows.times.tolist() == list(range(hour - 2 * DAY, hour + 200 * HOUR, HOUR))
    assert rows.issued.tolist() == [OBSERVED] * 48 + [clock.now] * 200
    assert rows.values[:, 0].tolist() == open_meteo.temperature(rows.times).tolist()
    assert rows.values[:, 4].tolist() == open_meteo.radiation(rows.times).tolist()
    assert (rows.values[:, 2].min(), rows.values[:, 2].max()) == (3, 7)


def test_nulls_are_gaps_and_a_variable_may_be_lacking(gather, meteo, clock):
    def spoil(answer):
        answer["hourly"]["temperature_2m"][30] = None
        answer["hourly"]["cloud_cover"] = [None] * len(answer["hourly"]["time"])
        answer["hourly_units"]["cloud_cover"] = "undefined"

    meteo.spoil, gathering = spoil, gather()
    gathering.add_latest(clock.now - DAY)
    assert np.isnan(gathering.rows.values).sum(axis=0).tolist() == [1, 0, 0, len(gathering.rows.times), 0]


def test_a_long_history_comes_in_parts_within_the_limit_and_without_gaps(gather, meteo, clock, slept, monkeypatch):
    monkeypatch.setattr("app.providers.open_meteo.FREE_WEIGHT_A_MINUTE", 40)
    gathering, start, minutes = gather(), clock.now - 4 * 365 * DAY, [0]
    meteo.spoil = lambda _: minutes.append(len(slept))
    gathering.add_history(start, gathering.add_latest(start))
    observed = gathering.rows.where(gathering.rows.issued == OBSERVED)
    assert np.array_equal(observed.times, np.arange(start, clock.now, HOUR)) and np.isfinite(observed.values).all()
    assert len(meteo.asked("archive")) == 4 and slept == [60]
    assert np.bincount(minutes[1:], [call.weight for call in meteo.calls]).max() <= 40


def test_a_past_forecast_is_never_issued_before_it_was_out_and_covers_the_next_day(gather, meteo, clock):
    clock.set("2025-11-10T12:00Z")
    meteo.runs_from, gathering = date(2025, 3, 1), gather()
    assert gathering.add_past_forecasts(instant("2020-01-01T00:00Z"), clock.now)
    rows = gathering.rows.where(np.isfinite(gathering.rows.values[:, 0]))
    leads = ((rows.values[:, 0] - open_meteo.temperature(rows.times)) / open_meteo.ERROR_A_LEAD_DAY).round()
    assert set(leads) == {1, 2, 3} and (rows.issued - (rows.times - leads * DAY)).min() == 9 * HOUR
    assert {each[11:16] for each in Clock(town.ZONE).format(rows.issued)} == {"00:00"}
    assert rows.issued.max() == instant("2025-11-10T00:00+01:00") and len(meteo.calls) == 4
    june = instant("2025-06-01T00:00+02:00")
    assert leads[rows.issued == june].tolist() == [1] * 16 + [2] * 24 + [3] * 24


def change(name, place, value):
    return lambda answer: answer["hourly"][name].__setitem__(place, value)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda _: b"<html>", "not JSON"),
        (lambda _: b"[" * 100_000, "not JSON"),
        (change("cloud_cover", 3, "7"), "not JSON"),
        (change("cloud_cover", 3, float("inf")), "not JSON"),
        (lambda answer: answer["hourly_units"].update(wind_speed_10m="km/h"), "in 'km/h', not m/s"),
        (lambda answer: answer.update(utc_offset_seconds=3600), "GMT"),
        (lambda answer: answer["hourly"]["cloud_cover"].append(1), "265 values for 264 times"),
        (change("temperature_2m", 5, 99), "99 °C is impossible"),
        (change("time", 0, 0), "outside the days"),
        (change("time", 0, None), "outside the days"),
        (lambda answer: answer["hourly"]["time"].reverse(), "successive"),
        (change("temperature_2m", slice(None), [None] * 264), "no temperature"),
        (lambda _: b" " * (calls.MOST_BYTES + 1), "over 8 MiB"),
    ],
)
def test_a_broken_answer_gives_nothing_and_is_not_asked_for_again(gather, meteo, spoil, cause):
    meteo.spoil = spoil
    error = failure(gather())
    assert (error.code, len(meteo.calls)) == ("provider_answer_broken", 1) and cause in error.detail


@pytest.mark.parametrize(
    ("status", "reason", "code", "pauses"),
    [
        (400, "Latitude must be in range", "provider_refused", []),
        (429, "Minutely API request limit exceeded.", "provider_limit", [60, 60]),
        (429, "Hourly API request limit exceeded.", "provider_limit", []),
        (429, "Daily API request limit exceeded.", "provider_limit", []),
        (503, "The service is overloaded", "provider_unreachable", [1, 4]),
        (302, "Moved", "provider_answer_broken", []),
    ],
)
def test_only_what_may_pass_is_tried_again(gather, meteo, slept, status, reason, code, pauses):
    meteo.failing["forecast"] = status, reason
    error = failure(gather())
    assert (error.code, slept, len(meteo.calls)) == (code, pauses, len(pauses) + 1) and reason in error.detail


def test_a_later_try_may_succeed(gather, meteo, clock, slept):
    meteo.next_failures = [(503, "Overloaded"), (429, "Too many concurrent requests")]
    assert (gather().add_latest(clock.now), slept) == (clock.now, [1, 60])


@pytest.mark.parametrize("limit", ["SILENT_SECONDS", "ANSWER_SECONDS"])
def test_an_answer_that_stalls_or_trickles_is_given_up(gather, meteo, monkeypatch, limit):
    monkeypatch.setattr(calls, limit, 0.01)
    meteo.spoil = lambda _: (time.sleep(0.03) or b" " for _ in range(100))
    assert "did not answer in time" in failure(gather()).detail


def test_secrets_go_in_headers_and_nowhere_else_even_if_echoed(gather, meteo, caplog):
    caplog.set_level(logging.DEBUG)
    token = b64encode(b"gateway:pass/word").decode()
    gathering = gather(open_meteo_key="sesame+1", open_meteo_url=meteo.url.replace("//", "//gateway:pass%2Fword@"))
    meteo.failing["forecast"] = 400, f"\x1b{token} pass/word pass%2Fword sesame%2B1 {'.' * 135} sesame+1"
    error = failure(gathering)
    [call] = meteo.calls
    assert (call.headers["x-api-key"], call.headers["authorization"]) == ("sesame+1", f"Basic {token}")
    told = "".join(
        [*traceback.format_exception(error), caplog.text, repr(gathering.provider.settings), str(call.query)]
    )
    assert "'\\x1b*** *** *** *** ." in error.detail
    assert not [secret for secret in ("sesa", "pass/", "pass%", "gateway:", token) if secret in told]
