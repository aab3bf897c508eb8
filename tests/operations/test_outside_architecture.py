"""The manual's architecture as a package of its own: installed, served by a real server, and removed."""

import json
import os
import shutil
import sys
import tomllib

from benchmarks.harness import serve
from tests.support import town
from tests.support.api import refusal
from tests.support.installed import run
from tests.support.manual import example
from tests.support.needs import slow
from tests.support.outside import DAMPED, PAGE, wheel

DAY = "2025-03-10"
# The package comes before Daycurve, as in its author's own tests, and pytest cannot be imported.
AUTHORS_SCRIPT = f"""
import sys
sys.modules["pytest"] = None
import damped_load
{example(PAGE, "python", "import check_architecture")}
from app.cli import main
sys.argv = ["daycurve", "forecast", "load.csv", "--timezone", "{town.ZONE}", "--architecture", "damped"]
main()
"""


@slow
def test_an_outside_architecture_is_served_conforms_and_leaves_a_fallback_when_removed(tmp_path, monkeypatch):
    declared = tomllib.loads(example(PAGE, "toml", "entry-points"))["project"]["entry-points"]
    wheels = [
        wheel(tmp_path, "damped_load", DAMPED, declared["daycurve.architectures"]),
        wheel(tmp_path, "broken_load", "import a_library_that_is_lacking", {"broken": "broken_load:Broken"}),
    ]
    target, home = tmp_path / "packages", tmp_path / "home"
    run(sys.executable, "-m", "pip", "install", "--no-index", "--target", target, *wheels)
    monkeypatch.setenv("PYTHONPATH", str(target), prepend=os.pathsep)

    with serve(home) as service:
        listed = {each["id"]: each for each in service.get("/v1/architectures")["items"]}
        assert listed["damped"]["params"]["properties"]["keep"]["default"] == 0.8 and "broken" not in listed
        assert "DampedParams" in service.get("/openapi.json")["components"]["schemas"]
        load = town.found(service)
        model_id = service.train("town", architecture="damped", params={"keep": 0})
        forecast = service.forecast("town", date=DAY)
        assert (forecast["model"]["architecture"], forecast["fallback"]) == ("damped", None)
        assert len(forecast["points"]) == 24

        refused = service.http.post("/v1/series/town/models", json={"architecture": "broken"})
        assert "a_library_that_is_lacking" in refusal(refused, 422, "unknown_architecture")
        (logged,) = [json.loads(line) for line in service.log.read_text().splitlines() if "is left out" in line]
        assert logged["level"] == "warning" and "'broken' of broken_load" in logged["message"]

    load.to_csv(tmp_path / "load.csv", index=False)
    assert "by damped" in run(sys.executable, "-c", AUTHORS_SCRIPT, cwd=tmp_path)

    shutil.rmtree(target)
    with serve(home, DAYCURVE_FORECASTERS="0") as service:
        fallback = service.forecast("town", date=DAY)["fallback"]
        assert (fallback["kind"], fallback["failed_model_id"]) == ("seasonal_naive", model_id)
        assert "'damped', which is not installed" in fallback["reason"]
        named = service.http.post("/v1/series/town/forecasts/day-ahead", json={"date": DAY, "model_id": model_id})
        assert refusal(named, 503, "model_unreadable") == fallback["reason"]
