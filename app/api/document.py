"""The OpenAPI document, as Swagger UI and generators of clients need it."""

from datetime import UTC, datetime, timedelta
from typing import Any

from fastapi import FastAPI

from app.api.access import describe_roles
from app.api.problems import describe_problems

BACKTEST_DAYS = 7
_UPLOADED_DAY = {"start": "2026-01-05", "end": "2026-01-06"}
"""That of the examples of uploads."""
_NEED_A_RANGE = ("delete_load", "delete_weather", "delete_station_weather")


def install(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema:
            return app.openapi_schema
        document = describe_roles(describe_problems(generate()))
        _tell_twins_apart(document)
        _complete_examples(document, app.state.context.now())
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _tell_twins_apart(document: dict[str, Any]) -> None:
    """A model's schemas for requests and for answers share a title, from which generators name their classes."""
    for name, schema in document["components"]["schemas"].items():
        if name.endswith(("-Input", "-Output")):
            schema["title"] = name.replace("-", "")


def _complete_examples(document: dict[str, Any], now: int) -> None:
    """The examples work from the top of the page down, on the sample. These parts cannot be set on a model."""
    schemas, today = document["components"]["schemas"], datetime.fromtimestamp(now, UTC).date()
    # The sample ends when it is made, so fixed dates would drop out of it.
    schemas["Backtest"]["examples"][0] |= {"start": str(today - timedelta(days=BACKTEST_DAYS)), "end": str(today)}
    this_month = today.replace(day=1)
    last_month = (this_month - timedelta(days=1)).replace(day=1)
    schemas["AdviceBacktest"]["examples"][0] |= {"start": str(last_month), "end": str(this_month)}
    schemas["NewEvent"]["examples"][0] |= {
        "start": str(today - timedelta(days=2)),
        "end": str(today - timedelta(days=1)),
    }
    for operations in document["paths"].values():
        # Reading takes the same parameters, and there an example would narrow the answer.
        if (operation := operations.get("delete")) and operation["operationId"] in _NEED_A_RANGE:
            for parameter in operation["parameters"]:
                if day := _UPLOADED_DAY.get(parameter["name"]):
                    parameter["example"] = day
