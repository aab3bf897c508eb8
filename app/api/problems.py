"""Every error as RFC 9457 problem details, the framework's own included."""

import json
import logging
from collections.abc import Mapping
from http import HTTPMethod, HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match
from starlette.staticfiles import StaticFiles

from app.services.common.allowance import AllowanceSpent
from daycurve.errors import Ambiguous, DaycurveError

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
MOST_CAUSES = 5
_ADVICE = {401: {"www-authenticate": "Bearer"}, 429: {"retry-after": "30"}, 503: {"retry-after": "5"}}
_ADVICE_BY_CODE = {"too_many_requests": {"retry-after": "2"}}


class Choices(BaseModel):
    parameter: str
    values: list[str]


class Problem(BaseModel):
    type: str
    title: str
    status: int
    code: str = Field(description="Stable, for programs")
    detail: str = Field(description="The cause and the remedy, for people")
    choices: Choices | None = Field(None, description="For a file that can be read in several ways: what settles it")


def problem(status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **more: object) -> Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "code": code, "detail": detail}
    # `json` escapes half a surrogate pair that a user sent, where pydantic would refuse to write it.
    return Response(json.dumps(body | more), status, headers, MEDIA_TYPE)


def unexpected() -> Response:
    detail = "The service met an unexpected fault. Its log has the details, under this answer's X-Request-ID."
    return problem(500, "internal_error", detail)


def cut_off() -> Response:
    detail = "The service stopped before it could answer. What was sent is stored whole or not at all; send it again."
    return problem(503, "shutting_down", detail, _ADVICE[503])


def install(app: FastAPI) -> None:
    for kind in (DaycurveError, RequestValidationError, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, Ambiguous):
        choices = {"parameter": error.parameter, "values": error.values}
        return problem(error.status, error.code, error.detail, choices=choices)
    if isinstance(error, AllowanceSpent):
        return problem(error.status, error.code, error.detail, {"retry-after": str(error.seconds_left)})
    if isinstance(error, DaycurveError):
        if error.status >= 500:
            logger.error("%s %r failed", request.method, request.url.path, exc_info=error)
        return problem(
            error.status, error.code, error.detail, _ADVICE_BY_CODE.get(error.code, _ADVICE.get(error.status))
        )
    if isinstance(error, RequestValidationError):
        return problem(422, "invalid_request", _causes(request, error))
    if isinstance(error, ClientDisconnect):
        return problem(400, "incomplete_request", "The connection closed before the body was whole.")
    if isinstance(error, HTTPException):
        return _from_framework(request, error)
    return unexpected()


def _from_framework(request: Request, error: HTTPException) -> Response:
    if error.status_code == 400:
        return problem(422, "invalid_request", f"The body cannot be read: {error.detail}")
    detail = {
        404: f"There is nothing at {request.url.path}. The routes are listed at /docs.",
        405: f"{request.url.path} does not take {request.method}. The routes are listed at /docs.",
    }.get(error.status_code, str(error.detail))
    headers = {"allow": ", ".join(_methods_at(request))} if error.status_code == 405 else error.headers
    return problem(error.status_code, HTTPStatus(error.status_code).name.lower(), detail, headers)


def _methods_at(request: Request) -> list[str]:
    """Each method of a path is a route of its own, and the framework names only the first."""
    if isinstance(request.scope.get("endpoint"), StaticFiles):
        return ["GET", "HEAD"]
    scope = {name: request.scope[name] for name in ("type", "path", "root_path", "headers")}
    return [
        method
        for method in HTTPMethod
        if any(route.matches(scope | {"method": method})[0] is Match.FULL for route in request.app.routes)
    ]


def _causes(request: Request, error: RequestValidationError) -> str:
    causes = []
    for each in error.errors()[:MOST_CAUSES]:
        place = ".".join(str(part)[:60] for part in each["loc"][1:] if "[" not in str(part)) or each["loc"][0]
        if each["type"] == "json_invalid":
            causes.append(f"The body is not valid JSON: {each['ctx']['error']} at character {place}")
        elif isinstance(each.get("input"), bytes) and "json" not in request.headers.get("content-type", ""):
            causes.append("Send the body as JSON, with the header Content-Type: application/json")
        elif each["type"] == "extra_forbidden":
            causes.append(f"{place}: there is no such field; check its spelling at /docs")
        else:
            causes.append(f"{place}: {each['msg'].removeprefix('Value error, ')}")
    return "; ".join(causes) + "."


def describe_problems(document: dict[str, Any]) -> dict[str, Any]:
    """Puts `Problem` in place of the framework's error schema, which is never sent."""
    schemas = document["components"]["schemas"]
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    schemas["Problem"] = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas |= schemas["Problem"].pop("$defs")
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for operations in document["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"] |= {
                "4XX": {"description": "Refused, with nothing stored", "content": content},
                "5XX": {"description": "The service, its database or a model file has a fault", "content": content},
            }
    return document
