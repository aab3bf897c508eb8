"""The synthetic town of the demo, of the dashboard and of `daycurve sample`."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from daycurve.domain import DAY, HOUR, Resolution, SeriesSpec
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.grid import Clock

SPEC = SeriesSpec("Europe/Madrid", Resolution.PT1H, country="ES")
FORECAST_DAYS = 33


@dataclass(frozen=True)
class Town:
    """CSV files."""

    load: str
    observed: str
    outlook: str
    """From a day ago to a month ahead."""
    weather: str
    """Both in one."""


def town_until(now: datetime, days: int) -> Town:
    import pandas as pd  # Nothing else in the service needs it, and it would slow every start.

    first = now.astimezone(ZoneInfo(SPEC.timezone)).date() - timedelta(days=days)
    sample = synthetic(SPEC, first, days + FORECAST_DAYS)
    times = sample.all_load.times
    stamps = Clock(SPEC.timezone).format(times)
    load = pd.DataFrame({"timestamp": stamps, "load": sample.all_load.values})
    weather = pd.DataFrame({"timestamp": stamps, "temperature": sample.all_weather.values[:, 0]})
    over, ahead = times + HOUR <= now.timestamp(), times > now.timestamp() - DAY
    return Town(*(table.to_csv(index=False) for table in (load[over], weather[over], weather[ahead], weather)))
