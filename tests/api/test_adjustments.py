"""Adjustments, and the current forecast."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.api.test_groups import QUICK, assert_adds_up, codes, region, values  # noqa: F401
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import instant

ADJUSTMENTS = "/v1/series/town/adjustments"
TOMORROW = {"start": "2025-03-11", "end": "2025-03-12"}


@pytest.fixture
def load(api):
    load = town.found(api)
    api.train("town", **QUICK)
    return load


def adjust(api, series="town", **fields):
    return api.post(f"/v1/series/{series}/adjustments", **TOMORROW | {"reason": "The smelter is off"} | fields)


def hour(clock_time):
    return f"2025-03-11T{clock_time}:00+01:00"


def quantiles(answer):
    return np.array([list(point["quantiles"].values()) for point in answer["points"]])


@pytest.mark.both_databases
def test_later_forecasts_carry_an_adjustment_until_it_is_withdrawn(api, load, clock):
    plain = api.forecast("town")
    first, second = adjust(api, start=hour("11:30"), add=-40), adjust(api, start=hour("20:00"), scale=1.5)
    answer = api.forecast("town", explain=True)
    add, scale = np.array([0] * 11 + [-20] + [-40] * 12), np.array([1] * 20 + [1.5] * 4)
    np.testing.assert_allclose(values(answer), scale * (values(plain) + add))
    np.testing.assert_allclose(quantiles(answer), scale[:, None] * (quantiles(plain) + add[:, None]))
    assert [point["model_value"] for point in answer["points"]] == values(plain).tolist()
    np.testing.assert_allclose([sum(point["explanation"].values()) for point in answer["points"]], values(answer))
    assert answer["adjustments"] == [first, second] and plain["adjustments"] == []
    assert api.forecast("town", date="2025-03-12")["adjustments"] == []

    clock.now += 3600
    for each in (first, second, second):
        assert api.http.delete(f"{ADJUSTMENTS}/{each['id']}").status_code == 204
    assert api.forecast("town")["adjustments"] == []
    assert [each["withdrawn_at"] for each in api.get(ADJUSTMENTS)["items"]] == ["2025-03-10T01:00:00+01:00"] * 2
    assert api.get(ADJUSTMENTS, withdrawn=False)["items"] == []
    assert [api.get(f"/v1/forecasts/{each['id']}") for each in (plain, answer)] == [plain, answer]
    # A replay has those that stood at its origin.
    assert len(api.forecast("town", as_of="2025-03-10T00:30:00+01:00")["adjustments"]) == 2
    assert api.forecast("town", as_of="2025-03-09T12:00:00+01:00", date="2025-03-11")["adjustments"] == []


def test_a_peak_follows_the_adjusted_curve(api, load):
    curve, plain = values(api.forecast("town")), api.forecast("town", "am-pm", days=2)["days"]
    adjust(api, start=hour("03:00"), end=hour("04:00"), add=5000)
    days = api.forecast("town", "am-pm", days=2)["days"]
    assert days[0]["am"]["time"] == hour("03:00") and days[0]["am"]["model_value"] == plain[0]["am"]["value"]
    assert days[0]["am"]["value"] == pytest.approx(curve[3] + 5000)
    assert (days[0]["pm"], days[1]) == (plain[0]["pm"], plain[1])


def test_a_peak_without_a_curve_moves_only_if_all_its_period_is_adjusted(api):
    town.found(api, resolution="P1D")
    api.train("town", **town.NAIVE)
    plain = values(api.forecast("town", "daily-peak", days=2))
    adjust(api, end="2025-03-12T12:00:00+01:00", add=10)
    answer = api.forecast("town", "daily-peak", days=2)
    np.testing.assert_allclose(values(answer) - plain, [10, 10, 0, 0])
    assert "adjustment_not_applied" in codes(answer)


def test_doubtful_adjustments_get_a_warning(api, load):
    adjust(api, start="2025-03-09", add=-1e6)
    assert {"adjustment_under_way", "adjusted_below_zero"} <= set(codes(api.forecast("town")))


@pytest.mark.parametrize("product", ["day-ahead", "am-pm"])
def test_adjustments_reach_up_and_down_a_group(api, region, product):  # noqa: F811
    for name in ("homes", "mill", "farms", "region"):
        api.train(name, **QUICK)
    plain = api.forecast("region", product, parts=True)
    adjust(api, "mill", add=-30)
    np.testing.assert_allclose(values(alone := api.forecast("region", product)), values(plain) - 30)
    assert "parts" not in alone and [each["series"] for each in alone["adjustments"]] == ["mill"]
    adjust(api, "region", scale=2)
    assert_adds_up(answer := api.forecast("region", product, parts=True))
    np.testing.assert_allclose(values(answer), 2 * (values(plain) - 30))
    np.testing.assert_allclose(values(answer["parts"][1]), 2 * values(plain["parts"][1]))


def test_accuracy_shows_the_model_and_the_adjusted_figure_side_by_side(api, load, clock):
    adjust(api, scale=1.2)
    answer = api.forecast("town")
    clock.now = instant("2025-03-12T00:00:00+01:00")
    api.upload("town", "load", load[load["timestamp"] < "2025-03-12"])
    actual = load[load["timestamp"].str.startswith("2025-03-11")]["load"].to_numpy()
    own, given = (100 * np.abs(values(answer) / scale - actual).sum() / actual.sum() for scale in (1.2, 1))
    accuracy, score = api.get("/v1/series/town/accuracy"), api.get(f"/v1/forecasts/{answer['id']}/score")
    for each in (accuracy, score):
        assert (each["scores"]["wape"], each["adjusted"]["scores"]["wape"]) == pytest.approx((own, given))
    assert accuracy["by_day"][0]["adjusted_wape"] == pytest.approx(given)
    assert accuracy["drift"]["recent_wape"] == pytest.approx(own)


def test_the_author_is_the_key_and_a_reason_stays_text(api, load, configure):
    configure(api_keys="a-key:write=Control room,other:write,looker:read")

    def as_holder(key, method, path, **options):
        return api.http.request(
            method, path, headers={"authorization": f"Bearer {key}", "accept": "text/csv"}, **options
        )

    body = TOMORROW | {"add": 1, "reason": '=HYPERLINK("x"),<b>'}
    refusal(as_holder("looker", "POST", ADJUSTMENTS, json=body), 403, "forbidden")
    made = as_holder("a-key", "POST", ADJUSTMENTS, json=body).json()
    table = pd.read_csv(io.StringIO(as_holder("looker", "POST", "/v1/series/town/previews/day-ahead").text))
    assert set(table["adjustments"]) == {"'" + body["reason"]}
    np.testing.assert_allclose(table["value"] - table["model_value"], 1)
    as_holder("other", "DELETE", f"{ADJUSTMENTS}/{made['id']}")
    [kept] = as_holder("looker", "GET", ADJUSTMENTS).json()["items"]
    assert (kept["author"], kept["withdrawn_by"], kept["reason"]) == ("Control room", "key 2", body["reason"])


def test_a_bad_adjustment_is_refused_and_not_stored(api):
    town.create(api)
    for fields in ({}, {"add": 1, "scale": 2}, {"scale": -1}, {"add": 1, "reason": " "}, {"add": 1, "reason": "a\nb"}):
        refusal(api.http.post(ADJUSTMENTS, json=TOMORROW | {"reason": "x"} | fields), 422, "invalid_request")
    empty = {"start": "2025-03-11", "end": "2025-03-11", "add": 1, "reason": "x"}
    refusal(api.http.post(ADJUSTMENTS, json=empty), 422, "invalid_range")
    refusal(api.http.delete(f"{ADJUSTMENTS}/adj_0"), 404, "adjustment_not_found")
    assert api.get(ADJUSTMENTS)["items"] == []


@pytest.mark.both_databases
def test_the_current_forecast_is_the_newest_live_one_of_its_day(api, load):
    current = "/v1/series/town/current"
    refusal(api.http.get(f"{current}/day-ahead"), 404, "no_current_forecast")
    api.forecast("town")
    published, later = api.forecast("town", quantiles=[0.9]), api.forecast("town", date="2025-03-12")
    api.forecast("town", date="2025-03-11", as_of="2025-03-09T10:00:00+01:00")
    api.forecast("town", model_id=published["model"]["id"])
    api.forecast("town", weather=[{"timestamp": "2025-03-11", "temperature": 30}])
    assert (api.get(f"{current}/day-ahead"), api.get(f"{current}/day-ahead", date="2025-03-12")) == (published, later)
    longer, shorter = api.forecast("town", "am-pm", days=3), api.forecast("town", "am-pm")
    assert [api.get(f"{current}/am-pm", date=f"2025-03-{day}") for day in (11, 13)] == [shorter, longer]
    refusal(api.http.get(f"{current}/am-pm?date=2025-03-14"), 404, "no_current_forecast")
    api.train("town", **town.TINY)
    for product in ("intraday", "outlook"):
        assert api.forecast("town", product) == api.get(f"{current}/{product}")
