from contextlib import suppress

import holidays
import pytest

from daycurve.errors import Invalid
from daycurve.schemas.series import check_calendar
from tests.support import town
from tests.support.api import refusal

ROW = "timestamp,load\n2025-01-01T00:00:00+01:00,5\n2025-01-01T01:00:00+01:00,6\n"


@pytest.mark.both_databases
def test_a_series_is_created_changed_listed_and_deleted(api):
    created = town.create(
        api, country="au", subdivision="VIC", holidays=["2025-11-04", "2025-01-02"], weekend=["Fri", 5]
    )
    assert (created["country"], created["unit"], created["weekend"]) == ("AU", "MW", [4, 5])
    assert created["holidays"] == ["2025-01-02", "2025-11-04"]
    changed = api.call("PATCH", "/v1/series/town", json={"name": "<b>Town</b>", "weekend": None})
    assert changed == created | {"name": "<b>Town</b>", "weekend": None} == api.get("/v1/series/town")
    for name in ("b", "c"):
        town.create(api, name)
    first = api.get("/v1/series", limit=2)
    second = api.get("/v1/series", limit=2, cursor=first["next"])
    assert ([each["id"] for each in first["items"] + second["items"]], second["next"]) == (["town", "b", "c"], None)
    refusal(api.http.post("/v1/series", json={"id": "b", "timezone": "UTC", "resolution": "P1D"}), 409, "series_exists")
    assert api.http.delete("/v1/series/town").status_code == 204
    assert "'town'" in refusal(api.http.get("/v1/series/town"), 404, "series_not_found")


def test_a_bad_definition_is_refused_by_name_and_not_stored(api):
    for fields, code, named in [
        ({"timezone": "Mars/Olympus"}, "invalid_request", "Mars/Olympus"),
        ({"timezone": "localtime"}, "invalid_request", "IANA"),
        ({"resolution": "PT7M"}, "invalid_request", "PT15M"),
        ({"id": "../up"}, "invalid_request", "id"),
        ({"name": "a\x00b"}, "invalid_request", "control characters"),
        ({"holidays": [20250101]}, "invalid_request", "holidays.0"),
        ({"holydays": []}, "invalid_request", "holydays"),
        ({"country": "XX"}, "unknown_country", "XX"),
        ({"country": "AU", "subdivision": "BAV"}, "unknown_subdivision", "VIC"),
        ({"subdivision": "VIC"}, "unknown_subdivision", "country"),
    ]:
        body = {"id": "town", "timezone": "UTC", "resolution": "PT1H"} | fields
        assert named in refusal(api.http.post("/v1/series", json=body), 422, code)
    assert api.get("/v1/series")["items"] == []


def test_clock_resolution_and_unit_are_fixed_once_there_is_data(api):
    town.create(api, resolution="PT30M")
    assert api.call("PATCH", "/v1/series/town", json={"resolution": "PT1H"})["resolution"] == "PT1H"
    api.upload("town", "load", ROW)
    for change in ({"timezone": "UTC"}, {"resolution": "PT15M"}, {"unit": "kW"}):
        refusal(api.http.patch("/v1/series/town", json=change), 409, "series_not_empty")
    refusal(api.http.patch("/v1/series/town", json={"unit": None}), 422, "invalid_request")
    assert api.call("PATCH", "/v1/series/town", json={"unit": "MW"})["load"]["count"] == 2


@pytest.mark.both_databases
def test_a_series_created_again_inherits_nothing(api):
    town.found(api)
    model_id = api.train("town", **town.NAIVE)
    forecast_id = api.forecast("town")["id"]
    api.http.delete("/v1/series/town")
    again = town.create(api)
    assert (again["load"], again["weather"]) == (None, None)
    assert api.get("/v1/jobs")["items"] == api.get("/v1/series/town/champions")["items"] == []
    refusal(api.http.get(f"/v1/models/{model_id}"), 404, "model_not_found")
    refusal(api.http.get(f"/v1/forecasts/{forecast_id}"), 404, "forecast_not_found")
    assert list(api.context.files.folder.iterdir()) == []


def test_every_code_that_the_holidays_library_names_has_a_calendar_or_is_refused(api):
    rabat = {"id": "rabat", "timezone": "UTC", "resolution": "PT1H", "country": "MAR"}
    assert "two-letter" in refusal(api.http.post("/v1/series", json=rabat), 422, "unknown_country")
    for code in (name for name in dir(holidays) if len(name) <= 3 and name.isupper()):
        kind = getattr(holidays, code)
        for subdivision in (None, *getattr(kind, "subdivisions", ()), *getattr(kind, "subdivisions_aliases", ())):
            with suppress(Invalid):
                check_calendar(code, subdivision)
