"""The screens that describe a network: groups, stations, inputs, holidays and changes of level."""

import re

import pandas as pd
from playwright.sync_api import expect

from tests.support import town
from tests.support.dashboard import as_file, card, figure, press


def test_groups_are_a_tree_and_the_series_in_trouble_comes_first(page, api):
    load = town.tables("2025-02-01", "2025-03-10")[0]
    for name, until in (("east", None), ("west", -72), ("alone", None)):
        town.create(api, name)
        api.upload(name, "load", load[:until])
        api.train(name, **town.NAIVE)
    town.create(api, "region", parts=["east", "west"])
    api.forecast("east")
    api.forecast("region", parts=True)
    page.goto("/")

    rows = page.locator("tbody tr")
    expected = ["^−region.*MW.*1 part to look at", "^west.*preview.*Load is late", "^east.*In order", "^alone"]
    expect(rows).to_have_text([re.compile(each) for each in expected])
    expect(rows.nth(2)).to_contain_text("MW")
    expect(rows.nth(2)).not_to_contain_text("preview")
    for label, total in {"Series": "4", "Need attention": "2", "Recorded for tomorrow": "2"}.items():
        expect(figure(page, label)).to_have_text(total)
    press(page, "Parts of region")
    expect(rows).to_have_count(2)


def test_a_station_an_input_holidays_and_a_change_of_level_are_set_up(page, api):
    load, weather = town.tables("2025-02-01", "2025-03-10")
    town.create(api, country="ES")
    api.upload("town", "load", load)
    api.train("town", **town.NAIVE)
    page.goto("/#/stations")
    page.get_by_label("Id", exact=True).fill("airport")
    page.get_by_label("Time zone").fill(town.ZONE)
    press(page, "Add station")
    press(page, "Upload")
    page.get_by_label("Weather file").set_input_files(as_file("airport.csv", weather))
    press(page, "Store weather")
    expect(page.get_by_role("row", name="airport")).to_contain_text("1 Feb 2025 to 9 Mar 2025")

    page.goto("/#/series/town/data")
    page.get_by_text("Change or delete").click()
    page.get_by_label("Stations").fill("airport")
    press(page, "Save changes")
    expect(page.get_by_label("Stations")).to_be_hidden()
    page.get_by_text("Upload an input").click()
    page.get_by_label("Input’s name").fill("operator")
    page.get_by_label("It holds").select_option("forecast")
    page.get_by_label("Input file").set_input_files(
        as_file("a.csv", pd.DataFrame({"time": load["timestamp"], "value": 7}))
    )
    press(page, "Store input")
    expect(page.get_by_role("row", name="operator")).to_contain_text("Another forecast")

    levels = card(page, "Changes of level")
    levels.get_by_text("Announce a change").click()
    levels.get_by_label("Change", exact=True).fill("25")
    levels.get_by_label("Measured in").select_option("%")
    press(levels, "Announce")
    expect(levels.get_by_role("row", name="11 Mar 2025")).to_contain_text("× 1.25")
    [decision] = api.get("/v1/series/town/level-changes")["items"]
    assert (decision["start"], decision["scale"]) == ("2025-03-11T00:00:00+01:00", 1.25)

    holidays = card(page, "Holidays")
    holidays.get_by_text(re.compile(r"Show \d+ days")).click()
    press(holidays.get_by_role("row", name="Good Friday"), "Mark as worked")
    expect(holidays.get_by_role("table")).to_be_hidden()
    holidays.get_by_text("Add a day").click()
    holidays.get_by_label("Day", exact=True).fill("2025-03-11")
    press(holidays, "Add day")
    expect(holidays.get_by_label("Day", exact=True)).to_be_hidden()
    stored = api.get("/v1/series/town")
    assert [stored[name] for name in ("stations", "holidays", "workdays")] == [
        ["airport"],
        ["2025-03-11"],
        ["2025-04-18"],
    ]
    listed = api.get("/v1/series/town/holidays", days=60)["items"]
    assert [(each["date"], bool(each["name"])) for each in listed] == [("2025-03-11", False), ("2025-05-01", True)]
    page.get_by_role("link", name="Forecast", exact=True).click()
    expect(page.locator("figcaption").first).to_contain_text("Holiday")
