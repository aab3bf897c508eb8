"""A real `daycurve serve`, used as the manual says."""

import csv
import json
import os
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from app.listener import listen
from app.settings import Settings
from daycurve.errors import Invalid, Unavailable
from tests.support import town
from tests.support.manual import example
from tests.support.needs import need

ON_LOOPBACK = {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}


def run(command, folder):
    done = subprocess.run(
        command, cwd=folder, env=os.environ | ON_LOOPBACK, capture_output=True, text=True, timeout=280
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def test_the_readme_walk_through_and_then_the_dispatch_client_run_as_written(service, tmp_path):
    need(all(map(shutil.which, ("bash", "curl", "jq"))), "bash, curl and jq")
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "bin").symlink_to(Path(sys.executable).parent)
    script = example("README.md", "sh", "forecasts/am-pm").replace("http://127.0.0.1:8000", service.url)
    output = run(["bash", "-euo", "pipefail", "-c", script], tmp_path)
    [curve, peaks] = (
        service.get(f"/v1/forecasts/{each['id']}") for each in service.get("/v1/series/feeder/forecasts")["items"]
    )
    today = datetime.fromisoformat(peaks["issued_at"]).astimezone(ZoneInfo(town.ZONE)).date()
    assert (peaks["days"][0]["date"], peaks["model"]["architecture"]) == (str(today + timedelta(days=1)), "ensemble")
    assert peaks["days"][0]["pm"]["time"] in output and f"{curve['points'][-1]['value']}" in output

    (tmp_path / "dispatch.py").write_text(example("docs/dispatch.md", "python", "day-ahead"))
    output = run([sys.executable, "dispatch.py", service.url, "feeder", "load.csv", "weather.csv"], tmp_path)
    rows = list(csv.DictReader(output.splitlines()))
    forecast = service.get(f"/v1/forecasts/{rows[0]['forecast_id']}")
    assert [float(row["expected"]) for row in rows] == pytest.approx(
        [each["value"] for each in forecast["points"]], abs=0.051
    )
    assert (forecast["inputs"]["weather"], min(float(row["reserve"]) for row in rows) > 0) == ("forecast", True)

    for page, containing in (("docs/model.md", "/backtests"), ("docs/architectures.md", "/models")):
        script = example(page, "sh", containing).replace("http://127.0.0.1:8000", service.url)
        job = json.loads(run(["bash", "-euo", "pipefail", "-c", script], tmp_path))
        assert service.ended(service.post(f"/v1/jobs/{job['id']}/cancel"))["status"] == "cancelled"


def test_a_port_that_is_taken_is_one_clear_error(service, tmp_path):
    with pytest.raises(Unavailable, match="--port"):
        listen(Settings(home=tmp_path), "127.0.0.1", int(service.url.rsplit(":", 1)[1]))


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("DAYCURVE_JOB_SLOTS", "many")
    with pytest.raises(Invalid, match="DAYCURVE_JOB_SLOTS"):
        Settings.from_environment()


def test_the_command_line_starts_without_the_heavy_imports(tmp_path):
    code = "import sys, app.cli; print({'torch', 'pandas', 'fastapi', 'sqlalchemy'} & set(sys.modules))"
    assert run([sys.executable, "-c", code], tmp_path) == "set()\n"
