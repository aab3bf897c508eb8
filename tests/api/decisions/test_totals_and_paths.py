import io

import numpy as np
import pandas as pd
import pytest

from daycurve.schemas import forecast_request
from tests.support import town
from tests.support.api import refusal

SERIES = "/v1/series/town"
CSV = {"accept": "text/csv"}
PEAK_HOURS = {"days": "workdays", "from": "07:00", "to": "23:00"}


def preview(api, product="day-ahead", series="town", **request):
    return api.post(f"/v1/series/{series}/previews/{product}", **request)


def values(answer):
    return np.array([point["value"] for point in answer["points"]])


def assert_is_of(figure, samples, within=1e-6):
    wanted = np.quantile(samples, [0.5, 0.1, 0.5, 0.9], method="hazen")
    assert [figure["value"], *figure["quantiles"].values()] == pytest.approx(wanted, rel=within)


def assert_all_follow_from_the_paths(api, series, **request):
    """Tomorrow's total, risk and peak. Gives the answer."""
    limit = float(values(preview(api, series=series, **request)).max())
    api.call("PATCH", f"/v1/series/{series}", json={"limits": {"upper": limit}})
    answer = preview(api, series=series, paths=1000, totals=["day"], **request)
    paths, [total], [risk] = np.array(answer["paths"]), answer["totals"], answer["risks"]
    assert paths.shape == (1000, 24)
    assert np.median(paths, axis=0) == pytest.approx(values(answer), rel=1e-3)
    assert_is_of(total, paths.sum(axis=1))
    assert 0.4 < risk["chance"] == (paths > limit).any(axis=1).mean() < 1
    # A peak is also never below the curve's own quantiles, which the paths meet only nearly.
    assert_is_of(preview(api, "daily-peak", series, **request)["days"][0], paths.max(axis=1), within=1e-3)
    return answer


def test_totals_risks_and_peaks_follow_from_the_paths_also_after_an_adjustment(api, load):
    plain = preview(api)
    assert not plain.keys() & {"paths", "totals", "risks"}
    before = assert_all_follow_from_the_paths(api, "town")
    assert values(before) == pytest.approx(values(plain))
    assert preview(api, paths=3)["paths"] == before["paths"][:3]
    api.post(f"{SERIES}/adjustments", start="2025-03-11", end="2025-03-12", add=100, reason="A fair")
    after = assert_all_follow_from_the_paths(api, "town")
    assert after["totals"][0]["value"] - before["totals"][0]["value"] == pytest.approx(2400)


def test_a_groups_figures_follow_from_its_paths_after_reconciliation_and_a_parts_adjustment(api, load):
    town.found(api, "village")
    town.create(api, "both", parts=["town", "village"], country="ES")
    for name in ("village", "both"):
        api.train(name, architecture="regression")
    before = assert_all_follow_from_the_paths(api, "both", parts=True)
    assert sum(map(values, before["parts"])) == pytest.approx(values(before))
    api.post(f"{SERIES}/adjustments", start="2025-03-11", end="2025-03-12", add=100, reason="A fair")
    after = assert_all_follow_from_the_paths(api, "both")
    assert after["totals"][0]["value"] - before["totals"][0]["value"] == pytest.approx(2400)
    [month] = preview(api, series="both", totals=["month"])["totals"]
    assert month["measured"] == pytest.approx(2 * load["2025-03-01":"2025-03-10"].sum())


@pytest.mark.both_databases
def test_a_total_that_has_begun_holds_what_was_measured_and_a_block_its_own_hours(api, load):
    changed = api.call("PATCH", SERIES, json={"blocks": {"peak": PEAK_HOURS, "late": {"from": "22:00"}}})
    assert changed["blocks"] == {"peak": PEAK_HOURS, "late": {"days": "all", "from": "22:00", "to": "24:00"}}
    answer = preview(api, "outlook", days=21, paths=1000, totals=["month", "peak", "late"])
    paths, (month, peak, late) = np.array(answer["paths"]), answer["totals"]
    times = pd.DatetimeIndex([point["timestamp"][:19] for point in answer["points"]])
    measured = load["2025-03-01":"2025-03-10"].sum()
    assert (month["start"], month["end"]) == ("2025-03-01T00:00:00+01:00", "2025-04-01T00:00:00+02:00")
    assert (month["whole"], month["measured"]) == (True, pytest.approx(measured))
    assert_is_of(month, measured + paths.sum(axis=1))
    assert_is_of(peak, paths[:, (times.day_of_week < 5) & (times.hour >= 7) & (times.hour < 23)].sum(axis=1))
    assert_is_of(late, paths[:, times.hour >= 22].sum(axis=1))
    partial = api.forecast("town", totals=["month"])
    assert (partial["totals"][0]["whole"], partial["warnings"][-1]["code"]) == (False, "total_partial")
    assert api.get(f"/v1/forecasts/{partial['id']}") == partial


def test_totals_and_paths_reach_csv_fleets_and_schedules(api, load):
    def table(path, **request):
        return pd.read_csv(io.StringIO(api.http.post(path, json=request, headers=CSV).text))

    answer = preview(api, totals=["day"], paths=2)
    plain, rows = (table(f"{SERIES}/previews/day-ahead", **each) for each in ({}, {"totals": ["day"], "paths": 2}))
    assert list(rows) == [*plain, "path_1", "path_2", "total", "start", "end", "measured", "whole"]
    assert rows["path_2"][:24].tolist() == pytest.approx(answer["paths"][1])
    [total], of_fleet = answer["totals"], table("/v1/fleet/forecasts/day-ahead", totals=["day"])
    for last in (rows.iloc[24], of_fleet.iloc[24]):
        assert (last["total"], last["unit"], last["start"]) == ("day", "MWh", total["start"])
        assert last["q0.9"] == pytest.approx(total["quantiles"]["0.9"]) and pd.isna(last["timestamp"])

    api.call("PATCH", SERIES, json={"blocks": {"peak": PEAK_HOURS}})
    task = {"kind": "forecast", "product": "day-ahead", "totals": ["day", "peak"]}
    schedule = f"{SERIES}/schedules/{api.post(f'{SERIES}/schedules', cron='0 9 * * *', task=task)['id']}"
    made = api.get(f"/v1/forecasts/{api.wait(api.post(f'{schedule}/run'))['forecast_id']}")
    assert [each["name"] for each in made["totals"]] == ["day", "peak"]
    assert made["totals"][0]["value"] == pytest.approx(total["value"])
    assert "'peak'" in refusal(api.http.patch(SERIES, json={"blocks": None}), 409, "block_in_use")
    refusal(api.http.patch(schedule, json={"task": task | {"totals": ["night"]}}), 422, "unknown_total")
    api.call("DELETE", schedule)
    assert api.call("PATCH", SERIES, json={"blocks": None})["blocks"] == {}


def test_what_cannot_be_given_is_refused(api, load, monkeypatch):
    def ask(route, **request):
        return api.http.post(f"{SERIES}/{route}", json=request)

    assert "previews" in refusal(ask("forecasts/day-ahead", paths=1), 422, "paths_not_recorded")
    refusal(ask("previews/am-pm", paths=1), 422, "points_needed")
    refusal(ask("previews/daily-peak", totals=["day"]), 422, "points_needed")
    assert "day, month, all" in refusal(ask("forecasts/day-ahead", totals=["week"]), 422, "unknown_total")
    for paths in (0, 1001):
        refusal(ask("previews/day-ahead", paths=paths), 422, "invalid_request")
    assert api.get(f"{SERIES}/forecasts")["items"] == []
    monkeypatch.setattr(forecast_request, "MOST_PATH_VALUES", 240)
    assert "10 at most" in refusal(ask("previews/day-ahead", paths=11), 422, "too_many_paths")
    assert len(preview(api, paths=10)["paths"]) == 10


def test_blocks_and_limits_that_make_no_sense_are_refused(api):
    made = town.create(api, limits={"upper": 47.5, "lower": -10}, blocks={"night": {"from": "23:00", "to": "07:00"}})
    assert made["limits"] == {"upper": 47.5, "lower": -10}
    blocks = [{"from": "24:00"}, {"to": "24:01"}, {"from": "07:00", "to": "07:00"}, {"days": "mondays"}]
    for change in (
        {"limits": {"upper": 5, "lower": 5}},
        {"limits": {"highest": 5}},
        {"blocks": {"month": {}}},
        {"blocks": {"=sum": {}}},
        *({"blocks": {"peak": each}} for each in blocks),
    ):
        refusal(api.http.patch(SERIES, json=change), 422, "invalid_request")
    assert api.call("PATCH", SERIES, json={"name": None}) == made
    assert api.call("PATCH", SERIES, json={"limits": {"upper": 3}})["limits"] == {"upper": 3}
    assert api.call("PATCH", SERIES, json={"limits": {}})["limits"] is None


def test_without_hindsight_weather_that_was_observed_later_is_not_used(api, load):
    asked = {"as_of": "2025-03-05"}
    assert preview(api, **asked)["inputs"]["weather"] == "observed"
    assert preview(api, **asked, hindsight=False)["inputs"]["weather"] == "climatology"
    test = {"start": "2025-03-06", "end": "2025-03-07", "architectures": ["regression"], "hindsight": False}
    assert api.wait(api.post(f"{SERIES}/backtests", **test))["results"][0]["weather"] == {"climatology": 1}
