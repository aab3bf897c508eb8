import pytest

from app.services.fetching.coverage import wanted_start
from app.store.archives import stations
from tests.support import town
from tests.support.clock import instant

STRAYS = ["2005-01-01T00:00:00+01:00", "2052-01-01T00:00:00+01:00"]


def rows(column, stamps):
    return f"timestamp,{column}\n" + "".join(f"{stamp},20\n" for stamp in stamps)


def about_strays(answer):
    return [notice["message"] for notice in answer["warnings"] if notice["code"] == "stray_dates"]


@pytest.mark.both_databases
@pytest.mark.parametrize(("kind", "column"), [("load", "load"), ("weather", "temperature"), ("inputs/price", "value")])
def test_a_stray_date_is_stored_with_a_warning_and_a_sound_one_gets_none(api, kind, column):
    town.create(api)
    days = town.tables("2025-01-01", "2025-02-10")[0]["timestamp"]
    assert not about_strays(api.upload("town", kind, rows(column, days)))
    for stamp in STRAYS * 2:
        (message,) = about_strays(api.upload("town", kind, rows(column, [stamp])))
        assert stamp in message and days[0] in message
    assert not about_strays(api.upload("town", kind, rows(column, ["2025-02-10T00:00+01:00"])))
    points = api.get(f"/v1/series/town/{kind}")["points"]
    assert [points[0]["timestamp"], points[-1]["timestamp"]] == STRAYS


def test_stray_dates_change_no_report_model_backtest_or_score_and_are_named(api, clock):
    seen = {}
    for series, strays in (("clean", []), ("spoiled", STRAYS)):
        load = town.found(api, series)
        for stamp in strays:
            api.upload(series, "load", rows("load", [stamp]))
        model = api.get(f"/v1/models/{api.train(series, **town.TINY)}")
        forecast = api.forecast(series, date="2025-03-10")
        api.upload(series, "load", load[load["timestamp"] < "2025-03-11"])
        quality, accuracy = (api.get(f"/v1/series/{series}/{part}") for part in ("quality", "accuracy"))
        request = {"start": "2025-03-09", "end": "2025-03-20", "architectures": ["seasonal-naive"]}
        backtest = api.wait(api.post(f"/v1/series/{series}/backtests", **request))["results"][0]
        seen[series] = forecast["points"], quality["coverage"], quality["gaps"], accuracy["scores"], backtest["weather"]
        assert len(about_strays(model)) == len(about_strays(quality)) == bool(strays)
    assert seen["spoiled"] == seen["clean"] and accuracy["scores"]["count"] == 24
    assert (quality["stray"], quality["first"], quality["last"]) == (2, *STRAYS)


def test_no_weather_is_fetched_for_a_stray_date(api):
    api.post("/v1/stations", id="airport", timezone=town.ZONE)
    town.found(api)
    api.call("PATCH", "/v1/series/town", json={"stations": ["airport"]})
    api.upload("town", "load", rows("load", STRAYS[:1]))
    with api.context.database.read() as connection:
        start = wanted_start(connection, stations.get(connection, "airport"), api.context.now())
    assert start == instant("2025-01-01T00:00:00+01:00")
