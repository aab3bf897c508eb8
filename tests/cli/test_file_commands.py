"""`daycurve forecast` and `daycurve backtest`."""

import csv
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from app.cli import main
from app.providers import calls
from benchmarks.harness import COMMAND
from tests.support import fetched, town

FILES = ("load.csv", "--weather", "weather.csv", "--timezone", town.ZONE, "--country", "ES")
QUICK = ("--architecture", "regression")


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(self.out.splitlines()))


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["daycurve", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return Ran(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def load(tmp_path, monkeypatch):
    """Files whose load ends on 9 March 2025 and whose weather goes on."""
    monkeypatch.chdir(tmp_path)
    load, weather = town.tables("2025-01-01", "2025-04-19")
    load = load[load["timestamp"] < "2025-03-10"]
    load.to_csv("load.csv", index=False)
    weather.to_csv("weather.csv", index=False)
    return load


def test_the_command_prints_only_csv_and_leaves_nothing_behind(tmp_path):
    elsewhere = dict.fromkeys(("HOME", "TMPDIR", "DAYCURVE_HOME"), str(tmp_path))
    tiny = [part for name, value in town.TINY["params"].items() for part in ("--param", f"{name}={value}")]
    command = [COMMAND, "forecast", *FILES, *tiny, "--format", "csv"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | elsewhere)

    rows = Ran(done.returncode, done.stdout, done.stderr).rows
    assert [row["timestamp"] for row in rows] == [f"2025-03-10T{hour:02}:00:00+01:00" for hour in range(24)]
    assert "Training ensemble: 100%" in done.stderr
    assert "the day after the last reading" in done.stderr
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["load.csv", "weather.csv"]


def test_the_csv_is_the_services_own(run, api):
    town.found(api)
    api.train("town", architecture="regression")
    path, headers = "/v1/series/town/previews/day-ahead", {"accept": "text/csv"}
    served = api.http.post(path, json={"date": "2025-03-10"}, headers=headers).text

    expected = [row | {"model_id": ""} for row in csv.DictReader(served.splitlines())]
    assert run("forecast", *FILES, *QUICK, "--format", "csv").rows == expected


def test_the_table_names_its_day_and_peaks_and_follows_the_clock_change(run):
    assert "2025-03-10, the day after the last reading" in run("forecast", *FILES, *QUICK).out
    ran = run("forecast", *FILES, *QUICK, "--date", "2025-03-30")

    times = [line[11:23] for line in ran.out.splitlines() if line.startswith("2025-03-30")]
    assert (len(times), times[1:3]) == (23, ["01:00 +01:00", "03:00 +02:00"])
    assert "AM peak: " in ran.out
    assert "Warning: The last usable reading is at 2025-03-09T23:00" in ran.err
    assert "Weather: observed" in ran.err


def test_a_file_that_runs_up_to_now_gets_tomorrow_and_its_later_weather_counts_as_a_forecast(run, tmp_path):
    (tmp_path / "new").mkdir()
    run("sample", "new")
    days = [datetime.now(ZoneInfo(town.ZONE)).date()]
    files = ("new/load.csv", "--weather", "new/weather.csv", "--timezone", town.ZONE)
    forecast = json.loads(run("forecast", *files, *QUICK, "--format", "json").out)
    days.append(datetime.now(ZoneInfo(town.ZONE)).date())

    assert forecast["start"][:10] in [str(day + timedelta(days=1)) for day in days]
    assert (forecast["inputs"]["weather"], forecast["warnings"]) == ("forecast", [])


def test_a_past_day_is_forecast_without_the_load_from_that_day_on(run, load):
    arguments = ("forecast", *FILES, *QUICK, "--date", "2025-03-03", "--format", "csv")
    before = run(*arguments).rows
    load.assign(load=load["load"].where(load["timestamp"] < "2025-03-03", load["load"] * 1.2)).to_csv(
        "load.csv", index=False
    )

    assert run(*arguments).rows == before


def test_a_stray_date_moves_neither_the_default_day_nor_the_default_period(run):
    with Path("load.csv").open("a") as file:
        file.write("2052-01-01T00:00:00+01:00,800\n")
    naive = (*FILES, "--architecture", "seasonal-naive")

    assert "2025-03-10, the day after the last reading" in run("forecast", *naive).out
    assert "from 2025-02-21 up to 2025-03-10" in run("backtest", *naive).out


def test_reader_options_apply_and_the_unit_follows_the_file(run, load):
    ends = (pd.to_datetime(load["timestamp"], utc=True) + pd.Timedelta(hours=1)).dt.strftime("%Y-%m-%d %H:%M")
    pd.DataFrame({"time": ends, "north (kW)": load["load"], "south (kW)": 5}).to_csv("export.csv", index=False)
    export = ("forecast", "export.csv", *FILES[1:], *QUICK, "--format", "csv")
    options = ("--column", "north (kW)", "--load-option", "stamp=end", "--load-option", "timezone=UTC")

    assert "--load-option column=VALUE" in run(*export).err
    plain = run("forecast", *FILES, *QUICK, "--format", "csv").rows
    assert run(*export, *options).rows == [row | {"unit": "kW"} for row in plain]


def test_yearly_figures_give_the_years_after_them(run):
    Path("years.csv").write_text("year,load\n" + "".join(f"{2000 + n},{100 + 5 * n}\n" for n in range(15)))
    rows = run("forecast", "years.csv", "--timezone", "UTC", *QUICK, "--years", "2", "--format", "csv").rows

    assert [row["timestamp"][:4] for row in rows] == ["2015", "2016"]
    assert [float(row["value"]) for row in rows] == pytest.approx([175, 180], rel=0.01)


def test_a_backtest_gives_the_services_figures(run, api):
    town.found(api)
    period = {"start": "2025-03-03", "end": "2025-03-10", "known_until": 10}
    architectures = ["regression", {"architecture": "autoregression", "params": {"order": 2}}]
    report = api.wait(api.post("/v1/series/town/backtests", architectures=architectures, **period))
    chosen = (*QUICK, "--architecture", "autoregression", "--param", "autoregression.order=2")
    ran = run("backtest", *FILES, *chosen, "--start", "2025-03-03", "--known-until", "10", "--format", "csv")

    expected = {result["architecture"]: result["scores"]["mae"] for result in report["results"]}
    expected["seasonal-naive"] = report["seasonal_naive"]["mae"]
    assert [(row["architecture"], float(row["mae"])) for row in ran.rows] == sorted(
        expected.items(), key=lambda pair: pair[1]
    )
    assert "Weather: observed, for regression." in ran.err


def test_a_backtest_says_what_it_left_out(run, load):
    asked = ("backtest", *FILES, "--architecture", "seasonal-naive", "--start", "2025-03-07")
    assert "as sent" not in run(*asked).out
    wrong = load["timestamp"].between("2025-03-08T08", "2025-03-08T11")
    load.assign(load=load["load"].mask(wrong, 1000 * load["load"])).to_csv("load.csv", index=False)
    [row], table = run(*asked, "--format", "csv").rows, run(*asked).out
    assert (row["count"], row["left_out"], row["count_as_sent"]) == ("69", "3", "72")
    assert "set aside or excluded: 3." in table and f"{float(row['wape_as_sent']):.2f}" in table.splitlines()[-1]


def test_both_commands_draw_a_plot(run):
    backtest = run("backtest", *FILES, *QUICK, "--plot", "errors.svg")
    run("forecast", *FILES, *QUICK, "--product", "am-pm", "--days", "3", "--plot", "peaks.svg")
    run("forecast", *FILES, *QUICK, "--plot", "day.png")

    assert backtest.out.startswith("17 day-ahead forecasts from 2025-02-21 up to 2025-03-10")
    assert "Mean absolute error, MW" in Path("errors.svg").read_text()
    assert "Quantiles 0.1 to 0.9" in Path("peaks.svg").read_text()
    assert Path("day.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_without_matplotlib_names_the_extra_before_any_work(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    ran = run("forecast", *FILES, "--plot", "day.png")

    assert (ran.status, ran.err.count("\n")) == (1, 1)
    assert "pip install matplotlib" in ran.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("forecast", "nowhere.csv", "--timezone", "UTC"), "Cannot read nowhere.csv"),
        (("forecast", "load.csv", "--timezone", "Madrid"), "--timezone: 'Madrid' is not an IANA time zone"),
        (("forecast", *FILES, "--date", "10/3/2025"), "--date: write a date like"),
        (("forecast", *FILES, "--date", "2025-01-05"), "Upload more"),
        (("forecast", *FILES, *QUICK, "--date", "2030-01-01"), "more than 366 days"),
        (("forecast", *FILES, "--product", "annual"), "On a PT1H series, ensemble serves day-ahead"),
        (("forecast", *FILES, "--resolution", "PT15M"), "load.csv: "),
        (("forecast", *FILES, "--load-option", "colour=red"), "--load-option colour: there is no such option"),
        (("forecast", *FILES, "--param", "steps"), "--param takes NAME=VALUE"),
        (("forecast", *FILES, "--architecture", "oracle"), "There is no architecture 'oracle'"),
        (("forecast", *FILES, "--plot", "day.txt"), "--plot takes a file name that ends in"),
        (("backtest", *FILES, "--start", "2025-03-05", "--end", "2025-03-01"), "The end must be after the start"),
        (("backtest", *FILES, "--known-until", "25"), "--known-until: "),
    ],
)
def test_an_error_is_one_message_and_a_failing_status(run, arguments, message):
    ran = run(*arguments)

    assert (ran.status, ran.out) == (1, "")
    assert ran.err.splitlines()[-1].startswith("Error: ")
    assert message in ran.err.splitlines()[-1]


def test_the_version_is_that_of_the_package(run):
    ran = run("--version")
    assert (ran.status, ran.out) == (0, f"daycurve {version('daycurve')}\n")


def test_a_past_day_gets_the_weather_issue_from_before_it_began(run):
    observed = pd.read_csv("weather.csv")
    day = observed[observed["timestamp"].between("2025-03-03", "2025-03-04")]
    issues = [day.assign(issued_at="2025-03-02 06:00", temperature=1), day.assign(issued_at="2025-03-03 12:00")]
    answers = []
    for count in (1, 2):
        pd.concat([observed, *issues[:count]]).to_csv("weather.csv", index=False)
        answers.append(json.loads(run("forecast", *FILES, *QUICK, "--date", "2025-03-03", "--format", "json").out))
    assert (answers[1]["inputs"]["weather"], answers[1]["points"]) == ("forecast", answers[0]["points"])


PLACED = ("load.csv", "--timezone", town.ZONE, "--latitude", "40.47", "--longitude", "-3.56", *QUICK)


def test_coordinates_stand_in_for_a_weather_file(run, meteo, monkeypatch):
    monkeypatch.setenv("DAYCURVE_OPEN_METEO_URL", meteo.url)
    meteo.clock, hour = time.time, int(time.time()) // 3600 * 3600
    fetched.load(hour - 70 * 86400, hour).to_csv("load.csv", index=False)
    ran = run("forecast", *PLACED, "--format", "json")
    forecast = json.loads(ran.out)
    assert (forecast["inputs"]["weather"], forecast["credits"][0]["licence"]) == ("forecast", "CC BY 4.0")
    assert "Weather data by Open-Meteo.com" in ran.err and meteo.calls[0].query["longitude"] == "-3.56000"
    ran = run("backtest", *PLACED, "--known-until", "9", "--format", "json")
    report = json.loads(ran.out)
    [result] = [each for each in report["results"] if each["architecture"] == "regression"]
    assert result["weather"] == {"forecast": report["origins"]} and "CC BY 4.0" in ran.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (PLACED, "Error: Open-Meteo cannot be reached"),
        (PLACED[:5], "both --latitude and --longitude"),
        ((*PLACED, "--latitude", "91"), "--latitude: Input should be less than or equal to 90"),
        ((*PLACED, "--weather", "weather.csv"), "not both"),
    ],
)
def test_weather_that_cannot_be_fetched_is_a_clear_error(run, monkeypatch, arguments, cause):
    monkeypatch.setattr(calls, "BACK_OFF_SECONDS", (0, 0))
    ran = run("forecast", *arguments)
    assert (ran.status, ran.out) == (1, "") and cause in ran.err


def test_an_outlook_of_an_old_file_starts_at_its_last_reading(run):
    ran = run(
        "forecast",
        *FILES,
        "--architecture",
        "seasonal-naive",
        "--product",
        "outlook",
        "--days",
        "2",
        "--format",
        "json",
    )
    forecast = json.loads(ran.out)
    assert forecast["points"][0]["timestamp"] == forecast["inputs"]["load_until"] and len(forecast["points"]) == 72
