import re

from app.services.data import series
from tests.support import town
from tests.support.api import refusal

JSON = {"content-type": "application/json"}


def test_the_frameworks_own_errors_are_problems_too(api):
    post = api.http.post
    refusal(api.http.get("/v1/nothing"), 404, "not_found")
    refusal(api.http.put("/v1/series"), 405, "method_not_allowed")
    refusal(api.http.get("/v1/series/a%00b"), 404, "not_found")
    assert "not valid JSON" in refusal(post("/v1/series", content="{", headers=JSON), 422, "invalid_request")
    assert "Content-Type" in refusal(post("/v1/series", data={"id": "town"}), 422, "invalid_request")
    for content in (b"[" * 100_000, b'{"id": "\xff"}', b'{"\\ud800": 1}', b'{"name": "\\ud800"}', b'{"id": NaN}'):
        refusal(post("/v1/series", content=content, headers=JSON), 422, "invalid_request")
    refusal(post("/v1/series", content=b" " * (4 * 2**20 + 1), headers=JSON), 413, "body_too_large")
    refusal(
        post("/v1/series/town/load", content="x", headers={"content-type": "multipart/form-data"}),
        422,
        "invalid_request",
    )


def test_every_route_refuses_an_unknown_query_parameter(api):
    for path, operations in api.get("/openapi.json")["paths"].items():
        for method in operations if path.startswith("/v1/") else ():
            response = api.http.request(method, re.sub(r"\{\w+\}", "x", path), params={"colum": 1})
            assert "'colum'" in refusal(response, 422, "unknown_parameter")


def test_a_405_names_every_method_of_its_path(api):
    paths = {path: set(map(str.upper, methods)) for path, methods in api.get("/openapi.json")["paths"].items()}
    for path, methods in (paths | {"/assets/main.js": {"GET", "HEAD"}}).items():
        response = api.http.request("TRACE", re.sub(r"\{\w+\}", "x", path))
        refusal(response, 405, "method_not_allowed")
        # Such as .../schedules/standard-plan, which could also be a schedule's id.
        also = [each for other, each in paths.items() if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", other), path)]
        assert set(response.headers["allow"].split(", ")) == methods.union(*also), path


def test_an_answer_that_accept_chose_says_so_in_either_form(api):
    town.found(api)
    api.train("town", **town.NAIVE)
    api.upload("town", "inputs/x", "date,value\n2025-01-01,80")
    api.post("/v1/stations", id="x", timezone="UTC")
    ids = {"series_id": "town", "station_id": "x", "name": "x", "product": "day-ahead"}
    ids["forecast_id"] = api.forecast("town")["id"]
    ids["event_id"] = api.post("/v1/series/town/events", start="2025-03-03", end="2025-03-04", kind="outage")["id"]
    answers = [
        api.http.request(method, path.format(**ids), headers={"accept": accept})
        for path, operations in api.get("/openapi.json")["paths"].items()
        for method, operation in operations.items()
        if {"text/csv", "application/json"} <= set(operation["responses"].get("200", {}).get("content", ()))
        for accept in ("text/csv", "application/json")
    ]
    assert {(answer.status_code, answer.headers.get("vary")) for answer in answers} == {(200, "accept")}
    assert "vary" not in api.http.get("/v1/series").headers


def test_an_unexpected_fault_is_a_problem_that_gives_nothing_away(api, monkeypatch):
    monkeypatch.setattr(series, "get", lambda *_: {}["secret"])
    assert "secret" not in refusal(api.http.get("/v1/series/x", headers={"connection": "close"}), 500, "internal_error")


def test_every_operation_has_a_summary_and_documents_its_problems(api):
    document = api.get("/openapi.json")
    for operations in document["paths"].values():
        for operation in operations.values():
            assert operation["summary"] and list(operation["responses"]["4XX"]["content"]) == [
                "application/problem+json"
            ]
    assert set(re.findall(r"#/components/schemas/([\w.-]+)", str(document))) <= set(document["components"]["schemas"])
    assert "EnsembleParams" in document["components"]["schemas"]


def test_swagger_ui_is_served_from_here(api):
    page = api.http.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2 and not re.search(r"https?://", page)
    assert [api.http.get(asset).status_code for asset in assets] == [200] * len(assets)


def hourly(header, *cells):
    return f"timestamp,{header}\n" + "".join(f"2025-01-01T{hour:02}:00,{cell}\n" for hour, cell in enumerate(cells))


def test_each_choice_that_a_refusal_offers_settles_it(api):
    town.create(api)
    town.create(api, "east", timezone="America/New_York")
    stacked = "timestamp,region,load\n" + "".join(
        f"2025-01-01T0{h}:00,{r},5\n" for h in "012" for r in ("Ávila", "B=2")
    )
    labelled = "Time (EST),load\n2025-07-01 00:00,5\n2025-07-01 01:00,6\n"
    for path, content, parameter, values in (
        ("town/load", "time,load\n01/02/2025 00:00,5\n01/02/2025 01:00,6\n", "date_order", ["dmy", "mdy"]),
        ("town/load", stacked, "where", ["region=Ávila", "region=B=2"]),
        ("town/load", hourly("north,south", "5,7", "6,8"), "column", ["north", "south"]),
        ("town/weather", hourly("temperature", 58, 68, 77), "temperature_unit", ["F"]),
        ("town/weather", hourly("temperature", 283, 284), "temperature_unit", ["K"]),
        ("east/load", labelled, "timezone", ["America/New_York", "UTC-05:00"]),
    ):
        refused = api.http.post(f"/v1/series/{path}", content=content)
        assert (refused.status_code, refused.json().get("choices")) == (422, {"parameter": parameter, "values": values})
        for value in values:
            assert api.call("POST", f"/v1/series/{path}", content=content, params={parameter: value})["rows"]


def test_no_choice_is_offered_that_would_fail_or_convert_good_values(api):
    town.create(api)
    for cells in ([10, 11, 888], [10] * 23 + [99.9]):
        refused = api.http.post("/v1/series/town/weather", content=hourly("temperature", *cells))
        assert "`missing`" in refusal(refused, 422, "implausible_weather") and "choices" not in refused.json()
    what_if = [{"timestamp": "2025-03-11T12:00:00+01:00", "temperature": 77}]
    refused = api.http.post("/v1/series/town/previews/day-ahead", json={"weather": what_if})
    assert refusal(refused, 422, "implausible_weather") and "choices" not in refused.json()
