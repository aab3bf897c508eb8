import os
import subprocess
import sys
import zipfile
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import daycurve
from daycurve.forecasting.architectures import ARCHITECTURES
from daycurve.forecasting.architectures.baselines.regression import Regression
from daycurve.forecasting.model import Model
from daycurve.standalone import saved
from tests.package.test_client import LOAD, QUICK, WEATHER
from tests.support import town
from tests.support.installed import USERS_APP
from tests.support.manual import ROOT

pytestmark = pytest.mark.filterwarnings("error::daycurve.DaycurveWarning", "ignore:.*weather_extreme")
PLACE = {"timezone": town.ZONE, "country": "ES"}
TABLE = town.long_table(["north", "south"])
PRICES = pd.DataFrame({"price": np.random.default_rng(0).uniform(0, 100, len(WEATHER))}, WEATHER.index)


def unfitted(**parameters):
    return daycurve.Forecaster(**PLACE | QUICK | parameters)


@pytest.fixture(scope="module")
def model():
    return unfitted().fit(LOAD, WEATHER)


@pytest.fixture(scope="module")
def fleet():
    return unfitted().fit(TABLE, workers=1)


def test_it_forecasts_what_one_call_does_and_follows_newer_load_without_retraining(model):
    forecast = model.predict(LOAD, WEATHER)
    assert type(forecast) is pd.DataFrame
    pd.testing.assert_frame_equal(forecast, daycurve.forecast(LOAD, WEATHER, **PLACE, **QUICK))
    older = unfitted().fit(LOAD[:"2025-03-01"].rename("load (kW)"), WEATHER)
    cards = older.cards
    peaks = older.predict((LOAD / 1000).rename("load (MW)"), WEATHER, product="am-pm", days=2, quantiles=[0.25])
    assert (list(peaks), len(peaks), peaks.attrs["unit"]) == (["value", "q0.25", "peak_time"], 4, "kW")
    assert peaks["value"][:2].max() == pytest.approx(forecast["value"].max(), rel=0.05)
    assert peaks.attrs["inputs"]["load_until"] == town.NOW and older.cards == cards


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"timezone": "Madrid"}, "IANA"),
        ({"country": "XX"}, "no calendar"),
        ({"architecture": "magic"}, "no architecture"),
        ({"params": {"depth": 3}}, "depth"),
        ({"seed": -1}, "`seed`"),
        ({"latitude": 40}, "`longitude`"),
    ],
    ids=range(6),
)
def test_parameters_are_checked_at_once(parameters, named):
    with pytest.raises(daycurve.DaycurveError, match=named):
        unfitted(**parameters)


@pytest.mark.filterwarnings("ignore::daycurve.DaycurveWarning")
def test_an_input_is_learned_saved_and_then_required(tmp_path):
    load = LOAD * (1 - PRICES["price"][LOAD.index] / 500)
    fitted = unfitted(**town.TINY).fit(load, WEATHER, inputs=PRICES)
    fitted.save(tmp_path / "m")
    loaded = daycurve.Forecaster.load(tmp_path / "m")
    assert (loaded.parameters, loaded.cards) == (fitted.parameters, fitted.cards)
    forecast = loaded.predict(load, WEATHER, inputs=PRICES)
    pd.testing.assert_frame_equal(forecast, daycurve.forecast(load, WEATHER, inputs=PRICES, **PLACE, **town.TINY))
    dearer = PRICES.copy()
    dearer.loc[forecast.index[0] :] = 100
    assert loaded.predict(load, WEATHER, inputs=dearer)["value"].mean() < 0.95 * forecast["value"].mean()
    with pytest.raises(daycurve.DaycurveError, match="reads the input 'price'"):
        loaded.predict(load, WEATHER)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"weather": WEATHER.join(PRICES)}, "'price' is not used: it was not read as weather"),
        ({"weather": WEATHER, "inputs": PRICES}, "'price' is not used: this regression model"),
        ({"weather": WEATHER, "inputs": PRICES.map("${}".format)}, "'price' is not used: an input must hold numbers"),
    ],
    ids=range(3),
)
def test_a_column_that_is_not_used_gets_a_warning(given, said):
    days = {"start": "2025-03-09", "architectures": ["regression"]}
    for call in (lambda: unfitted().fit(LOAD, **given), lambda: daycurve.backtest(LOAD, **given, **PLACE, **days)):
        with pytest.warns(daycurve.DaycurveWarning, match=said) as caught:
            call()
        assert {each.filename for each in caught} == {__file__}


def test_each_series_of_a_long_table_gets_the_forecast_that_it_would_alone(fleet, tmp_path):
    fleet.save(tmp_path / "m")
    forecast = daycurve.Forecaster.load(tmp_path / "m").predict(TABLE)
    assert list(forecast) == ["unique_id", "ds", "value", "q0.1", "q0.5", "q0.9"]
    south = TABLE.query("unique_id == 'south'").set_index("ds")
    alone = daycurve.forecast(south["y"], south["temperature"], **PLACE, **QUICK)
    assert forecast.query("unique_id == 'south'").set_index("ds")["value"].to_dict() == alone["value"].to_dict()
    assert forecast.attrs["by_series"]["south"]["inputs"] == alone.attrs["inputs"]
    on_the_wall = TABLE.assign(ds=TABLE["ds"].dt.tz_convert(town.ZONE).dt.tz_localize(None))
    assert fleet.predict(on_the_wall)["ds"].tolist() == forecast["ds"].dt.tz_localize(None).tolist()


@pytest.mark.parametrize(
    "reshaped",
    [
        TABLE.sample(frac=1, random_state=0),
        pd.concat([TABLE, TABLE[:50]]),
        TABLE.astype({"unique_id": pd.CategoricalDtype(["west", "south", "north"])}),
        TABLE.assign(ds=TABLE["ds"].dt.tz_convert("Asia/Tokyo")),
        TABLE.convert_dtypes(),
        TABLE.set_index(["unique_id", "ds"]),
        TABLE.set_index("ds"),
    ],
    ids=["shuffled", "repeated", "categorical", "other zone", "nullable", "keys in index", "times in index"],
)
def test_a_long_table_gives_the_same_forecast_however_it_is_held(fleet, reshaped):
    forecast = fleet.predict(reshaped).sort_values(["unique_id", "ds"], ignore_index=True)
    pd.testing.assert_frame_equal(forecast, fleet.predict(TABLE))


def test_whole_numbers_stay_the_ids_of_a_saved_forecaster(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    table = town.long_table([7])
    as_objects = table.assign(unique_id=pd.Series(list(table["unique_id"].to_numpy()), dtype=object))
    unfitted(timezone=ZoneInfo(town.ZONE)).fit(as_objects).save("~/m")
    loaded = daycurve.Forecaster.load(tmp_path / "m")
    assert loaded.predict(table)["unique_id"].tolist() == [7] * 24
    with pytest.raises(daycurve.DaycurveError, match=r"Series '7': .* fitted on 7\. Give `unique_id` the type"):
        loaded.predict(table.astype({"unique_id": str}))


def test_a_long_table_is_backtested_and_its_other_columns_are_inputs():
    table = town.long_table([7, 8]).assign(price=1.0)
    with pytest.warns(daycurve.DaycurveWarning, match="Series '7', '8': The column 'price' is not used"):
        result = daycurve.backtest(table, **PLACE, start="2025-03-08", architectures=["regression"], workers=1)
    errors = (result.forecasts["value"] - result.forecasts["actual"]).abs().groupby(result.forecasts["unique_id"])
    assert result.scores["mae"].droplevel("architecture").to_dict() == pytest.approx(errors.mean().to_dict())
    assert result.worst_days["unique_id"].tolist() == [7, 7, 8, 8]
    assert [bar.get_height() for bar in result.plot().patches] == result.scores["wape"].tolist()
    assert result.by_series[7].plot().get_ylabel() == "Mean absolute error, MW"


def test_a_bad_series_is_named_and_can_be_skipped():
    table, forecaster = pd.concat([TABLE[:72].assign(unique_id="new"), TABLE]), unfitted()
    with pytest.raises(daycurve.DaycurveError, match="Series 'new': regression needs"):
        forecaster.fit(table, workers=1)
    assert not forecaster.cards
    with pytest.warns(daycurve.DaycurveWarning, match="series_failed: Series 'new'"):
        forecaster.fit(table, workers=1, skip_failed=True)
    assert list(forecaster.cards) == ["north", "south"]


def test_what_cannot_be_forecast_names_its_cause(model, fleet):
    refused = {
        "Call `fit`": lambda: unfitted().predict(LOAD),
        "no model yet": lambda: unfitted().save("never"),
        "Series 'east': .* not fitted on it": lambda: fleet.predict(TABLE.assign(unique_id="east")),
        "fitted on a long table": lambda: fleet.predict(LOAD),
        "fitted on one series": lambda: model.predict(TABLE),
        "lacks `y`": lambda: fleet.predict(TABLE.drop(columns="y")),
        "`unique_id` is empty": lambda: fleet.predict(TABLE.assign(unique_id=None)),
        "`ds` must hold times": lambda: fleet.predict(TABLE.assign(ds="soon")),
        "Series 'north': The load has no values": lambda: fleet.predict(TABLE.assign(y=np.nan)),
        "as columns": lambda: fleet.predict(TABLE, WEATHER),
        "Series 'north': One time has two values": lambda: fleet.predict(pd.concat([TABLE, TABLE[:1].assign(y=5)])),
        "'north', 'south'. Give one": lambda: model.predict(TABLE.pivot(index="ds", columns="unique_id", values="y")),
        "The weather has no values": lambda: model.predict(LOAD, WEATHER[:0]),
        "Weather: One time has two": lambda: model.predict(LOAD, pd.concat([WEATHER, WEATHER[:1] + 1])),
        "The input 'price' has no values": lambda: model.predict(LOAD, WEATHER, inputs=PRICES * np.nan),
        "weather variable": lambda: model.predict(LOAD, WEATHER, inputs=WEATHER),
    }
    for named, call in refused.items():
        with pytest.raises(daycurve.DaycurveError, match=named):
            call()


def test_a_plain_script_trains_in_several_processes_beside_an_app_py(fleet, tmp_path):
    (tmp_path / "app.py").write_text(USERS_APP)
    TABLE.to_csv(tmp_path / "towns.csv", index=False)
    script = f"""import daycurve, pandas
print("Started")
table = pandas.read_csv("towns.csv", float_precision="round_trip")
daycurve.Forecaster(**{PLACE | QUICK}).fit(table, workers=2).save("there")"""
    (tmp_path / "train.py").write_text(script)
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])}
    done = subprocess.run([sys.executable, "train.py"], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "Started\n") and "2/2" in done.stderr, done.stderr
    fleet.save(tmp_path / "here")
    assert (tmp_path / "here").read_bytes() == (tmp_path / "there").read_bytes()


def test_damage_and_newer_formats_are_refused_by_name(model, tmp_path, monkeypatch):
    path = tmp_path / "town.daycurve"
    model.save(path)
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(tmp_path / "edited", "w") as edited:
        for name in archive.namelist():
            edited.writestr(name, archive.read(name).replace(b'"unit": "MW"', b'"unit": "kW"'))
    (tmp_path / "short").write_bytes(whole[:-30])
    (tmp_path / "hit").write_bytes(whole[:200] + b"?" + whole[201:])
    with monkeypatch.context() as later:
        later.setattr(saved, "FORMAT", 2)
        model.save(tmp_path / "newer")
    causes = {"edited": "checksum", "short": "damaged", "hit": "damaged", "newer": "format 2.*Upgrade", "no": "No such"}
    for name, cause in causes.items():
        with pytest.raises(daycurve.DaycurveError, match=f"{name}.*{cause}"):
            daycurve.Forecaster.load(tmp_path / name)
    assert daycurve.Forecaster.load(path).cards == model.cards


@pytest.mark.parametrize("change", [{"version": 1000}, {"resolution": "PT7M"}], ids=["method", "setting"])
def test_a_model_of_a_newer_release_asks_for_an_upgrade(model, tmp_path, monkeypatch, change):
    monkeypatch.setattr(Model, "to_stored", lambda _: (model.cards[None] | change, {}))
    model.save(tmp_path / "m")
    with pytest.raises(daycurve.DaycurveError, match="Upgrade Daycurve"):
        daycurve.Forecaster.load(tmp_path / "m")


def test_a_model_whose_package_has_gone_names_its_architecture(tmp_path, monkeypatch):
    installed = {"outside": type("Outside", (Regression,), {"id": "outside"})}
    monkeypatch.setattr(ARCHITECTURES._outside, "usable", installed)
    unfitted(architecture="outside").fit(LOAD, WEATHER).save(tmp_path / "town")
    assert daycurve.Forecaster.load(tmp_path / "town").cards[None]["architecture"] == "outside"
    installed.clear()
    with pytest.raises(daycurve.DaycurveError, match=r"'outside'.*Install a package") as raised:
        daycurve.Forecaster.load(tmp_path / "town")
    assert raised.value.code == "unknown_architecture"


def test_a_failed_save_leaves_the_earlier_file_and_nothing_else(model, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "m").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(daycurve.DaycurveError, match="No space"):
        model.save(tmp_path / "m")
    for path, cause in ((tmp_path / "missing" / "m", "No such"), (tmp_path, "is a folder")):
        with pytest.raises(daycurve.DaycurveError, match=cause):
            model.save(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_a_forecast_draws_itself_after_the_last_days_of_load(model, fleet):
    forecast = model.predict(LOAD, WEATHER)
    actual, expected = forecast.daycurve.plot(LOAD).lines
    assert actual.get_ydata().tolist() == LOAD[-72:].tolist()
    assert expected.get_ydata().tolist() == forecast["value"].tolist()
    many = fleet.predict(TABLE)
    assert many.daycurve.plot(TABLE, unique_id="south").lines[1].get_ydata().tolist() == many["value"][24:].tolist()
    for table, named in ((many, "Choose a series"), (WEATHER, "Only a forecast")):
        with pytest.raises(daycurve.DaycurveError, match=named):
            table.daycurve.plot()
