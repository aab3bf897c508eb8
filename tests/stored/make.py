"""Writes this release's stored-format fixture: python -m tests.stored.make

It is a backup of a synthetic town with a small model of each architecture, and a recorded forecast by each. A saved
forecaster is written too. Once a release is out its files never change, and later releases must still read them.
"""

from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from app.store.backup import back_up
from daycurve.domain import WEATHER_VARIABLES, Resolution, SeriesSpec
from daycurve.forecasting.inputs.sample import synthetic
from daycurve.grid import Clock
from tests.forecasting.architectures.quick import QUICK
from tests.stored import forecaster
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


def stock_network(api):
    """A station, an input, a series that borrows, a group, and what users have said about them."""
    load, weather = town.tables("2025-01-01", "2025-03-12")
    past = load[load["timestamp"] < "2025-03-10"]
    api.post("/v1/stations", id="airport", timezone=town.ZONE, latitude=40.47, longitude=-3.56)
    api.call("POST", "/v1/stations/airport/weather", content=weather.round(1).to_csv(index=False))
    for name, rows in {"mill": past, "estate": past[-5 * 24 :]}.items():
        town.create(api, name, stations=["airport"], latitude=40.4, longitude=-3.7)
        api.upload(name, "load", rows.round(1))
    prices = load.assign(load=load.index % 24).rename(columns={"load": "value"})
    api.call("POST", "/v1/series/mill/inputs/price", content=prices.to_csv(index=False))
    town.create(api, "valley", parts=["mill", "estate"])
    api.train("mill", params=SMALL["ensemble"])
    api.train("estate", like=["mill"], params=QUICK["pooled"])
    api.post("/v1/series/mill/level-changes", verdict="change", start="2025-03-11T12:00:00+01:00", add=50)
    api.post("/v1/series/estate/adjustments", start="2025-03-11", end="2025-03-12", scale=0.9, reason="Works")
    api.wait(api.post("/v1/series/mill/backtests", start="2025-03-08", end="2025-03-10", architectures=["regression"]))
    api.forecast("mill", "outlook", days=5)
    api.forecast("estate")
    api.forecast("valley", parts=True)


def main():
    path = Path(__file__).with_name(f"{version('daycurve')}.zip")
    with TemporaryDirectory() as home, service_in(Path(home)) as api:
        stock(api)
        stock_network(api)
        path.unlink(missing_ok=True)
        print(back_up(api.context.database, api.context.files, path), f"{path.stat().st_size:,} bytes in {path}")
    path.chmod(0o644)
    forecaster.main()


if __name__ == "__main__":
    main()
