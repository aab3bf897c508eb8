"""Writes this release's saved forecaster, a synthetic table, and its forecast: python -m tests.stored.forecaster

The table is kept too, so that a change to the synthetic town cannot move the forecast.
"""

from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import daycurve
from tests.support import town

FOLDER = Path(__file__).with_name("forecasters")
MODEL, TABLE, FORECAST = "towns.daycurve", "table.csv.gz", "forecast.csv"
SMALL = {"members": 2, "hidden": 8, "steps": 60}


def main():
    folder = FOLDER / version("daycurve")
    folder.mkdir(parents=True, exist_ok=True)
    table = town.long_table([7, 8])
    price = np.random.default_rng(0).integers(0, 100, len(table))
    table = table.assign(price=price, y=table["y"] * (1 - price / 500)).round({"y": 1, "temperature": 1})
    table.to_csv(folder / TABLE, index=False, compression={"method": "gzip", "mtime": 0})
    table = pd.read_csv(folder / TABLE)
    model = daycurve.Forecaster(timezone=town.ZONE, country="ES", holidays=["2025-02-03"], params=SMALL)
    model.fit(table, workers=1).save(folder / MODEL)
    model.predict(table).to_csv(folder / FORECAST, index=False)


if __name__ == "__main__":
    main()
