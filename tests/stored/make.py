"""Writes this release's stored-format fixture: python -m tests.stored.make

It is a backup of a synthetic town with a small model of each architecture, and a recorded forecast by each. Once a
release is out its file never changes, and later releases must still read it.
"""

from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from app.domain import WEATHER_VARIABLES, Resolution, SeriesSpec
from app.forecasting.inputs.sample import synthetic
from app.grid import Clock
from app.store.backup import back_up
from tests.forecasting.architectures.quick import QUICK
from tests.stored.opened import service_in
from tests.support import town

SMALL = {"ensemble": {"members": 2, "hidden": 8, "steps": 60}}


def stock(api):
    spec = SeriesSpec(town.ZONE, Resolution.PT1H, country="ES")
    source = synthetic(spec, pd.Timestamp("2024-12-01").date(), 100, variables=WEATHER_VARIABLES[:3])
    stamps = Clock(town.ZONE).format(source.all_load.times)
    weather = pd.DataFrame(source.all_weather.values[:, :3].round(1), columns=WEATHER_VARIABLES[:3])
    town.create(api, name="Town (synthetic)", country="ES", holidays=["2025-02-03"])
    api.upload("town", "load", pd.DataFrame({"timestamp": stamps, "load": source.all_load.values.round(1)})[:-24])
    api.upload("town", "weather", weather.assign(timestamp=stamps)[:-24])
    api.upload("town", "weather", weather.assign(timestamp=stamps)[-24:], issued_at="2025-03-09T12:00:00+01:00")
    api.post("/v1/series/town/exclusions", start="2025-01-20", end="2025-01-21")
    api.wait(api.post("/v1/series/town/retrainings", params=SMALL["ensemble"], month="2025-03"))
    for each in api.get("/v1/architectures")["items"]:
        if "PT1H" in each["resolutions"] and each["id"] != "ensemble":
            api.train("town", architecture=each["id"], params=(QUICK | SMALL).get(each["id"], {}))
    for model in api.get("/v1/series/town/models")["items"]:
        api.forecast("town", model["products"][0], model_id=model["id"], date="2025-03-10")
    api.forecast("town", date="2025-03-10")
    api.post("/v1/series/town/schedules/standard-plan")


def main():
    path = Path(__file__).with_name(f"{version('daycurve')}.zip")
    with TemporaryDirectory() as home, service_in(Path(home)) as api:
        stock(api)
        path.unlink(missing_ok=True)
        print(back_up(api.context.database, api.context.files, path), f"{path.stat().st_size:,} bytes in {path}")
    path.chmod(0o644)


if __name__ == "__main__":
    main()
