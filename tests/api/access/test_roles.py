import logging
import re

import pytest

from app.logs import JsonFormatter
from tests.support import town
from tests.support.api import refusal

KEYS = "reader-secret:read, writer:secret:write,admin-secret:admin,viewer-secret:view"
BEARER = {
    role: {"authorization": f"Bearer {key}"}
    for role, key in (("read", "reader-secret"), ("write", "writer:secret"), ("admin", "admin-secret"))
} | {"view": {"authorization": "Bearer viewer-secret"}}


def operations(api):
    for path, methods in api.get("/openapi.json")["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {path}", operation


def send(api, route, headers=None):
    method, path = route.split()
    return api.http.request(method, re.sub(r"\{\w+\}", "x", path), headers=headers)


def test_only_the_probes_and_the_pages_need_no_key(api, configure):
    configure(api_keys=KEYS)
    for route, operation in operations(api):
        response = send(api, route)
        if route in ("GET /health", "GET /ready"):
            assert (response.status_code, "security" in operation) == (200, False)
        else:
            refusal(response, 401, "unauthorized")
            assert (response.headers["www-authenticate"], operation["security"]) == ("Bearer", [{"key": []}])
    assert api.get("/openapi.json")["components"]["securitySchemes"]["key"]["scheme"] == "bearer"
    for page in ("/", "/docs"):
        assets = re.findall(r'(?:src|href)="([^"#]+\.(?:js|css))"', api.http.get(page).text)
        assert assets and {api.http.get(asset).status_code for asset in assets} == {200}


def test_each_role_may_do_what_is_documented_and_no_more(api, configure):
    configure(api_keys=KEYS)
    routes = dict(operations(api))
    allowed = {
        role: {route for route in routes if send(api, route, headers).status_code not in (401, 403)}
        for role, headers in BEARER.items()
    }
    assert allowed["admin"] == set(routes)
    of_admins = {route for route in routes if re.search("/v1/(webhooks|keys|audit)", route)}
    assert len(of_admins) == 9
    assert allowed["admin"] - allowed["write"] == of_admins | {
        "DELETE /v1/series/{series_id}",
        "DELETE /v1/series/{series_id}/load",
        "DELETE /v1/series/{series_id}/weather",
        "DELETE /v1/series/{series_id}/inputs/{name}",
        "DELETE /v1/stations/{station_id}",
        "DELETE /v1/stations/{station_id}/weather",
        "DELETE /v1/models/{model_id}",
        "DELETE /v1/series/{series_id}/peak-programmes/{programme_id}",
    }
    assert allowed["view"] == {route for route in routes if route.startswith("GET")} - of_admins | {
        "POST /v1/series/{series_id}/previews/{product}",
        "POST /v1/series/{series_id}/peak-programmes/{programme_id}/previews",
    }
    assert allowed["read"] == allowed["view"] | {
        "POST /v1/series/{series_id}/forecasts/{product}",
        "POST /v1/fleet/forecasts/{product}",
        "POST /v1/series/{series_id}/peak-programmes/{programme_id}/advice",
    }
    assert "POST /v1/uploads/{upload_id}/undo" in allowed["write"] - allowed["read"]
    assert routes["POST /v1/series"]["description"].endswith("Role: `write`.")


def test_a_reader_records_forecasts_and_deletes_nothing(api, configure):
    town.found(api)
    api.train("town", **town.NAIVE)
    configure(api_keys=KEYS)
    forecast = api.call("POST", "/v1/series/town/forecasts/day-ahead", headers=BEARER["read"])
    assert len(forecast["points"]) == 24
    assert "role admin" in refusal(api.http.delete("/v1/series/town", headers=BEARER["read"]), 403, "forbidden")
    assert api.call("GET", "/v1/series/town", headers={"authorization": "bearer  reader-secret"})["load"]


@pytest.mark.parametrize(
    "header", [b"Bearer", b"Bearer admin-secre", b"Bearer admin-secret:admin", b"Basic admin-secret", b"Bearer \xff"]
)
def test_anything_but_a_whole_key_is_refused(api, configure, header):
    configure(api_keys=KEYS)
    refusal(api.http.get("/v1/series", headers={b"authorization": header}), 401, "unauthorized")


def test_no_key_reaches_the_log(api, configure, caplog):
    configure(api_keys=KEYS)
    caplog.set_level(logging.DEBUG, "app")
    caplog.handler.setFormatter(JsonFormatter())
    api.http.get("/v1/series", headers={"authorization": "Bearer wrong-secret"})
    api.http.get("/v1/series?key=admin-secret", headers=BEARER["write"])
    api.http.get("/health")
    assert '"status": 422' in caplog.text and '"key": 2' in caplog.text
    assert "secret" not in caplog.text + repr(api.context.settings)
