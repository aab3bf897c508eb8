"""The cases around Sydney: half-hourly load, the airport's weather, and daily radiation near each site."""

import pandas as pd

from benchmarks.field.replay import Replay, value_columns
from benchmarks.field.scores import WEEK, genuine, overall, report

SYDNEY = "Australia/Sydney"
SERIES = {"timezone": SYDNEY, "resolution": "PT30M", "country": "AU", "subdivision": "NSW"}
ORDINARY = [
    "adamstown",
    "broadmeadow",
    "clovelly",
    "drummoyne",
    "hornsby",
    "mayfield_west",
    "olympic_park",
    "rose_bay",
    "wamberal",
]
FAULTY = ["kurri", "morisset"]
YEAR = ("2022-05-01", "2023-04-29")
FEWEST_READINGS = 300
"""Of a week's 336. A newcomer with fewer is not asked that day."""


def set_up(replay: Replay, folder: str, names: list[str], **series: float) -> None:
    weather, radiation = (replay.read(f"{folder}/{name}", SYDNEY) for name in ("weather", "radiation"))
    for name in names:
        replay.service.post("/v1/series", id=name, **SERIES, **series)
        for table in (weather, radiation[["date"]].assign(radiation=radiation[name])):
            eve = table.index.normalize() - pd.DateOffset(days=1)
            replay.feed(f"/v1/series/{name}/weather", table, known=eve if replay.stand_in else None)
    if replay.stand_in:
        print("  Ex post: the forecast day's observed weather stands in for a weather forecast.")


def substations(replay: Replay) -> None:
    """Raw substations on every second day from May 2022 to April 2023 at 10:00, scored on genuine readings."""
    names = ORDINARY + FAULTY
    load = replay.read("ausgrid/load", SYDNEY)
    set_up(replay, "ausgrid", names)
    replay.feed("/v1/fleet/load", load[["timestamp", *names]])
    answers = replay.walk(names, replay.origins(*YEAR, "2D", SYDNEY, hour=10))
    scores = {name: report(name, answers[name], genuine(load[name]), "WAPE") for name in names}
    overall(scores[name] for name in ORDINARY).show("the nine ordinary ones", "WAPE")


def newcomers(replay: Replay) -> None:
    """The ordinary substations with only their last seven days, like the other sites, every eighth day at 10:00."""
    load, service = replay.read("ausgrid/load", SYDNEY), replay.service
    donors = [name for name in value_columns(load) if name not in ORDINARY]
    origins = replay.origins(*YEAR, "8D", SYDNEY, hour=10)
    set_up(replay, "ausgrid", donors + ORDINARY)
    replay.feed("/v1/fleet/load", load[["timestamp", *donors]])
    replay.advance(origins[0])
    # The donors are read only in training, so they need nothing later.
    replay.feeds = [feed for feed in replay.feeds if feed.path.split("/")[3] in ORDINARY]
    answers = {name: [] for name in ORDINARY}
    for now in origins:
        replay.advance(now)
        week = load[(load.index >= now - WEEK) & (load.index < now)]
        for name, own in answers.items():
            if week[name].count() < FEWEST_READINGS:
                continue
            service.upload(name, "load", week[["timestamp"]].assign(load=week[name]).dropna())
            if not own:
                replay.train(name, now, like=donors)
            own.append(replay.tomorrow(name, now))
            span = {"start": (now - WEEK).isoformat(), "end": now.isoformat()}
            service.call("DELETE", f"/v1/series/{name}/load", params=span)
    overall([report(name, own, genuine(load[name]), "WAPE") for name, own in answers.items()]).show("all nine", "WAPE")


def solar(replay: Replay) -> None:
    """The net load of homes with solar panels, from July 2023 to June 2024 at 10:00."""
    load = replay.read("solar/load", SYDNEY)
    set_up(replay, "solar", ["homes"], latitude=-33.9, longitude=151.0)
    replay.feed("/v1/fleet/load", load)
    answers = replay.walk(["homes"], replay.origins("2023-07-01", "2024-06-30", "D", SYDNEY, hour=10))
    report("homes", answers["homes"], load["homes"], "WAPE")
