"""All that a user of Python may say of a series, or of each series of a long table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field, StrictInt, StrictStr, field_validator

from daycurve.domain import SeriesSpec
from daycurve.grid import Clock
from daycurve.schemas.event import NewEvent
from daycurve.schemas.series import SeriesSettings
from daycurve.schemas.terms import LoadLimits


class OwnLimits(LoadLimits):
    unique_id: StrictStr | StrictInt


class OwnEvent(NewEvent):
    unique_id: StrictStr | StrictInt | None = Field(None, description="By default it holds for every series")


class Settings(SeriesSettings):
    # A list, since the keys of a saved mapping could not be whole numbers.
    limits_by_series: list[OwnLimits] = Field([], description="In place of `limits`, for the series that they name")
    events: list[OwnEvent] = Field([], description="Curtailments and outages")

    @field_validator("limits_by_series")
    @classmethod
    def _one_each(cls, limits: list[OwnLimits]) -> list[OwnLimits]:
        if len({each.unique_id for each in limits}) < len(limits):
            raise ValueError("a series has two rows; give its `upper` and `lower` in one")
        return limits

    @property
    def named_series(self) -> list[str | int]:
        """Those that have limits or events of their own."""
        names = [each.unique_id for each in self.limits_by_series] + [each.unique_id for each in self.events]
        return [name for name in dict.fromkeys(names) if name is not None]

    def with_events(self, events: Sequence[OwnEvent]) -> Self:
        return self.model_copy(update={"events": [*self.events, *events]})

    def of(self, name: str | int | None) -> Self:
        """With only the limits and events that hold for one series."""
        limits = next((each for each in self.limits_by_series if each.unique_id == name), self.limits)
        events = [each for each in self.events if each.unique_id in (None, name)]
        return self.model_copy(update={"limits": limits, "limits_by_series": [], "events": events})

    def spec(self, timezone: str) -> SeriesSpec:
        spans = {each.span(Clock(timezone)) for each in self.events}
        return replace(super().spec(timezone), events=tuple(sorted(spans)))
