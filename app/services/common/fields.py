"""Spans of time and pages, in requests for what is stored."""

from collections.abc import Callable
from typing import Annotated, Generic, Self, TypeVar

from pydantic import BaseModel, Field, StringConstraints

from app.store.rows import Slice
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.source import EARLIEST, LATEST
from daycurve.grid import Clock
from daycurve.schemas.fields import Moment, Request, seconds

T = TypeVar("T")
R = TypeVar("R")


Cursor = Annotated[str, StringConstraints(pattern=r"^-?[0-9]{1,15}$")]


class Span(Request):
    start: Moment | None = Field(None, description="The first instant included: a timestamp, or a local date")
    end: Moment | None = Field(None, description="The first instant not included: a timestamp, or a local date")

    def bounds(self, clock: Clock) -> tuple[int, int]:
        start = EARLIEST if self.start is None else seconds(self.start, clock)
        end = LATEST if self.end is None else seconds(self.end, clock)
        if end < start:
            raise Invalid("invalid_range", f"The end, {self.end}, is before the start, {self.start}. Swap them.")
        return start, end


class Paging(Request):
    cursor: Cursor | None = Field(None, description="The `next` of the page before")
    limit: int = Field(100, ge=1, le=1000)

    @property
    def after(self) -> int | None:
        return None if self.cursor is None else int(self.cursor)


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Pass it as `cursor` for the following page. Null on the last.")

    @classmethod
    def of(cls, found: Slice[R], view: Callable[[R], T]) -> Self:
        return cls(items=[view(row) for row in found.items], next=None if found.next is None else str(found.next))
