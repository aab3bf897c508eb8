"""How a user describes a series: its clock, unit, calendar and place."""

from functools import cache
from typing import Annotated, Any, Literal, get_args
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from daycurve.domain import Resolution, SeriesSpec
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.calendar import public_holidays
from daycurve.schemas.fields import Day, Label, Request
from daycurve.schemas.terms import Terms
from daycurve.weather_rows import VALUE_NAMES

MOST_INPUTS = 8
DayName = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
DAY_NAMES: tuple[DayName, ...] = get_args(DayName)


@cache
def _zones() -> set[str]:
    # "localtime" would make a series' clock depend on the machine that serves it.
    return available_timezones() - {"localtime", "Factory", "posixrules"}


def _known_zone(name: str) -> str:
    if name not in _zones():
        raise ValueError(f"{name!r} is not an IANA time zone; write one like Europe/Madrid, UTC or Etc/GMT+5")
    return name


def _weekday(value: object) -> object:
    if isinstance(value, str) and len(value) >= 3:
        return next((index for index, name in enumerate(DAY_NAMES) if name.startswith(value.lower())), value)
    return value


Zone = Annotated[Label, AfterValidator(_known_zone), Field(description="An IANA name, such as `Europe/Madrid`")]
Unit = Annotated[Label, Field(max_length=16, description="Of mean power: `W`, `kW`, `MW` and `GW` can be converted")]
Country = Annotated[str, StringConstraints(pattern="^[A-Za-z]{2,3}$", to_upper=True)]
Days = Annotated[list[Day], Field(max_length=5000)]
Weekday = Annotated[int, Field(ge=0, le=6), BeforeValidator(_weekday, json_schema_input_type=int | DayName)]


class Located(Request):
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north")
    longitude: float | None = Field(None, ge=-180, le=180, description="Degrees east")


class WorkingDays(Request):
    country: Country | None = Field(None, description="An ISO 3166 code: brings public holidays and the weekend")
    subdivision: Label | None = Field(None, description="A state or region of the country, such as `VIC`")
    holidays: Days = Field([], description="Days off besides the country's")
    workdays: Days = Field([], description="Days that are worked although the calendar has them off")
    weekend: list[Weekday] | None = Field(
        None, max_length=7, description="Day names, or numbers with Monday as 0. By default the country's weekend."
    )


class SeriesSettings(Terms, WorkingDays, Located):
    """Of a series that no service holds. A clock, resolution or unit that is left out comes from its load."""

    timezone: Zone | None = None
    resolution: Resolution | None = None
    unit: Unit | None = None

    def spec(self, timezone: str) -> SeriesSpec:
        """Hourly and in MW, until the load shows otherwise."""
        described = SeriesSettings.model_fields.keys() - Terms.model_fields.keys()
        fields: dict[str, Any] = self.model_dump(exclude_none=True, include=described) | {"timezone": timezone}
        fields.setdefault("resolution", Resolution.PT1H)
        fields |= {name: tuple(each) for name, each in fields.items() if isinstance(each, list)}
        return SeriesSpec(**fields)


def check_calendar(country: str | None, subdivision: str | None) -> None:
    if country is None:
        if subdivision is not None:
            raise Invalid("unknown_subdivision", "A subdivision needs its country. Give one, or set it to null.")
        return
    try:
        regions = public_holidays(country).subdivisions
    except NotImplementedError:
        remedy = "Use its two-letter ISO 3166 code, or list `holidays` instead."
        raise Invalid("unknown_country", f"There is no calendar for the country {country!r}. {remedy}") from None
    try:
        public_holidays(country, subdivision)
    except NotImplementedError:
        known = f"Choose one of: {', '.join(regions)}" if regions else "Leave it out"
        raise Invalid("unknown_subdivision", f"{country} has no subdivision {subdivision!r}. {known}.") from None


def check_input_name(name: str) -> None:
    if name.lower() in VALUE_NAMES:
        raise Invalid("invalid_input_name", f"{name!r} is a weather variable. Send it as weather, or use another name.")
