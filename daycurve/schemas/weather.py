"""Weather as its users see it, and the credit that is due for it."""

from dataclasses import dataclass
from typing import NotRequired

from typing_extensions import TypedDict

from daycurve.schemas.fields import Timestamp


class WeatherPoint(TypedDict):
    """In °C, %, m/s, % and W/m². `daily_mean` marks the means, low and high of the local day from `timestamp`."""

    timestamp: Timestamp
    temperature: NotRequired[float]
    humidity: NotRequired[float]
    wind_speed: NotRequired[float]
    cloud_cover: NotRequired[float]
    radiation: NotRequired[float]
    temperature_min: NotRequired[float]
    temperature_max: NotRequired[float]
    daily_mean: NotRequired[bool]


@dataclass(frozen=True)
class Credit:
    """What a provider's licence asks to be shown with its data."""

    text: str
    url: str
    licence: str
    licence_url: str

    def __str__(self) -> str:
        return f"{self.text} ({self.url}), {self.licence}"
