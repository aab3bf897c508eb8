"""A series' own records may name others: the donors of its models, and the parts that a group once had.

The store cannot filter inside a record, so those that a limited key may not see are taken out of its answers.
"""

import json
import re
from collections.abc import Collection
from typing import Any

from fastapi import Response

from app import actors

_MAY_NAME_OTHERS = re.compile(rb'"(like|parts|adjustments)":\s*\[[^\]]')
_ID = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9._-]*[A-Za-z0-9_-])?")


def hide_others(response: Response) -> None:
    if response.media_type == "application/json" and actors.current().sight is not None:
        response.body = without_others(bytes(response.body))
        if response.body:
            response.headers["content-length"] = str(len(response.body))


def without_others(body: bytes) -> bytes:
    """The very same JSON, unless it names a series that the caller may not see."""
    sight = actors.current().sight
    if sight is None or not _MAY_NAME_OTHERS.search(body):
        return body
    answer, hidden = json.loads(body), set[str]()
    records, seen = _records(answer), set(sight.series_ids)
    for record in records:
        hidden |= _remove_others(record, seen)
    if not hidden:
        return body
    for record in records:
        for name in ("message", "detail"):
            if isinstance(text := record.get(name), str):
                record[name] = _ID.sub(lambda word: "another series" if word[0] in hidden else word[0], text)
    return json.dumps(answer, separators=(",", ":")).encode()


def _records(value: Any) -> list[dict[str, Any]]:
    if isinstance(value, dict):
        return [value, *_records(list(value.values()))]
    return [record for each in value for record in _records(each)] if isinstance(value, list) else []


def _remove_others(record: dict[str, Any], seen: Collection[str]) -> set[str]:
    """Gives the ids that it removed."""
    hidden = set()
    for name in ("like", "passed_over") if "like" in record else ():
        if isinstance(donors := record.get(name), list) and all(isinstance(each, str) for each in donors):
            hidden |= {each for each in donors if each not in seen}
            record[name] = [each for each in donors if each in seen]
    if hidden and not record["like"]:
        record["like"] = None  # a request cannot have an empty one
    if "like" in record and isinstance(record.get("first_model"), str):
        hidden.add(record["first_model"])  # it may be any series' that had the same donors
        record["first_model"] = None
    for name in ("parts", "adjustments"):
        if isinstance(items := record.get(name), list) and all(isinstance(each, dict) for each in items):
            others = {each["series"] for each in items if "series" in each and each["series"] not in seen}
            record[name] = [each for each in items if each.get("series") not in others]
            hidden |= others
    return hidden
