import httpx
import pytest
from typer.testing import CliRunner

from app.cli.keys import commands
from app.listener import check_exposure
from app.main import create_app
from app.services.common.context import Context
from app.settings import Settings
from app.store.backup import back_up, restore
from daycurve import Client
from daycurve.errors import Invalid, Unavailable
from tests.support import town
from tests.support.api import listening, refusal


def bearer(made):
    return {"authorization": f"Bearer {made['key']}"}


@pytest.mark.both_databases
def test_a_key_works_until_it_expires_and_is_never_shown_again(api, holder, clock):
    town.create(api)
    desk = holder("view", "town", expires_at="2025-03-11T00:00:00Z")
    assert desk.get("/v1/me") == {"name": "Desk", "role": "view", "series": ["town"], "key_id": desk.key_id}
    assert api.get("/v1/me") == {"name": "Root", "role": "admin", "series": None, "key_id": "environment_1"}
    [listed] = api.get("/v1/keys")["items"]
    assert (listed["id"], listed["series"], listed["created_by"]) == (desk.key_id, ["town"], "Root")
    with api.context.database.read() as connection:
        stored = [connection.exec_driver_sql(f"SELECT * FROM {name}").all() for name in ("api_keys", "audit")]
    assert desk.http.headers["authorization"][-40:] not in str([listed, [list(map(tuple, each)) for each in stored]])
    clock.set("2025-03-11T00:00:00Z")
    assert "expired" in refusal(desk.http.get("/v1/me"), 401, "unauthorized")


def test_a_key_that_could_not_work_is_refused(api, admin):
    for fields, code in (
        ({"series": ["nowhere"]}, "unknown_series"),
        ({"series": []}, "invalid_request"),
        ({"name": " "}, "invalid_request"),
        ({"name": "a\nb"}, "invalid_request"),
        ({"name": "a" * 65}, "invalid_request"),
        ({"expires_at": "2025-01-01T00:00:00Z"}, "already_expired"),
    ):
        refusal(api.http.post("/v1/keys", json={"name": "Desk", "role": "view"} | fields), 422, code)
    assert api.get("/v1/keys")["items"] == []
    refusal(api.http.delete("/v1/keys/key_0"), 404, "key_not_found")


@pytest.mark.both_databases
def test_the_first_key_closes_every_replica_and_the_last_admin_key_stays(api):
    replica = create_app(Context.connect(api.context.settings, api.context.clock), background=False)
    with listening(replica) as url, httpx.Client(base_url=url, trust_env=False) as other:
        town.create(api)
        assert other.get("/v1/me").json()["name"] == "anonymous"
        for weak in ({"role": "write"}, {"role": "admin", "series": ["town"]}):
            refusal(api.http.post("/v1/keys", json={"name": "First", **weak}), 409, "admin_key_needed")
        first = api.post("/v1/keys", name="First", role="admin")
        assert [each["code"] for each in first["warnings"]] == ["keys_now_needed"]
        assert other.get("/v1/me", headers=bearer(first) | {"host": "load.example"}).json()["name"] == "First"
        for http in (api.http, other):
            refusal(http.get("/v1/series"), 401, "unauthorized")

        refusal(api.http.delete(f"/v1/keys/{first['id']}", headers=bearer(first)), 409, "last_admin_key")
        second = api.call("POST", "/v1/keys", json={"name": "Second", "role": "admin"}, headers=bearer(first))
        api.call("DELETE", f"/v1/keys/{first['id']}", headers=bearer(first))
        assert "revoked" in refusal(other.get("/v1/me", headers=bearer(first)), 401, "unauthorized")
        for revoked, key in ((False, second), (True, first)):
            page = other.get("/v1/keys", params={"revoked": revoked}, headers=bearer(second)).json()
            assert [each["id"] for each in page["items"]] == [key["id"]]


def test_the_command_line_is_the_way_back_in(api, tmp_path):
    def run(*arguments):
        return CliRunner().invoke(commands, arguments, env={"DAYCURVE_HOME": str(tmp_path)}, catch_exceptions=False)

    with pytest.raises(Invalid, match="daycurve keys create"):
        check_exposure(api.context.settings, "0.0.0.0")
    only = api.post("/v1/keys", name="Only", role="admin")
    assert run("list").stdout == f"{only['id']}\tadmin\tnever\t(all)\tOnly\n"
    with pytest.raises(Invalid, match="expires_at: write a timestamp"):
        run("create", "Late", "--role", "view", "--expires-at", "soon")
    assert "No stored key can make keys" in run("revoke", only["id"]).stderr
    for headers in ({}, bearer(only)):
        refusal(api.http.get("/v1/series", headers=headers), 401, "unauthorized")
    check_exposure(api.context.settings, "0.0.0.0")

    with Client(str(api.http.base_url), run("create", "Rescue", "--role", "admin").stdout.strip()) as client:
        assert client.me()["name"] == "Rescue"
        made, revoked, _ = client.audit()
        assert (made["action"], revoked["action"]) == ("create_key", "revoke_key")
        assert revoked["actor"].startswith("command line")
        client.revoke_key(client.create_key("Desk", "view")["id"])
        assert [key["name"] for key in client.list_keys(revoked=True)] == ["Desk", "Only"]


def test_an_outage_does_not_open_a_service_that_has_stored_keys(api, monkeypatch):
    def away():
        raise Unavailable("database_unavailable", "Away.")

    def during_an_outage(path):
        with monkeypatch.context() as patch:
            patch.setattr(api.context.database, "read", away), patch.setattr(api.context.database, "glance", away)
            return api.http.get(path).status_code

    assert (during_an_outage("/metrics"), during_an_outage("/v1/me")) == (200, 503)
    api.call("GET", "/v1/me", headers=bearer(api.post("/v1/keys", name="First", role="admin")))
    assert (during_an_outage("/metrics"), during_an_outage("/v1/me")) == (401, 401)


@pytest.mark.both_databases
def test_a_restore_brings_keys_and_the_trail_and_undoes_no_revocation_that_it_knows_of(api, holder, tmp_path):
    own = api.context.database, api.context.files
    town.create(api)
    desk = holder("view", "town")
    back_up(*own, tmp_path / "b.zip")
    api.call("DELETE", f"/v1/keys/{desk.key_id}"), api.call("DELETE", "/v1/series/town")
    restore(*own, tmp_path / "b.zip")
    refusal(desk.http.get("/v1/me"), 401, "unauthorized")
    restored, *earlier = api.get("/v1/audit")["items"]
    assert restored["changes"][0]["new"] == {"restored_from": "b.zip"}
    assert [each["action"] for each in earlier] == ["delete_series", "revoke_key", "create_key", "create_series"]

    elsewhere = Context.open(Settings(home=tmp_path / "elsewhere"))
    restore(elsewhere.database, elsewhere.files, tmp_path / "b.zip")
    with listening(create_app(elsewhere, background=False)) as url:
        assert desk.get(f"{url}/v1/me")["series"] == ["town"]
        refusal(desk.http.get(f"{url}/v1/me", headers={"authorization": ""}), 401, "unauthorized")
