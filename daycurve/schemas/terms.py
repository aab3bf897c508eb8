"""What a series' load is held against: blocks of hours for its energy, and limits for its risks."""

from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints, model_validator

from daycurve.decisions.risks import Limits
from daycurve.decisions.totals import BUILT_IN, Block, DayKind
from daycurve.domain import HOUR
from daycurve.schemas.fields import Id, Request, omitted_if_none

MOST_BLOCKS = 24
LARGEST_LIMIT = 1e15
_TIME_OF_DAY = r"([01][0-9]|2[0-3]):[0-5][0-9]"
_Limit = Annotated[float, Field(ge=-LARGEST_LIMIT, le=LARGEST_LIMIT)]


class BlockHours(Request):
    """Hours on the series' clock. With `to` before `from`, it holds each day's two ends."""

    model_config = ConfigDict(serialize_by_alias=True)

    days: DayKind = "all"
    start: Annotated[str, StringConstraints(pattern=f"^{_TIME_OF_DAY}$")] = Field("00:00", alias="from")
    to: Annotated[str, StringConstraints(pattern=f"^({_TIME_OF_DAY}|24:00)$")] = "24:00"

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.start == self.to:
            raise ValueError("`from` and `to` must differ; for the whole day, leave both out")
        return self

    def block(self) -> Block:
        return Block(self.days, _after_midnight(self.start), _after_midnight(self.to))


class LoadLimits(Request):
    """In the series' unit."""

    upper: _Limit | None = omitted_if_none()
    lower: _Limit | None = omitted_if_none()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.upper is not None and self.lower is not None and self.lower >= self.upper:
            raise ValueError("the `lower` limit must be below the `upper`")
        return self


def _after_midnight(time: str) -> int:
    return int(time[:2]) * HOUR + int(time[3:]) * 60


def _own_names(blocks: dict[str, BlockHours]) -> dict[str, BlockHours]:
    if taken := [name for name in blocks if name in BUILT_IN]:
        raise ValueError(f"{taken[0]!r} is a total that every series has; give the block another name")
    return blocks


Blocks = Annotated[dict[Id, BlockHours], Field(max_length=MOST_BLOCKS), AfterValidator(_own_names)]


class Terms(Request):
    blocks: Blocks | None = Field(None, description="By name: hours whose energy a forecast's `totals` can give")
    limits: LoadLimits | None = Field(None, description="With these, each forecast of points has `risks`")

    def named_blocks(self) -> dict[str, Block]:
        return {name: hours.block() for name, hours in (self.blocks or {}).items()}

    def load_limits(self) -> Limits:
        return Limits(self.limits.upper, self.limits.lower) if self.limits else Limits()


NO_TERMS = Terms()
