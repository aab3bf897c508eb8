"""The building blocks of requests and views."""

import re
from datetime import date, datetime
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from daycurve.domain import FIRST_YEAR, LAST_YEAR
from daycurve.grid import Clock, day_number

_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_TIMESTAMP = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+ ]\d\d:?\d\d)", re.ASCII)


class Request(BaseModel):
    """Unknown fields are refused, so that a misspelt option is never silently ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _in_range(moment: date) -> date:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    return moment


def _day(value: object) -> date:
    if isinstance(value, str) and _DATE.fullmatch(value):
        value = date.fromisoformat(value)
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError("write a date like 2026-03-29")
    return _in_range(value)


def _instant(value: object) -> date:
    if isinstance(value, str) and (parts := _TIMESTAMP.fullmatch(value.upper())):
        # A plus that was not escaped in a query string arrives as a space.
        value = datetime.fromisoformat(parts[1] + parts[2].replace(" ", "+"))
    if not isinstance(value, datetime) or value.tzinfo is None:
        raise ValueError("write a timestamp with its offset, like 2026-03-29T10:00:00+02:00")
    return _in_range(value)


def _moment(value: object) -> date:
    return _day(value) if type(value) is date or (isinstance(value, str) and len(value) <= 10) else _instant(value)


def _printable(text: str) -> str:
    if not re.sub(r"[^\S\x00-\x1f\x85]", " ", text).isprintable():
        raise ValueError("control characters are not allowed")
    return text


Day = Annotated[date, BeforeValidator(_day)]
Instant = Annotated[datetime, BeforeValidator(_instant)]
Moment = Annotated[datetime | date, BeforeValidator(_moment)]
"""A timestamp, or a date for the start of that local day."""
Timestamp = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
"""In a view: RFC 3339, with the offset of the series' clock."""
Label = Annotated[str, StringConstraints(min_length=1, max_length=200), AfterValidator(_printable)]
Id = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$")]
Seed = Annotated[int, Field(ge=0, lt=2**31, description="The same data, settings and seed give the same model")]


def examples(*bodies: dict[str, Any]) -> ConfigDict:
    """The first is what Swagger UI offers under "Try it out"."""
    return ConfigDict(json_schema_extra={"examples": list(bodies)})


def omitted_if_none(description: str | None = None) -> Any:
    return Field(None, description=description, exclude_if=lambda value: value is None)


def seconds(moment: date, clock: Clock) -> int:
    if isinstance(moment, datetime):
        return int(moment.timestamp() // 1)
    return int(clock.day_starts(np.array([day_number(moment)]))[0])


def optional_text(instant: int | None, clock: Clock) -> str | None:
    return None if instant is None else clock.text(instant)
