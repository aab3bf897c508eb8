"""docs/recipes.md as written, but with a model that trains in a moment and a shorter replay."""

import json
import re
from functools import partial, partialmethod

import pandas as pd
import pytest

import daycurve
from tests.package.test_client import client, indexed  # noqa: F401
from tests.support import town
from tests.support.manual import ROOT, examples

pytestmark = pytest.mark.filterwarnings("ignore::daycurve.DaycurveWarning")
PAGE = "docs/recipes.md"


def write_files(folder):
    load, weather = town.tables("2025-01-01", "2025-04-01")
    load = load[load["timestamp"] < town.NOW]
    is_cut = load["timestamp"].between("2025-03-06T17", "2025-03-06T21")
    load.assign(load=load["load"] - 200 * is_cut).to_csv(folder / "load.csv", index=False)
    weather.to_csv(folder / "weather.csv", index=False)
    issued = pd.to_datetime(weather["timestamp"], utc=True).dt.floor("D") - pd.Timedelta(days=2)
    weather.assign(issued_at=issued).to_csv(folder / "weather-forecasts.csv", index=False)
    town.long_table(["north", "south"]).to_csv(folder / "substations.csv", index=False)


def test_every_recipe_runs_and_answers_its_question(client, tmp_path, monkeypatch):  # noqa: F811
    write_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(daycurve.Forecaster, "fit", partialmethod(daycurve.Forecaster.fit, workers=1))
    for name in ("Forecaster", "forecast"):
        monkeypatch.setattr(daycurve, name, partial(getattr(daycurve, name), **town.TINY))
    monkeypatch.setattr(daycurve, "backtest", partial(daycurve.backtest, architectures=["regression"]))
    monkeypatch.setattr(daycurve, "backtest_programme", partial(daycurve.backtest_programme, **town.NAIVE))
    monkeypatch.setattr(client, "backtest_programme", partial(client.backtest_programme, **town.NAIVE))
    client.train("a.town", **town.TINY)
    made = {"client": client}
    for block in examples(PAGE, "python"):
        exec(block.replace("2023-03-01", "2025-02-01").replace('"town"', '"a.town"'), made)

    assert str(made["today"].name.date()) == "2025-03-10" and 0 <= made["today"]["chance"] <= 1
    thresholds, days = made["replay"].thresholds, made["replay"].days
    assert made["rule"]["call_above"] in thresholds.index
    assert thresholds["calls"].tolist() == [(days["chance"] > each).sum() for each in thresholds.index]
    pd.testing.assert_frame_equal(made["served"].thresholds, thresholds)
    pd.testing.assert_frame_equal(made["served"].days, days)
    north, south = made["risks"]["chance"]
    assert north > 0.05 > south
    month = made["month"]
    assert month["whole"] and month["measured"] == pytest.approx(made["load"]["2025-02-28 23:00":].sum(), rel=0.01)
    assert made["event"].reduction["value"] == pytest.approx(800, rel=0.2)
    assert made["excess"].quantile(0.95) > 0
    assert made["one"].attrs["inputs"]["weather"] == "forecast"
    assert "observed" not in made["many"].report["results"][0]["weather"]


def test_the_five_programmes_are_rules_that_fine_load_can_follow():
    rules = re.findall(r", as in .+ \| `(.+)` \|", (ROOT / "docs/decisions.md").read_text())
    load = indexed(town.tables("2025-01-01", "2025-02-20", "PT15M")[0].copy())["load"]
    model = daycurve.Forecaster(timezone=town.ZONE, **town.NAIVE).fit(load)
    peaks = [len(model.advise(load, programme=json.loads(f"{{{rule}}}"), days=1).peaks) for rule in rules]
    assert peaks == [0, 0, 5, 0, 3]
