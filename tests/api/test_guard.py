import pytest

from tests.support.api import refusal

TOWN = {"id": "town", "timezone": "UTC", "resolution": "PT1H"}


def create(api, **headers):
    return api.http.post("/v1/series", json=TOWN, headers=headers)


@pytest.mark.parametrize("host", ["localhost", "LocalHost:8000", "127.0.0.1:8000", "127.0.0.2", "[::1]:8000"])
def test_scripts_and_the_services_own_pages_pass(api, host):
    assert api.http.get("/v1/series", headers={"host": host}).status_code == 200
    assert create(api, host=host, origin=f"http://{host}").status_code == 201


def test_a_name_that_is_pointed_at_loopback_is_refused(api):
    for host in ("site.example", "localhost.example", "127.0.0.1.example:80", "a@localhost", "0.0.0.0", "[::1", ""):
        refusal(create(api, host=host, origin=f"http://{host}"), 403, "foreign_host")
        refusal(api.http.get("/v1/series", headers={"host": host}), 403, "foreign_host")
    assert api.get("/v1/series")["items"] == []


def test_another_sites_page_is_refused_even_on_this_machine(api):
    for origin in ("https://site.example", "null", "http://localhost:3000", "http://localhost:8000.example", ""):
        refusal(create(api, host="localhost:8000", origin=origin), 403, "foreign_origin")
    assert api.get("/v1/series")["items"] == []
    assert api.http.get("/").headers["x-frame-options"] == "SAMEORIGIN"


def test_a_proxys_name_can_be_allowed(api, configure):
    configure(allowed_hosts="Load.example, other.example")
    assert api.http.get("/v1/series", headers={"host": "load.example:8443"}).status_code == 200
    assert create(api, origin="https://load.example").status_code == 201
    refusal(create(api, host="load.example", origin="https://site.example"), 403, "foreign_origin")


def test_an_open_service_answers_to_addresses_but_still_to_no_strange_name(api, configure):
    configure(allow_keyless=True)
    assert create(api, host="192.0.2.7:8000").status_code == 201
    refusal(create(api, host="site.example"), 403, "foreign_host")


def test_with_keys_any_name_will_do(api, configure):
    configure(api_keys="secret:write")
    assert create(api, host="load.example", origin="https://load.example", authorization="Bearer secret").is_success
