"""From an empty service to a forecast."""

import json
import re

import pandas as pd
from playwright.sync_api import expect

from tests.support import town
from tests.support.dashboard import as_file, card, figure, finish_job, forecast_pixels, press, settled

MARKUP = '<img src="x" onerror="alert(1)"><b>town</b>'


def test_a_newcomer_goes_through_upload_and_training_to_a_drawn_forecast_and_markup_stays_text(page, api):
    load, weather = town.tables("2024-01-01", "2024-02-21")
    page.goto("/")
    page.get_by_role("link", name="Create a series").click()
    for label, text in {"Id": "town", "Name": MARKUP, "Time zone": town.ZONE}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)

    page.get_by_label("Load file").set_input_files(as_file(MARKUP, load[:-24].rename(columns={"load": MARKUP})))
    expect(figure(page, "Load column")).to_have_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)
    assert api.get("/v1/series/town")["load"] is None
    press(page, "Store load")
    page.get_by_label("Weather file").set_input_files(as_file("weather.csv", weather))
    press(page, "Store weather")
    expect(page.get_by_role("heading", name="Upload weather (done)")).to_be_visible()
    # The recommended architecture, made small so that it trains in a moment.
    page.route(re.compile("/town/models"), lambda route: route.continue_(post_data=town.TINY))
    press(page, "Train the recommended model")
    finish_job(page, api)

    expect(page.get_by_text("The load ends on 19 Feb 2024")).to_be_visible()
    expect(card(page, "Tue 20 Feb 2024")).to_be_visible()
    expect(page.get_by_text("Observed weather.")).to_be_visible()
    assert forecast_pixels(page) > 100
    page.get_by_role("link", name="Overview").click()
    expect(page.get_by_role("row", name=MARKUP)).to_contain_text("on 20 Feb 2024")
    expect(page.locator("main img")).to_have_count(0)


def test_the_sample_is_one_click_away_and_is_labelled_synthetic(page):
    page.goto("/")
    press(page, "Load the sample")

    expect(page.get_by_role("heading", level=1)).to_have_text("Sample town (synthetic)")
    expect(page.get_by_role("button", name="Train the recommended model")).to_be_visible()


def test_a_dropped_file_is_stored_as_its_reading_was_corrected(page, api, refusals):
    refusals.add(422)
    town.create(api)
    times = [f"2025-03-01 {hour:02}:00" for hour in range(6, 14)]
    text = pd.DataFrame({"time": times, "north": range(8), "south": range(50, 58)}).to_csv(index=False)
    page.goto("/#/series/town/data")
    files = page.evaluate_handle(
        "text => { const files = new DataTransfer(); files.items.add(new File([text], 'a.csv')); return files }", text
    )
    page.get_by_text("Drop a load file here").dispatch_event("drop", {"dataTransfer": files})

    expect(page.get_by_text("Several columns could be the load")).to_be_visible()
    expect(page.get_by_role("button", name="Store load")).to_be_disabled()
    expect(page.get_by_role("alert")).to_have_count(0)
    press(page, "south")
    expect(figure(page, "First")).to_have_text("Sat 1 Mar 2025, 06:00")
    page.get_by_text("Correct the reading").click()
    page.get_by_label("Stamp").select_option("end")
    expect(figure(page, "First")).to_have_text("Sat 1 Mar 2025, 05:00")
    press(page, "Store load")
    expect(figure(page, "Readings")).to_have_text("8")
    assert api.get("/v1/series/town/load")["points"][0] == {"timestamp": "2025-03-01T05:00:00+01:00", "value": 50}


def test_swagger_ui_makes_a_forecast(page, api, trained):
    page.goto("/docs")
    operation = page.locator("#operations-Forecasts-make_forecast")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    press(operation, "Execute")

    expect(operation.locator(".live-responses-table .response .response-col_status")).to_have_text("200")
    shown = json.loads(operation.locator(".live-responses-table .highlight-code pre").inner_text())
    assert (len(shown["points"]), shown["model"]["id"]) == (24, trained)


def test_a_key_is_asked_for_until_one_is_known_and_its_role_is_respected(page, api, configure, refusals):
    refusals.update((401, 403))
    town.create(api)
    key = "a-key-that-may-only-read"
    configure(api_keys=f"{key}:read")
    page.goto("/#/series/town/schedules")
    for typed, question in (("wrong", "needs an API key"), (key, "does not know that key")):
        expect(page.get_by_role("dialog")).to_contain_text(question)
        page.keyboard.type(typed)
        page.keyboard.press("Enter")

    press(page, "Add schedule")
    expect(page.get_by_role("alert")).to_contain_text("needs a key with the role write")
    page.reload()
    settled(page)
    expect(page.get_by_text("Nothing is scheduled.")).to_be_visible()


def test_the_page_may_load_nothing_from_elsewhere_and_run_no_markup(api):
    policy = api.http.get("/").headers["content-security-policy"]

    assert {"default-src 'none'", "script-src 'self'", "require-trusted-types-for 'script'"} <= set(policy.split("; "))
    assert "unsafe" not in policy
