"""What the overview and the review of a day are drawn from."""

import numpy as np
import pandas as pd
import pytest

from daycurve.domain import DAY, HOUR
from daycurve.grid import Clock
from tests.support import fetched, open_meteo, town
from tests.support.clock import instant

FIRST, NOW = "2025-01-20T00:00+01:00", instant(town.NOW)


def statuses(api):
    return {each["series"]: each for each in api.get("/v1/fleet/status")["items"]}


def concerns(api):
    return [(each["severity"], each["code"]) for each in statuses(api)["town"]["concerns"]]


def test_status_tells_of_a_fallback_a_failed_schedule_and_late_load(api, clock):
    fetched.series(api, first=FIRST, stations=[])
    for resolution in ("PT12H", "P1D", "P1Y"):
        town.create(api, resolution, resolution)
    town.create(api, "group", parts=["town"])
    codes = {name: each["code"] for name, status in statuses(api).items() for each in status["concerns"]}
    assert codes == dict.fromkeys(("PT12H", "P1D", "P1Y"), "no_load") | dict.fromkeys(("town", "group"), "no_model")
    model_id = api.train("town", **town.NAIVE)
    assert concerns(api) == []

    api.context.files.remove(model_id)
    api.forecast("town", "week-ahead")
    assert (concerns(api), statuses(api)["town"]["forecast_id"]) == ([("fault", "fallback")], None)
    peaks = api.forecast("town", "am-pm", days=1)
    api.forecast("town")
    assert (concerns(api), statuses(api)["town"]["forecast_id"]) == ([("fault", "fallback")], peaks["id"])

    # The reading that is awaited ends an hour after NOW.
    clock.now = NOW + 37 * HOUR
    assert concerns(api) == [("fault", "fallback")]
    clock.now += 1
    assert concerns(api) == [("fault", "load_late"), ("fault", "fallback")]
    assert statuses(api)["town"]["concerns"][0]["message"] == "No load has come since 2025-03-09T23:00:00+01:00."

    clock.now += 400 * DAY
    made = api.post("/v1/series/town/schedules", cron="0 9 * * *", task={"kind": "forecast", "product": "day-ahead"})
    schedule = f"/v1/series/town/schedules/{made['id']}"
    detail = api.ended(api.post(f"{schedule}/run"))["error"]["detail"]
    failed = {"severity": "fault", "code": "job_failed", "message": f"A scheduled forecast failed. {detail}"}
    api.post(f"{schedule}/run")
    assert statuses(api)["town"]["concerns"][1:] == [failed]
    api.call("PATCH", schedule, json={"paused": True})
    assert concerns(api) == [("fault", "load_late")]


def test_the_weathers_share_is_what_the_stations_observations_remove(api, clock):
    def send(start, end, error=0, **query):
        times = np.arange(start, end, HOUR)
        table = {"timestamp": Clock(town.ZONE).format(times), "temperature": open_meteo.temperature(times) + error}
        api.call("POST", "/v1/stations/airport/weather", content=pd.DataFrame(table).to_csv(index=False), params=query)

    api.post("/v1/stations", id="airport", timezone=town.ZONE)
    send(instant(FIRST), NOW)
    fetched.series(api, first=FIRST)
    api.train("town", architecture="regression")
    send(NOW, NOW + 2 * DAY, error=-4, issued_at=town.NOW)
    forecast, peaks = api.forecast("town"), api.forecast("town", "am-pm", days=1)

    def share(of=forecast):
        return api.get(f"/v1/forecasts/{of['id']}/weather-share")

    assert "Only a day-ahead" in share(peaks)["reason"]
    assert "The load" in share()["reason"]
    clock.now += 2 * DAY + HOUR
    load = fetched.load(NOW, NOW + 2 * DAY)
    api.upload("town", "load", load)
    assert (share()["share"], "observed weather" in share()["reason"]) == (None, True)
    send(NOW, NOW + DAY + 21 * HOUR)
    assert "observed weather" in share()["reason"]

    send(NOW, NOW + 2 * DAY)
    found = share()
    mae = (load["load"][24:] - [point["value"] for point in forecast["points"]]).abs().mean()
    assert (found["reason"], found["mae"]) == (None, pytest.approx(mae))
    # The town takes 12 MW for each degree of cold, and its noise is 4 MW.
    assert (mae, found["mae_with_observed_weather"]) == (pytest.approx(48, abs=15), pytest.approx(4, abs=6))
    assert found["share"] == pytest.approx(100 * (1 - found["mae_with_observed_weather"] / mae))
