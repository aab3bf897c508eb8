import pytest

from app.api import uploads
from app.services.data import load as load_service
from daycurve.errors import Conflict
from tests.support import town
from tests.support.api import refusal

LOAD, WEATHER = "/v1/series/town/load", "/v1/series/town/weather"
CSV = {"accept": "text/csv"}


def hours(header, *rows):
    return f"timestamp,{header}\n" + "".join(
        f"2025-01-01T{hour:02}:00:00+01:00,{row}\n" for hour, row in enumerate(rows)
    )


def counts(report):
    return report["added"], report["replaced"], report["unchanged"]


def column(page, name="value"):
    return [point.get(name) for point in page["points"]]


@pytest.fixture(autouse=True)
def _series(api):
    town.create(api)


def test_an_upload_is_idempotent_and_a_new_value_replaces_the_old(api):
    assert counts(api.upload("town", "load", hours("load", 1, 2))) == (2, 0, 0)
    assert counts(api.call("POST", LOAD, files={"file": ("a.csv", hours("load", 1, 2))})) == (0, 0, 2)
    assert counts(api.upload("town", "load", hours("load", 1, 9, 9), dry_run=True)) == (1, 1, 1)
    assert column(api.get(LOAD)) == [1, 2]
    assert counts(api.upload("town", "load", hours("load", 1, -5, 3))) == (1, 1, 1)
    assert api.get(LOAD)["points"][1] == {"timestamp": "2025-01-01T01:00:00+01:00", "value": -5}


def test_a_refused_upload_names_the_row_and_stores_nothing(api):
    response = api.http.post(LOAD, content=hours("load", *range(20)) + "yesterday,5\n2025-01-02T00:00:00+01:00,1\n")
    assert (response.status_code, "yesterday" in response.json()["detail"]) == (422, True)
    refusal(api.http.post("/v1/series/nowhere/load", content=hours("load", 1)), 404, "series_not_found")
    refusal(api.http.post(LOAD, files={"data": hours("load", 1)}), 422, "invalid_upload")
    refusal(api.http.post(LOAD, files={"file": hours("load", 1)}, data={"unit": "kW"}), 422, "invalid_upload")
    assert api.get(LOAD) == {"points": [], "next": None}


def test_a_series_redefined_while_its_file_is_read_stores_nothing(api, monkeypatch):
    def read_slowly(*arguments, read=load_service.read_load):
        api.call("PATCH", "/v1/series/town", json={"unit": "kW"})
        return read(*arguments)

    monkeypatch.setattr(load_service, "read_load", read_slowly)
    with pytest.raises(Conflict):
        load_service.upload(api.context, "town", hours("load", 1, 2).encode(), load_service.LoadUpload())
    assert api.get(LOAD)["points"] == []


def test_an_upload_past_the_limit_is_refused_whether_declared_or_streamed(api, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 1000)
    chunks = [b"--b\r\nContent-Disposition: form-data; name=file; filename=a\r\n\r\n", *[b"1" * 1000] * 20]
    refusal(api.http.post(LOAD, content=b"1" * 1001), 413, "body_too_large")
    refusal(api.http.post(LOAD, content=iter(chunks)), 413, "body_too_large")
    multipart = {"content-type": "multipart/form-data; boundary=b"}
    refusal(api.http.post(LOAD, content=iter(chunks), headers=multipart), 413, "body_too_large")


@pytest.mark.both_databases
def test_pages_hold_every_point_once_across_a_clock_change(api):
    load, _ = town.tables("2024-09-01", "2024-12-01")
    api.upload("town", "load", load)
    pages = [api.get(LOAD, limit=700)]
    while pages[-1]["next"]:
        pages.append(api.get(LOAD, limit=700, cursor=pages[-1]["next"]))
    assert [len(page["points"]) for page in pages] == [700, 700, 700, 85]
    assert [tuple(point.values()) for page in pages for point in page["points"]] == list(load.itertuples(index=False))
    assert len(api.get(LOAD, start="2024-10-27", end="2024-10-28")["points"]) == 25
    assert "cursor=" in api.http.get(LOAD, params={"limit": 700}, headers=CSV).links["next"]["url"]


def test_a_range_is_deleted_and_never_everything_by_accident(api):
    api.upload("town", "load", hours("load", 1, 2, 3, 4))
    refusal(api.http.delete(LOAD), 422, "invalid_range")
    refusal(api.http.delete(f"{LOAD}?start=2025-01-02&end=2025-01-01"), 422, "invalid_range")
    assert "offset" in refusal(api.http.delete(f"{LOAD}?start=2025-01-01T01:00:00"), 422, "invalid_request")
    assert api.call("DELETE", f"{LOAD}?start=2025-01-01T01:00:00+01:00&end=2025-01-01T02:00:00Z") == {"deleted": 2}
    assert column(api.get(LOAD)) == [1, 4]


def test_weather_variables_from_separate_files_are_merged(api):
    api.upload("town", "weather", hours("temperature", 5, 6))
    assert counts(api.upload("town", "weather", hours("humidity", 70, 80, 90))) == (3, 0, 0)
    assert counts(api.upload("town", "weather", hours("temperature", 5, 7))) == (0, 1, 1)
    page = api.get(WEATHER)
    assert (column(page, "temperature"), column(page, "humidity")) == ([5, 7, None], [70, 80, 90])


def test_a_daily_mean_does_not_swallow_the_reading_at_midnight(api):
    api.upload("town", "weather", hours("humidity", 70, 80))
    api.upload("town", "weather", "date,temperature\n2025-01-01,4\n2025-01-02,3\n")
    assert api.get(WEATHER, limit=2)["points"] == [
        {"timestamp": "2025-01-01T00:00:00+01:00", "temperature": 4, "daily_mean": True},
        {"timestamp": "2025-01-01T00:00:00+01:00", "humidity": 70},
    ]


@pytest.mark.parametrize("headers", [{}, CSV], ids=["json", "csv"])
def test_what_is_read_back_can_be_uploaded_again(api, headers):
    api.upload("town", "load", hours("load", 1.25, 2, 3))
    api.upload("town", "weather", hours("temperature,humidity", "5,70", "6,", "7,80"))
    api.upload("town", "weather", "date,temperature\n2025-01-01,4\n2025-01-02,3\n")
    town.create(api, "copy")
    for kind in ("load", "weather"):
        api.upload("copy", kind, api.http.get(f"/v1/series/town/{kind}", headers=headers).content)
        assert api.get(f"/v1/series/copy/{kind}") == api.get(f"/v1/series/town/{kind}")


@pytest.mark.both_databases
def test_weather_forecasts_are_kept_by_issue_time(api):
    early, late = "2024-12-30T06:00:00+01:00", "2024-12-31T06:00:00+01:00"
    api.upload("town", "weather", hours("temperature,humidity", "1,70", "1,70", "1,70"), issued_at=early)
    api.upload("town", "weather", hours("temperature", 2, 2), issued_at=late)
    api.upload("town", "weather", hours("temperature", 3, 3))
    assert column(api.get(WEATHER), "temperature") == [3, 3]
    assert column(api.get(WEATHER, issued_at=late), "temperature") == [2, 2]
    assert column(api.get(WEATHER, as_of="2024-12-31"), "temperature") == [1, 1, 1]
    newest = api.get(WEATHER, as_of=late)
    assert (column(newest, "temperature"), column(newest, "humidity")) == ([2, 2, 1], [70, 70, 70])
    first = api.get(f"{WEATHER}/issues", limit=1)
    issues = first["items"] + api.get(f"{WEATHER}/issues", cursor=first["next"])["items"]
    assert [(each["issued_at"], each["count"]) for each in issues] == [(late, 2), (early, 3)]
    assert api.call("DELETE", WEATHER, params={"issued_at": late}) == {"deleted": 2}
    assert column(api.get(WEATHER, as_of=late), "temperature") == [1, 1, 1]
