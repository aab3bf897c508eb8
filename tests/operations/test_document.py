"""What newcomers do with the OpenAPI document: generate a client, and try its examples in Swagger UI."""

import json
import re

import openapi_python_client
import pytest
from openapi_python_client.config import Config, ConfigFile, MetaType

from app.services.data import samples
from daycurve.forecasting.architectures import ensemble
from tests.support.document import example_request, operations
from tests.support.receiver import receiving

GIVES_AN_ID = {
    "add_exclusion": "exclusion_id",
    "decide_level_change": "decision_id",
    "run_backtest": "job_id",
    "make_forecast": "forecast_id",
    "add_adjustment": "adjustment_id",
    "create_schedule": "schedule_id",
    "create_webhook": "webhook_id",
    "create_key": "key_id",
    "give_advice": "advice_id",
    "add_event": "event_id",
}
WAITED_FOR = ("fetch_station", "train_model", "search_parameters", "run_backtest")


def test_a_generated_client_has_every_operation_with_its_answer(api, tmp_path):
    document, source, client = api.get("/openapi.json"), tmp_path / "openapi.json", tmp_path / "client"
    source.write_text(json.dumps(document))
    config = Config.from_sources(ConfigFile(post_hooks=[]), MetaType.NONE, source, "utf-8", False, client)

    # It has no type for a body of CSV, which it sends as a file instead.
    assert {each.detail for each in openapi_python_client.generate(config=config)} <= {
        "Unsupported content type text/csv"
    }
    for _, _, operation in operations(document):
        [module] = client.glob(f"api/*/{operation['operationId']}.py")
        [(status, answer)] = [each for each in operation["responses"].items() if each[0].startswith("2")]
        content = answer.get("content", {})
        parsed = r"[A-Z]\w+\.from_dict\(" if "application/json" in content else r"response\.text" if content else "cast"
        assert re.search(f"response_{status} = {parsed}", module.read_text()), module.name


@pytest.mark.usefixtures("admin")
def test_the_examples_work_from_the_top_of_the_page_down(_application, api, configure, clock, meteo, monkeypatch):
    monkeypatch.setattr(samples, "PAST_DAYS", 70)
    monkeypatch.setattr(ensemble, "MOST_STEPS", 2)
    # Years after the dates in the examples, and the document is as of the clock.
    clock.set("2031-06-10T12:00:00+02:00")
    monkeypatch.setattr(_application[0], "openapi_schema", None)
    document, ids = api.get("/openapi.json"), {}
    schemas, routes = document["components"]["schemas"], operations(document)
    deletes = [route for route in routes if route[0] == "delete"]

    with receiving() as receiver:
        configure(open_meteo_url=meteo.url, webhook_hosts=receiver.url.removeprefix("http://"))
        for method, path, operation in [route for route in routes if route not in deletes] + deletes[::-1]:
            name = operation["operationId"]
            given, body = example_request(operation, schemas)
            if name == "create_webhook":
                body = body | {"url": receiver.url}
            if name == "fetch_station":
                api.call("PATCH", "/v1/stations/airport", json={"provider": "open-meteo"})
            if name == "cancel_job":
                ids["job_id"] = api.post("/v1/series/town/models")["id"]
            answer = api.http.request(method, path.format(**ids, **given["path"]), params=given["query"], json=body)

            assert answer.is_success, (name, answer.text)
            if name.endswith("_fleet"):
                assert answer.json()["failed"] == 0, answer.text
            if name in GIVES_AN_ID:
                ids[GIVES_AN_ID[name]] = answer.json()["id"]
            if name == "upload_load":
                ids["upload_id"] = answer.json()["upload_id"]
            if name in WAITED_FOR and "model_id" in (result := api.wait(answer.json())):
                ids["model_id"] = result["model_id"]
            if name == "fetch_station":
                api.call("PATCH", "/v1/stations/airport", json={"provider": None})
