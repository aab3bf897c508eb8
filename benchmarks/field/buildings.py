"""Single sites: four buildings, a charging site, and a small substation less a solar farm."""

import pandas as pd

from benchmarks.field.replay import Replay
from benchmarks.field.scores import report

BRITAIN = {"timezone": "Europe/London", "resolution": "PT1H", "country": "GB"}
SITES = [
    ("cambridge", ["b0", "b5", "b21", "b27"], BRITAIN),
    ("ev", ["jpl"], {"timezone": "America/Los_Angeles", "resolution": "PT1H", "country": "US"}),
    ("wpd", ["net"], BRITAIN | {"resolution": "PT30M"}),
]
ZERO_IS_MISSING = {"cambridge"}
"""Its publisher wrote missing readings as zero. The service gets them as they are."""


def buildings(replay: Replay) -> None:
    """Every fourth day from July 2019 to June 2020 at 10:00, through the lockdowns, on observed weather."""
    for folder, names, series in SITES:
        zone = series["timezone"]
        load, weather = (replay.read(f"{folder}/{name}", zone) for name in ("load", "weather"))
        for name in names:
            replay.service.post("/v1/series", id=name, **series)
            replay.feed(f"/v1/series/{name}/weather", weather, known=weather.index.normalize() - pd.DateOffset(days=1))
        replay.feed("/v1/fleet/load", load[["timestamp", *names]])
        answers = replay.walk(names, replay.origins("2019-07-01", "2020-06-30", "4D", zone, hour=10))
        for name in names:
            report(name, answers[name], load[name].where((load[name] != 0) | (folder not in ZERO_IS_MISSING)), "WAPE")
        replay.feeds = []
