"""The cases with hourly load and shared weather stations. The service sees no observed weather after an origin."""

from statistics import mean

import numpy as np
import pandas as pd

from benchmarks.field.replay import Replay, value_columns
from benchmarks.field.scores import WEEK, Score, curve, earlier, error, overall, report, score

FIXED, NEW_YORK = "Etc/GMT+5", "America/New_York"
BIAS_DAYS = 28
LEVELS = [percent / 100 for percent in range(1, 100)]


def set_up(replay: Replay, load: pd.DataFrame, *weather: str, **series: str) -> dict:
    """Makes a series for each column of `load`, with every station in the `weather` files. Gives their settings."""
    zone = str(load.index.tz)
    tables = [replay.read(name, zone) for name in weather]
    names = sorted(set(tables[0]["station"])) if "station" in tables[0] else value_columns(tables[0])
    for name in names:
        replay.service.post("/v1/stations", id=name, timezone=zone)
    settings = {"timezone": zone, "resolution": "PT1H", "country": "US", "stations": names, **series}
    for name in value_columns(load):
        replay.service.post("/v1/series", id=name, **settings)
    for table in tables:
        replay.feed("/v1/fleet/weather", table)
    replay.feed("/v1/fleet/load", load)
    return settings


def set_up_new_york(replay: Replay, load: pd.DataFrame) -> dict:
    return set_up(replay, load, "nyiso/weather", "nyiso/weather_forecast", subdivision="NY")


def stations(replay: Replay) -> None:
    """Three utilities in 2018, with six stations, real temperature forecasts and load known to 10:00."""
    load = replay.read("bigdeal/load", FIXED)
    set_up(replay, load, "bigdeal/weather", "bigdeal/weather_forecast")
    origins = replay.origins("2018-01-03", "2018-10-31", "D", FIXED, hour=10)
    for name, answers in replay.walk(value_columns(load), origins).items():
        report(name, answers, load[name])


def less_bias(forecast: pd.Series, load: pd.Series) -> pd.Series:
    """Scales each hour by its bias over the last whole days that were known on the morning before."""
    pairs = pd.DataFrame({"load": load, "forecast": forecast}).dropna()
    wall = pairs.index.tz_localize(None)
    days = pairs.groupby([wall.normalize(), wall.hour]).sum().unstack().asfreq("D")
    sums = days.rolling(BIAS_DAYS, min_periods=1).sum().shift(2)
    scales = (sums["load"] / sums["forecast"]).stack()
    return pairs["forecast"] * scales.reindex(list(zip(wall.normalize(), wall.hour, strict=True))).to_numpy()


def operator(replay: Replay) -> None:
    """New York in 2019 at 09:00, with real forecasts of lows and highs: alone, and given the operator's forecast."""
    table, theirs = replay.read("nyiso/load", NEW_YORK), replay.read("nyiso/operator", NEW_YORK)
    load = table["total"]
    set_up_new_york(replay, table[["timestamp"]].assign(alone=load, helped=load))
    replay.feed("/v1/series/helped/inputs/operator", theirs.rename(columns={"total": "value"}), kind="forecast")
    answers = replay.walk(["alone", "helped"], replay.origins("2019-01-01", "2019-12-31", "D", NEW_YORK, hour=9))
    report("alone", answers["alone"], load)
    report("with the operator's", answers["helped"], load)
    actual = load.reindex(curve(answers["alone"]).index)
    for title, forecast in (("raw", theirs["total"]), ("less its bias", less_bias(theirs["total"], load))):
        print(f"  {'the operator, ' + title:28} MAPE {error(forecast, actual, 'MAPE'):6.2f}%")


def zones(replay: Replay) -> None:
    """New York's total and eleven zones, alone and reconciled, on every third day of 2019 at 09:00."""
    load = replay.read("nyiso/load", NEW_YORK)
    parts = [name for name in value_columns(load) if name != "total"]
    replay.service.post("/v1/series", id="state", parts=parts, **set_up_new_york(replay, load))
    origins = replay.origins("2019-01-01", "2019-12-31", "3D", NEW_YORK, hour=9)
    answers = replay.walk(["total", *parts], origins, groups=["state"])
    reconciled = {name: [] for name in parts} | {"total": answers["state"]}
    for answer in answers["state"]:
        for part in answer["parts"]:
            reconciled[part["series"]].append(part)
    for how, each in (("alone", answers), ("reconciled", reconciled)):
        report(f"total, {how}", each["total"], load["total"])
        overall([report(f"{name}, {how}", each[name], load[name]) for name in parts]).show(f"zones, {how}", "MAPE")
    gap = sum(curve(reconciled[name])["value"] for name in parts) - curve(reconciled["total"])["value"]
    print(f"  The reconciled zones add up to the total within {gap.abs().max():.3f} MW.")


def month(replay: Replay) -> None:
    """GEFCom2014: 99 quantiles for each hour of each month of 2011, with no weather after the month's start."""
    table = replay.read("gefcom2014/load", FIXED).rename(columns={"load": "utility"})
    set_up(replay, table, "gefcom2014/weather")
    starts = replay.thinned(pd.date_range("2011-01-01", "2011-12-01", freq="MS", tz=FIXED))
    replay.advance(starts[0])
    replay.train("utility", starts[0])
    load, levels, losses, scores = table["utility"], np.array(LEVELS), [], []
    for start in starts:
        replay.advance(start)
        # The first of the month is the origin's own day, which `days` does not count.
        request = {"as_of": start.isoformat(), "days": start.days_in_month - 1, "quantiles": LEVELS}
        answer = replay.service.forecast("utility", "outlook", **request)
        actual = load[(load.index >= start) & (load.index < start + pd.DateOffset(months=1))].dropna()
        miss = actual.to_numpy()[:, None] - curve([answer]).loc[actual.index.tz_convert("UTC"), LEVELS].to_numpy()
        losses.append(float((miss * (levels - (miss < 0))).mean()))
        last_known_week = earlier(load, actual.index, ((actual.index - start) // WEEK + 1) * WEEK)
        own = score([answer], actual, "MAPE")
        scores.append(Score(own.error, own.coverage, error(last_known_week, actual, "MAPE")))
        scores[-1].show(f"{start:%Y-%m}", "MAPE", f"pinball loss {losses[-1]:.2f}")
    Score(*map(mean, zip(*scores, strict=True))).show("mean", "MAPE", f"pinball loss {mean(losses):.2f}")
    print("  Last week is the last one before the month, repeated.")
