"""Looking at forecasts without recording them, and telling what-ifs from real ones."""

import csv

import pytest

from tests.support import town
from tests.support.api import refusal

PREVIEW, RECORD = "/v1/series/town/previews/day-ahead", "/v1/series/town/forecasts"
HOT = [{"timestamp": "2025-03-11", "temperature": 30}]


@pytest.fixture
def trained(api):
    town.found(api)
    api.train("town", architecture="regression")
    return api


def values(forecast):
    return [point["value"] for point in forecast["points"]]


def test_a_preview_gives_the_forecasts_figures_and_records_nothing(trained):
    preview = trained.post(PREVIEW)

    assert (preview["id"], preview["live"]) == ("preview", False)
    assert trained.get(RECORD)["items"] == []
    assert preview["points"] == trained.forecast("town")["points"]


def test_a_recorded_what_if_is_marked_in_the_list_and_in_csv_and_can_be_left_out(trained):
    real, what_if = trained.forecast("town"), trained.forecast("town", weather=HOT)

    listed = trained.get(RECORD)["items"]
    assert [(each["what_if"], each["live"]) for each in listed] == [(True, False), (False, True)]
    assert [each["id"] for each in trained.get(RECORD, live=True)["items"]] == [real["id"]]
    text = trained.http.get(f"/v1/forecasts/{what_if['id']}", headers={"accept": "text/csv"}).text
    assert {(row["what_if"], row["weather_origin"]) for row in csv.DictReader(text.splitlines())} == {
        ("true", "supplied")
    }


def test_the_explanation_gives_the_weather_that_was_read(trained):
    stored = trained.get("/v1/series/town/weather", start="2025-03-30", end="2025-03-31")["points"]
    read = trained.post(PREVIEW, date="2025-03-30", explain=True)["weather"]

    assert len(read) == 23
    assert [point["timestamp"] for point in read] == [point["timestamp"] for point in stored]
    assert [point["temperature"] for point in read] == pytest.approx([point["temperature"] for point in stored])


def test_climatology_that_was_read_gives_the_same_values_when_sent_back_as_a_what_if(trained):
    trained.call("DELETE", "/v1/series/town/weather", params={"start": "2025-03-10"})
    plain = trained.post(PREVIEW, date="2025-03-10", explain=True)
    again = trained.post(PREVIEW, date="2025-03-10", weather=plain["weather"])

    assert (plain["inputs"]["weather"], again["inputs"]["weather"]) == ("climatology", "supplied")
    assert values(again) == pytest.approx(values(plain))


def test_a_sample_series_is_labelled_synthetic_and_never_replaces_a_series(api):
    sample = api.post("/v1/samples")

    assert "synthetic" in sample["name"]
    assert sample["load"]["last"] == "2025-03-09T23:00:00+01:00"
    refusal(api.http.post("/v1/samples"), 409, "series_exists")
