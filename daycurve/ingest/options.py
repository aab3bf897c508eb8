"""What a user can say about a file. Each is detected where the file settles it."""

from typing import Annotated, Final, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

SKIP: Final = "none"
"""In place of a column's name: read no such column."""

Stamp = Literal["start", "end"]
Logged = Literal["cumulative", "on-change"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Variable = Literal[
    "temperature", "humidity", "wind_speed", "cloud_cover", "radiation", "temperature_min", "temperature_max"
]


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


class FileOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    timezone: str | None = Field(
        None, description="The file's clock, such as `UTC` or `Etc/GMT+5`, when its times have no offsets."
    )
    stamp: Stamp | None = Field(None, description="Whether a time marks the start or the end of its interval.")
    date_order: DateOrder | None = Field(None, description="The order of day, month and year in a date like 01/02/03.")
    where: Annotated[list[str], BeforeValidator(_listed)] = Field(
        [],
        max_length=20,
        description="`COLUMN=VALUE`: the rows to keep. May be repeated; two values of one column mean either.",
    )
    time_column: str | None = Field(
        None, description="The column that holds the time, or several separated by commas, such as `Date,Hour`."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark in a number like 1,234.")
    missing: str | None = Field(None, description="A further text or number that marks a missing value.")
    encoding: str | None = Field(None, description="The text encoding, such as `cp1250` or `shift_jis`.")
    sheet: str | None = Field(None, description="The worksheet to read, by name.")


class ValueOptions(FileOptions):
    column: str | None = Field(None, description="The column that holds the values.")
    unit: str | None = Field(
        None, description="The file's unit: `W`, `kW`, `MW` or `GW`, or energy per interval such as `kWh` or `MWh`."
    )
    step: int | None = Field(
        None, ge=1, le=1440, description="Minutes that each row covers, when the file is too short to show it."
    )


class LoadOptions(ValueOptions):
    column: str | None = Field(None, description="The load column, or several to add up: `Peak,Off-peak`.")
    readings: Logged | None = Field(
        None,
        description="`cumulative` for a meter's running total; `on-change` where each value holds until the next.",
    )


class FleetOptions(LoadOptions):
    series_column: str | None = Field(
        None, description="The column of series ids. Without it, each series has a column headed by its id."
    )


class IssueOptions(FileOptions):
    issue_column: str | None = Field(
        None, description="The column that says when each row's forecast was issued (or two: `Day,Hour`), or `none`."
    )


class InputOptions(IssueOptions, ValueOptions):
    pass


class WeatherOptions(IssueOptions):
    temperature: str | None = Field(None, description="The column that holds air temperature, or `none`.")
    humidity: str | None = Field(None, description="The column that holds relative humidity, or `none`.")
    wind_speed: str | None = Field(None, description="The column that holds wind speed, or `none`.")
    cloud_cover: str | None = Field(None, description="The column that holds cloud cover, or `none`.")
    radiation: str | None = Field(None, description="The column that holds global solar radiation, or `none`.")
    temperature_min: str | None = Field(None, description="The column that holds each day's low, or `none`.")
    temperature_max: str | None = Field(None, description="The column that holds each day's high, or `none`.")
    variable: Variable | None = Field(
        None, description="The variable held by a table with one row a day, or with a single unnamed value column."
    )
    temperature_unit: Literal["C", "F", "K", "0.1C"] | None = Field(None, description="The file's unit of temperature.")
    humidity_unit: Literal["percent", "fraction"] | None = Field(None, description="The file's unit of humidity.")
    wind_speed_unit: Literal["m/s", "km/h", "mph", "kn", "0.1m/s"] | None = Field(
        None, description="The file's unit of wind speed."
    )
    cloud_cover_unit: Literal["percent", "fraction", "oktas", "tenths"] | None = Field(
        None, description="The file's unit of cloud cover."
    )


class FleetWeatherOptions(WeatherOptions):
    station_column: str | None = Field(
        None, description="The column of station ids, unless it is headed `station`. Else each station has a column."
    )
    variable: Variable | None = Field(
        None, description="The variable that the file's values are. With a column for each station, temperature."
    )
