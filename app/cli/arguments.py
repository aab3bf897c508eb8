"""From the command line's text to the service's own requests, which do the checking."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, JsonValue, ValidationError

from daycurve.errors import Invalid
from daycurve.forecasting.architectures import DEFAULT_ARCHITECTURE
from daycurve.schemas.choice import Choice

M = TypeVar("M", bound=BaseModel)

_FLAGS = {"holidays": "holiday", "architectures": "architecture", "quantiles": "quantile"}


def checked(kind: type[M], values: Mapping[str, Any], under: str | None = None) -> M:
    """Values that are None are left to their defaults. `under` is the flag whose NAME=VALUE pairs they came from."""
    try:
        return kind.model_validate({name: value for name, value in values.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        name, cause = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        if first["type"] == "extra_forbidden":
            cause = f"there is no such option. Choose from: {', '.join(kind.model_fields)}"
        flag = f"{under} {name}" if under else f"--{_FLAGS.get(name, name).replace('_', '-')}"
        raise Invalid("invalid_option", f"{flag}: {cause}.") from error


def pairs(texts: Sequence[str] | None, flag: str) -> list[tuple[str, str]]:
    if wrong := [text for text in texts or () if "=" not in text]:
        raise Invalid("invalid_option", f"{flag} takes NAME=VALUE, not {wrong[0]!r}.")
    return [(name, value) for name, _, value in (text.partition("=") for text in texts or ())]


def choices(names: Sequence[str], params: Sequence[str] | None) -> list[Choice]:
    """A parameter goes to the architecture that it is prefixed with, or else to all."""
    found: dict[str, dict[str, JsonValue]] = {name: {} for name in names or [DEFAULT_ARCHITECTURE]}
    for key, text in pairs(params, "--param"):
        owner, _, name = key.rpartition(".")
        if owner and owner not in found:
            raise Invalid("invalid_option", f"--param {key} is for {owner}. Choose that with --architecture.")
        for each in [owner] if owner else found:
            found[each][name] = _json_or_text(text)
    return [checked(Choice, {"architecture": name, "params": values}) for name, values in found.items()]


def _json_or_text(text: str) -> JsonValue:
    try:
        value: JsonValue = json.loads(text)
    except (ValueError, RecursionError):
        return text
    return value
