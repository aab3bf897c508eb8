"""What each release stored must open in this one. A failure here needs a migration, never a new copy of an old file."""

import re
import zipfile
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

import daycurve
from app.services.automation import schedules
from tests.stored import forecaster
from tests.stored.opened import service_in
from tests.support.manual import ROOT

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))
BEFORE_FORECASTERS = {"0.1.0", "0.2.0"}


def numbers(part):
    """Without `model_value`, which 0.1.0 did not give."""
    if isinstance(part, dict):
        part = [each for name, each in part.items() if name != "model_value"]
    if isinstance(part, list):
        return [number for each in part for number in numbers(each)]
    return [part] if isinstance(part, float) else []


def test_each_release_in_the_changelog_has_its_fixture():
    headings = re.findall(r"^## (\S+)(.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)
    assert headings[0][0] == version("daycurve")
    released = {number for number, remark in headings if "unreleased" not in remark}
    assert released == {path.stem for path in RELEASES}, "run: python -m tests.stored.make"
    assert released - BEFORE_FORECASTERS <= {folder.name for folder in forecaster.FOLDER.iterdir()}


@pytest.mark.parametrize("folder", sorted(forecaster.FOLDER.iterdir()), ids=lambda folder: folder.name)
def test_its_saved_forecaster_loads_and_forecasts_what_it_did(folder):
    loaded = daycurve.Forecaster.load(folder / forecaster.MODEL)
    now = loaded.predict(pd.read_csv(folder / forecaster.TABLE))
    assert [answer["fallback"] for answer in now.attrs["by_series"].values()] == [None, None]
    assert all(card["numbers"] for card in loaded.cards.values())
    then = pd.read_csv(folder / forecaster.FORECAST)
    pd.testing.assert_frame_equal(now.astype({"ds": str})[then.columns], then, rtol=1e-3)


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_its_database_opens_and_its_models_forecast_what_they_did(path, tmp_path):
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path)
    with service_in(tmp_path) as api:
        recorded = [api.get(f"/v1/forecasts/{each['id']}") for each in api.get("/v1/series/town/forecasts")["items"]]
        models = api.get("/v1/series/town/models")["items"]
        assert len(models) > 10 and {each["id"] for each in models} == {each["model"]["id"] for each in recorded}
        for other in {each["id"] for each in api.get("/v1/series")["items"]} - {"town"}:
            listed = api.get(f"/v1/series/{other}/forecasts")["items"]
            recorded += [api.get(f"/v1/forecasts/{each['id']}") for each in listed]
        for then in recorded:
            now = api.forecast(then["series"], then["product"], **then["request"])
            assert (now["model"], now["fallback"]) == (then["model"], None)
            assert now["inputs"].items() >= then["inputs"].items()
            figures = "points" if "points" in then else "days"
            assert numbers(now[figures]) == pytest.approx(numbers(then[figures]), rel=1e-3), then["model"]
        for listing in ("/v1/jobs", *(f"/v1/series/town/{each}" for each in ("schedules", "decisions", "exclusions"))):
            assert api.get(listing)["items"]
        trials = [each["figures"] for each in api.get("/v1/series/town/decisions")["items"] if each["figures"]]
        reference = api.get("/v1/series/town/accuracy")["drift"]["reference_scores"]
        if path.stem in ("0.1.0", "0.2.0"):
            # They did not record what a score left out, which is not to say that it was nothing.
            assert {each["left_out"] for each in (*trials, reference)} == {None}
        api.context.clock.set("2025-03-10T09:00:00+01:00")
        assert schedules.enqueue_due(api.context)
        for job in api.get("/v1/jobs", status="queued")["items"]:
            api.wait(job)
