"""Open-Meteo: its public hosts, with or without a key, or a server of the operator's own."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from app.providers.base import REFUSED, Place, Provider, ProviderError
from app.providers.calls import Caller
from daycurve.domain import DAY, HOUR, OBSERVED, WEATHER_VARIABLES, Floats, Ints, WeatherReadings
from daycurve.grid import day_date, day_number
from daycurve.ingest.quantities.weather_units import impossible
from daycurve.schemas.weather import Credit
from daycurve.weather_rows import overlaid, under

FORECAST, ARCHIVE, PREVIOUS_RUNS = ("api", "forecast"), ("archive-api", "archive"), ("previous-runs-api", "forecast")
"""The public host and the path of each service."""
VARIABLES = {
    "temperature": ("temperature_2m", "°C"),
    "humidity": ("relative_humidity_2m", "%"),
    "wind_speed": ("wind_speed_10m", "m/s"),
    "cloud_cover": ("cloud_cover", "%"),
    "radiation": ("shortwave_radiation", "W/m²"),
}
MOST_PAST_DAYS, MOST_FORECAST_DAYS = 92, 16
FREE_WEIGHT_A_MINUTE = 600
ARCHIVE_PART_DAYS = 366
RUNS_PART_DAYS = 90
"""Short enough for a self-hosted server, which serves only the last three months, to give the newest part."""
LEAD_DAYS = (1, 2, 3)
"""Enough for an issue at midnight to cover all of the next day."""
PUBLISHED_WITHIN = 8 * HOUR
"""Leads count from the start of a model's run, and the slower global models come out this much later."""


class _Answer(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    utc_offset_seconds: int = 0
    hourly_units: dict[str, str]
    hourly: dict[str, list[float | None]]


class OpenMeteo(Provider):
    id = "open-meteo"
    credit = Credit(
        "Weather data by Open-Meteo.com",
        "https://open-meteo.com/",
        "CC BY 4.0",
        "https://creativecommons.org/licenses/by/4.0/",
    )
    first_day = date(1940, 1, 1)

    @property
    def terms(self) -> str | None:
        if self.settings.open_meteo_key or self.settings.open_meteo_url:
            return None
        return (
            "Open-Meteo's free hosts are for non-commercial use only. For any other use, set DAYCURVE_OPEN_METEO_KEY, "
            "or DAYCURVE_OPEN_METEO_URL to a server of your own."
        )

    def address(self, service: tuple[str, str]) -> str:
        host, path = service
        if own := self.settings.open_meteo_url:
            return f"{own.get_secret_value().rstrip('/')}/v1/{path}"
        return f"https://{'customer-' if self.settings.open_meteo_key else ''}{host}.open-meteo.com/v1/{path}"

    def latest(self, place: Place, start: int, end: int, now: int) -> WeatherReadings:
        today = now // DAY
        past = min(max(today - start // DAY, 0), MOST_PAST_DAYS)
        ahead = min(end // DAY - today + 1, MOST_FORECAST_DAYS)
        period = {"past_days": str(past), "forecast_days": str(ahead)}
        # These count from the server's own date, which around midnight may be a day from ours.
        earliest, latest = (now - HOUR) // DAY - past, (now + HOUR) // DAY + ahead - 1
        return self._hourly(FORECAST, place, period, earliest, latest)[0]

    def history(self, place: Place, start: int, end: int, now: int) -> WeatherReadings:
        parts = self._parts(start, end, now // DAY - 1, ARCHIVE_PART_DAYS)
        found = [self._hourly(ARCHIVE, place, _dates(*part), *part)[0] for part in parts]
        return overlaid(WeatherReadings.empty(), *found)

    def past_forecasts(self, place: Place, start: int, end: int, now: int) -> WeatherReadings:
        """Back to where the server's record begins, which shows as a part that is empty or refused."""
        found: list[WeatherReadings] = []
        suffixes = [f"_previous_day{lead}" for lead in LEAD_DAYS]
        for part in self._parts(start, end, now // DAY, RUNS_PART_DAYS):
            try:
                leads = self._hourly(PREVIOUS_RUNS, place, _dates(*part), *part, suffixes)
            except ProviderError as error:
                if error.code == REFUSED and found:
                    break
                raise
            if not any(len(rows.times) for rows in leads):
                break
            for lead, rows in zip(LEAD_DAYS, leads, strict=True):
                # A row's radiation was stamped at the end of its hour.
                found.append(under(rows.times + HOUR - lead * DAY + PUBLISHED_WITHIN, rows))
        return overlaid(WeatherReadings.empty(), *found)

    @cached_property
    def _caller(self) -> Caller:
        key = self.settings.open_meteo_key
        return Caller(
            "Open-Meteo",
            self.sleep,
            is_brief_limit=lambda reason: not re.search("hourly|daily|monthly", reason, re.IGNORECASE),
            weight_a_minute=float("inf") if key else FREE_WEIGHT_A_MINUTE,
            secret_headers={"X-Api-Key": key.get_secret_value()} if key else {},
            use_proxy=self.settings.open_meteo_url is None,
        )

    def _parts(self, start: int, end: int, last_day: int, days: int) -> Iterator[tuple[int, int]]:
        """The first and last GMT day of each, the newest part first."""
        first = max(start // DAY, day_number(self.first_day))
        for last in range(min(end // DAY, last_day), first - 1, -days):
            yield max(last - days + 1, first), last

    def _hourly(
        self,
        service: tuple[str, str],
        place: Place,
        period: dict[str, str],
        first_day: int,
        last_day: int,
        suffixes: Sequence[str] = ("",),
    ) -> list[WeatherReadings]:
        """One call, and the rows of each suffix of the variables' names."""
        names = [name + suffix for suffix in suffixes for name, _ in VARIABLES.values()]
        query = {"latitude": f"{place.latitude:.5f}", "longitude": f"{place.longitude:.5f}", "hourly": ",".join(names)}
        # A named zone would get one offset for the whole answer, which is wrong across a clock change.
        query |= {"timezone": "GMT", "timeformat": "unixtime", "wind_speed_unit": "ms", **period}
        body = self._caller.get(self.address(service), query, weight(len(names), last_day - first_day + 1))
        try:
            answer = _Answer.model_validate_json(body)
        except ValidationError:
            raise self._caller.broken("it is not JSON with `hourly` numbers and their `hourly_units`") from None
        times = self._times(answer, first_day * DAY, (last_day + 1) * DAY)
        return [
            _rows(times, np.column_stack([self._values(answer, name, suffix) for name in WEATHER_VARIABLES]))
            for suffix in suffixes
        ]

    def _times(self, answer: _Answer, start: int, end: int) -> Ints:
        if answer.hourly_units.get("time") != "unixtime" or answer.utc_offset_seconds or "time" not in answer.hourly:
            raise self._caller.broken("its times are not unixtime in GMT")
        times = np.array(answer.hourly["time"], float)
        if not ((times >= start) & (times < end)).all():
            raise self._caller.broken("it has times outside the days asked for")
        if (times % HOUR).any() or (np.diff(times) != HOUR).any():
            raise self._caller.broken("its times are not successive whole hours")
        return times.astype(np.int64)

    def _values(self, answer: _Answer, variable: str, suffix: str) -> Floats:
        name, unit = VARIABLES[variable][0] + suffix, VARIABLES[variable][1]
        values, hours = np.array(answer.hourly.get(name, []), float), len(answer.hourly["time"])
        if len(values) != hours:
            raise self._caller.broken(f"{name} has {len(values)} values for {hours} times")
        # A variable that the server lacks is all null, and its unit then says nothing.
        if (sent := answer.hourly_units.get(name, "")) != unit and np.isfinite(values).any():
            raise self._caller.broken(f"{name} is in {self._caller.quoted(sent)}, not {unit}")
        if (wrong := impossible(variable, values)).any():
            raise self._caller.broken(f"{name} of {values[wrong][0]:g} {unit} is impossible")
        return values


def weight(variables: int, days: int) -> float:
    """What a call for one place counts against the limits."""
    return max(1, variables / 10 * max(1, days / 14))


def _rows(times: Ints, table: Floats) -> WeatherReadings:
    """Radiation is the mean of the hour before its stamp, so it moves to the row before."""
    times, radiation = np.append(times[:1] - HOUR, times), WEATHER_VARIABLES.index("radiation")
    values = np.full((len(times), len(WEATHER_VARIABLES)), np.nan)
    values[1:] = table
    values[:, radiation] = np.roll(values[:, radiation], -1)
    rows = WeatherReadings(times, values, np.zeros(len(times), np.bool_), np.full(len(times), OBSERVED))
    return rows.where(np.asarray(np.isfinite(values).any(axis=1)))


def _dates(first_day: int, last_day: int) -> dict[str, str]:
    return {"start_date": str(day_date(first_day)), "end_date": str(day_date(last_day))}
