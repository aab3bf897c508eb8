"""Reads the data sets. Each is a folder with load.csv, weather.csv and set.json; Taiwan's table is in papers/."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from daycurve.domain import OBSERVED, WEATHER_VARIABLES, Ints, LoadReadings, Resolution, SeriesSpec, WeatherReadings
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.grid import Grid


def read_set(folder: Path) -> MemorySource:
    series = json.loads((folder / "set.json").read_text())["series"]
    holidays = tuple(map(date.fromisoformat, series.pop("holidays", ())))
    spec = SeriesSpec(**series | {"resolution": Resolution(series["resolution"]), "holidays": holidays})
    load, weather = (pd.read_csv(folder / name) for name in ("load.csv", "weather.csv"))
    load, daily = load.dropna(), "date" in weather
    stamps = pd.to_datetime(weather["date"]).dt.tz_localize(spec.timezone) if daily else weather["timestamp"]
    values = weather.reindex(columns=WEATHER_VARIABLES).to_numpy(float)
    return MemorySource(
        spec,
        LoadReadings(seconds(load["timestamp"]), load["load"].to_numpy(float)),
        WeatherReadings(seconds(stamps), values, np.full(len(values), daily), np.full(len(values), OBSERVED)),
    )


def taiwan() -> dict[str, MemorySource]:
    """Annual load of four regions, 1981 to 2000: Table 1 of Wei et al., who credit Hsu and Chen (2003)."""
    table = pd.read_csv(Path(__file__).parent / "papers" / "taiwan.csv", index_col="year")
    spec = SeriesSpec("Asia/Taipei", Resolution.P1Y)
    times = Grid(spec.timezone, spec.resolution).intervals(int(table.index[0]), int(table.index[-1]) + 1)
    return {str(name): MemorySource(spec, LoadReadings(times, load.to_numpy(float))) for name, load in table.items()}


def seconds(stamps: "pd.Series[str]") -> Ints:
    return pd.to_datetime(stamps, utc=True).dt.as_unit("s").astype("int64").to_numpy()
