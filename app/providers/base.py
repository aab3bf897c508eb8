"""What a weather service must give, and how it can fail."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import ClassVar

from app.settings import Settings
from daycurve.domain import WeatherReadings
from daycurve.errors import Unavailable
from daycurve.schemas.weather import Credit

Sleep = Callable[[float], None]

UNREACHABLE = "provider_unreachable"
LIMITED = "provider_limit"
REFUSED = "provider_refused"
BROKEN = "provider_answer_broken"


class ProviderError(Unavailable):
    """Its code is one of those above, and its detail holds no secret."""


@dataclass(frozen=True)
class Place:
    latitude: float
    longitude: float
    timezone: str


class Provider(ABC):
    """Rows are hourly, in Daycurve's units, and stamped at the start of their hour. They may exceed the span asked for.

    A method gives only rows that it has checked, or raises `ProviderError`. One instance serves one fetch.
    """

    id: ClassVar[str]
    credit: ClassVar[Credit]
    first_day: ClassVar[date]
    """Of its history."""

    def __init__(self, settings: Settings, sleep: Sleep = time.sleep) -> None:
        self.settings, self.sleep = settings, sleep

    @property
    def terms(self) -> str | None:
        """What the operator must know about using it with these settings."""
        return None

    @abstractmethod
    def latest(self, place: Place, start: int, end: int, now: int) -> WeatherReadings:
        """The newest forecast up to `end`, led in by as much of the past from `start` as comes with it."""

    @abstractmethod
    def history(self, place: Place, start: int, end: int, now: int) -> WeatherReadings:
        """The weather that came. Its last days may be lacking."""

    def past_forecasts(self, place: Place, start: int, end: int, now: int) -> WeatherReadings:
        """What was forecast for these hours. Each row's issue time is one by which it was surely out."""
        return WeatherReadings.empty()
