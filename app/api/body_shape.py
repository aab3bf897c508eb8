"""Bounds on what a request holds. They come before validation, which runs on the event loop and pays for each value."""

from contextlib import suppress
from typing import Any

from fastapi import Request

from daycurve.errors import Invalid

MOST_ITEMS = 20_000
"""In one list. The longest that any request takes is the points of what-if weather."""
MOST_VALUES = 250_000
"""In a whole body: room for every field of those points."""
MOST_FIELDS = 100
MOST_DEPTH = 16
MOST_PARAMETERS = 1_000


def check_query(request: Request) -> None:
    if request.scope["query_string"].count(b"&") >= MOST_PARAMETERS:
        raise Invalid("invalid_request", f"The query string has more than {MOST_PARAMETERS:,} parameters. Send fewer.")


async def check_json(request: Request) -> None:
    """The request keeps the parsed body, so the framework does not parse it again."""
    body = await request.body()
    # One of these stands before each value, so counting them bounds the parse too.
    if sum(map(body.count, b",[{")) > MOST_VALUES:
        raise Invalid("invalid_request", f"The body holds more than {MOST_VALUES:,} values. Send fewer.")
    # The framework says what is wrong with a body that is no JSON.
    with suppress(ValueError, RecursionError):
        if body and isinstance(document := await request.json(), dict | list):
            _check(document, ())


def _check(node: dict[str, Any] | list[Any], path: tuple[str | int, ...]) -> None:
    most, what = (MOST_FIELDS, "fields") if isinstance(node, dict) else (MOST_ITEMS, "items")
    if len(node) > most:
        raise _refusal(path, f"it has {len(node):,} {what}, and no request takes more than {most:,}")
    if len(path) >= MOST_DEPTH:
        raise _refusal(path, f"it is nested more than {MOST_DEPTH} deep")
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if value and isinstance(value, (dict, list)):
            _check(value, (*path, key))


def _refusal(path: tuple[str | int, ...], cause: str) -> Invalid:
    return Invalid("invalid_request", f"{'.'.join(str(part)[:60] for part in path) or 'body'}: {cause}.")
