"""Weather stations, and a series' own inputs."""

from typing import Any

import pandas as pd

from daycurve.client.connection import Connection, Readings, given, segment, series_path
from daycurve.frames import Json, When, timed_frame


class ArchiveCalls(Connection):
    def create_station(self, station: str, *, timezone: str, **fields: Any) -> Json:
        """A series shares its weather by naming it in `stations`."""
        return dict(self.request("POST", "/v1/stations", given({"id": station, "timezone": timezone, **fields})))

    def station(self, station: str) -> Json:
        return dict(self.request("GET", _station_path(station)))

    def stations(self) -> pd.DataFrame:
        """A row for each, indexed by its id."""
        return pd.DataFrame.from_dict({each.pop("id"): each for each in self._listed("/v1/stations")}, orient="index")

    def upload_station_weather(
        self, station: str, weather: Readings, *, issued_at: When | None = None, **options: Any
    ) -> Json:
        """A Series is the temperature. Give a forecast its `issued_at`."""
        path = f"{_station_path(station)}/weather"
        return self._upload(path, weather, "temperature", {"issued_at": issued_at, **options})

    def station_uploads(self, station: str) -> pd.DataFrame:
        """A row for each recent upload, newest first, indexed by its id."""
        return self._uploads(_station_path(station))

    def station_weather(
        self, station: str, start: When | None = None, end: When | None = None, **query: Any
    ) -> pd.DataFrame:
        """The observations, unless `issued_at` or `as_of` asks for forecasts."""
        table = self._csv(f"{_station_path(station)}/weather", start=start, end=end, **query)
        return _archived(table, self.station(station)["timezone"]).dropna(axis="columns", how="all")

    def upload_input(
        self, series: str, name: str, values: Readings, *, issued_at: When | None = None, **options: Any
    ) -> Json:
        """A number that is known ahead, or with `kind="forecast"` someone else's forecast of the load."""
        if isinstance(values, pd.Series) and pd.api.types.is_bool_dtype(values):
            values = values.astype(float)
        return self._upload(_input_path(series, name), values, "value", {"issued_at": issued_at, **options})

    def inputs(self, series: str, start: When | None = None, end: When | None = None, **query: Any) -> pd.DataFrame:
        """A column for each input. Values with an issue time need `issued_at` or `as_of`."""
        zone, columns = self._zone(series), {}
        for each in self._listed(f"{series_path(series)}/inputs"):
            table = self._csv(_input_path(series, each["name"]), start=start, end=end, **query)
            values = _archived(table, zone)["value"]
            # A whole day's value and that of its first hour share a time, and the hour's comes second.
            columns[each["name"]] = values[~values.index.duplicated(keep="last")]
        return pd.DataFrame(columns)


def _station_path(station: str) -> str:
    return f"/v1/stations/{segment(station)}"


def _input_path(series: str, name: str) -> str:
    return f"{series_path(series)}/inputs/{segment(name)}"


def _archived(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """A whole day's row comes with its date alone, and is put at the start of that local day."""

    def with_offset(text: str) -> str:
        if "T" in text:
            return text
        return pd.Timestamp(text).tz_localize(timezone, ambiguous=True, nonexistent="shift_forward").isoformat()

    return timed_frame(table.assign(timestamp=table["timestamp"].map(with_offset)), timezone).astype(float)
