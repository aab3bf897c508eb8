"""The views of a series that has a model."""

import csv
import re

import pandas as pd
from playwright.sync_api import expect

from tests.support import town
from tests.support.dashboard import card, figure, finish_job, forecast_pixels, press, settled

RECORD = "/v1/series/town/forecasts"


def peaks(api, **options):
    [day] = api.post("/v1/series/town/previews/am-pm", **options)["days"]
    return day["am"], day["pm"]


def shown(value):
    """With or without a decimal, which depends on the figures beside it."""
    return re.compile("|".join(re.escape(f"{value:,.{digits}f} MW") for digits in (0, 1)))


def test_looking_what_ifs_and_downloads_record_nothing_until_the_user_asks(page, api, trained):
    pm = peaks(api)[1]
    weather = api.get("/v1/series/town/weather", start="2025-03-11", end="2025-03-12")["points"]
    cold = peaks(api, weather=[point | {"temperature": point["temperature"] - 10} for point in weather])[1]
    page.goto("/")
    expect(page.locator("td[data-name='Tomorrow’s peak']")).to_contain_text(
        shown(max(peak["value"] for peak in peaks(api)))
    )
    page.get_by_role("link", name="town").click()
    page.get_by_role("slider").press("Home")

    expect(figure(card(page, "What if the temperature changes?"), "PM peak")).to_contain_text(shown(cold["value"]))
    expect(figure(page, "PM peak").first).to_have_text(shown(pm["value"]))
    assert cold["value"] > pm["value"]
    with page.expect_download() as download:
        press(page, "Download CSV")
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [(row["forecast_id"], row["what_if"]) for row in rows] == [("preview", "false")] * 24
    assert api.get(RECORD)["items"] == []

    press(page, "Record forecast")
    press(page.get_by_role("dialog"), "Record")
    expect(page.get_by_role("link", name="Back to the preview")).to_be_visible()
    recorded = [(each["product"], each["start"][:10], each["live"]) for each in api.get(RECORD)["items"]]
    assert recorded == [("day-ahead", "2025-03-11", True), ("am-pm", "2025-03-11", True)]

    page.get_by_role("button", name="Show temperatures in °F").click()
    expect(page.get_by_text("Temperature, °F")).to_be_visible()
    page.get_by_role("link", name="Back to the preview").click()
    page.get_by_role("slider").press("Home")
    expect(page.get_by_text("−18 °F", exact=True)).to_be_visible()
    expect(figure(card(page, "What if the temperature changes?"), "PM peak")).to_contain_text(shown(cold["value"]))
    lowest = min(point["temperature"] for point in weather)
    expect(page.get_by_text(f"{lowest * 1.8 + 32:.1f} to")).to_be_visible()


def test_times_are_on_the_series_clock_on_the_days_that_it_changes(page, trained):
    page.goto("/#/series/town/forecast?date=2025-03-30")
    times = page.locator("table[aria-label='Forecast figures'] td:first-child")
    expect(times).to_have_text([f"Sun 30 Mar 2025, {hour:02}:00" for hour in range(24) if hour != 2])

    page.get_by_label("First day").fill("2025-10-26")
    expect(times).to_have_count(25)
    expect(times.nth(2)).to_have_text("Sun 26 Oct 2025, 02:00 (+02:00)")
    expect(times.nth(3)).to_have_text("Sun 26 Oct 2025, 02:00 (+01:00)")
    expect(figure(page, "Weather")).to_have_text("Climatology")
    expect(page.get_by_text("There is no temperature for 24 hours from 26 Oct 2025, 00:00")).to_be_visible()
    assert forecast_pixels(page) > 100
    page.get_by_role("application", name="Forecast and actual load").press("End")
    expect(page.locator(".readout").first).to_contain_text("Sun 26 Oct 2025, 23:00")

    ticks = page.evaluate("""async () => {
        const [{ Clock }, { timeTicks }] = await Promise.all(
            ["lib/clock", "parts/time_axis"].map(name => import(`/assets/${name}.js`)));
        const labels = (zone, date) => {
            const clock = new Clock(zone), start = clock.startOf(date);
            return timeTicks(clock, start, start + 3 * 3600, 10, 0).map(([, label]) => label);
        };
        return [labels("Europe/Madrid", "2025-03-30"), labels("Europe/Madrid", "2025-10-26")];
    }""")
    assert ticks == [["Sun 30 Mar", "01:00", "03:00", "04:00"], ["Sun 26 Oct", "01:00", "02:00", "02:00"]]


def test_a_fallback_and_a_recorded_what_if_are_plain_to_see(page, api, trained):
    api.forecast("town", weather=[{"timestamp": "2025-03-11", "temperature": 30}])
    broken = api.train("town", architecture="autoregression")
    api.post(f"/v1/models/{broken}/promote")
    api.context.files.remove(broken)
    page.goto("/#/series/town")

    expect(page.get_by_text("Fallback.", exact=True)).to_be_visible()
    expect(figure(page, "Fallback model")).to_have_text("regression")
    card(page, "Recorded forecasts").get_by_role("row").filter(has_text="What-if").get_by_role("link").click()
    expect(page.get_by_text("It is not what is expected.")).to_be_visible()


def test_a_model_is_trained_with_parameters_promoted_and_rolled_back(page, api, trained):
    def champion():
        return api.get("/v1/series/town/champions")["items"][0]["model_id"]

    page.goto("/#/series/town/models")
    page.get_by_label("Architecture").select_option("lag-mlp")
    page.get_by_text("Settings").click()
    page.get_by_label("Steps").fill("30")
    press(page, "Train")
    finish_job(page, api)
    expect(page.get_by_role("application", name="Learning curve")).to_be_visible()
    new = api.get("/v1/series/town/models")["items"][0]
    assert (new["params"]["steps"], champion()) == (30, trained)

    for action, model_id in (("Promote", new["id"]), ("Roll back", trained)):
        press(page, action)
        press(page.get_by_role("dialog"), action)
        expect(card(page, "Champions").get_by_role("row", name="day-ahead")).to_contain_text(model_id[-6:])
        assert champion() == model_id


def test_a_backtest_is_run_and_compared(page, api, trained):
    page.goto("/#/series/town/backtests")
    page.get_by_label("First day").fill("2025-03-05")
    page.get_by_label("ensemble").uncheck()
    page.get_by_label("autoregression").check()
    press(page, "Run backtest")
    finish_job(page, api)

    for result in api.get("/v1/jobs", kind="backtest")["items"][0]["result"]["results"]:
        row = page.get_by_role("row").filter(has=page.locator(f"td:text-matches('^{result['architecture']}')"))
        expect(row).to_contain_text(f"{result['scores']['mape']:.2f}%")
    expect(page.get_by_text("5 forecasts had the weather that really came")).to_be_visible()
    expect(page.locator("table[aria-label='Worst days'] tbody tr")).to_have_count(5)
    with page.expect_download() as download:
        press(page, "Download the forecasts")
    assert len(pd.read_csv(download.value.path())) == 2 * 5 * 24


def test_scores_say_what_they_left_out_and_a_group_what_was_filled_in(page, api, clock):
    load = town.found(api)
    town.create(api, "barn")
    api.upload("barn", "load", load[load["timestamp"] < "2025-03-10"].assign(load=load["load"] / 100))
    town.create(api, "all", parts=["town", "barn"])
    for day in ("2025-02-14", "2025-03-10"):
        api.post("/v1/series/all/exclusions", start=f"{day}T08:00+01:00", end=f"{day}T11:00+01:00")
    api.wait(api.post("/v1/series/all/retrainings", **town.NAIVE))
    api.wait(api.post("/v1/series/all/retrainings", **town.NAIVE))
    api.forecast("all", date="2025-03-10")
    api.upload("town", "load", load[load["timestamp"].str.startswith("2025-03-10")])
    clock.set("2025-03-11T00:00:00+01:00")
    api.wait(
        api.post("/v1/series/all/backtests", start="2025-03-10", end="2025-03-11", architectures=["seasonal-naive"])
    )
    as_sent = api.get("/v1/series/all/accuracy")["scores"]["as_sent"]

    for view, text in {
        "": f"3 readings left out, as sent {as_sent['wape']:.2f}%; 24 points with parts filled in",
        "series/all/review?date=2025-03-10": f"3 readings left out, as sent {as_sent['mape']:.2f}% MAPE",
        "series/all/backtests": f"As sent {as_sent['wape']:.2f}%",
        "series/all/models": "3 readings left out, as sent",
        "series/all/forecast": f"3 readings left out, as sent {as_sent['mape']:.2f}% MAPE",
        "series/all/data": "With parts filled in",
    }.items():
        page.goto(f"/#/{view}")
        settled(page)
        expect(page.get_by_text(text).first).to_be_visible()


def test_the_standard_plan_is_applied_and_a_schedule_paused(page, api, trained):
    page.goto("/#/series/town/schedules")
    press(page, "Apply the standard plan")
    row = page.get_by_role("row", name="Day-ahead forecast")
    expect(row).to_contain_text("10 Mar 2025, 09:00")
    press(row, "Pause: Day-ahead forecast")

    expect(row).to_contain_text("Paused")
    schedules = api.get("/v1/series/town/schedules")["items"]
    assert [each["name"] for each in schedules if each["paused"]] == ["day-ahead forecast"]


def test_gaps_and_flags_are_listed_and_every_view_fits_a_phone(page, api, trained):
    api.call("DELETE", "/v1/series/town/load", params={"start": "2025-02-03", "end": "2025-02-04"})
    api.upload("town", "load", pd.DataFrame({"timestamp": ["2025-02-12T10:00:00+01:00"], "load": [9000]}))
    api.post("/v1/series/town/schedules/standard-plan")
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto("/#/series/town")
    for tab in ("Forecast", "Models", "Backtests", "Schedules", "Data"):
        page.get_by_role("link", name=tab, exact=True).press("Enter")
        expect(page).to_have_title(f"{tab} · town · Daycurve")
        settled(page)
        expect(page.get_by_role("alert")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 390, tab

    findings = card(page, "Gaps and flags").get_by_role("cell")
    spike = ["12 Feb 2025, 10:00", "Far from expected", "1", "They lie far from the load that was to be expected."]
    expect(findings).to_have_text([*spike, "3 Feb 2025, 00:00", "Gap", "24", "No readings were sent."])
    expect(page.locator("figcaption").first).to_contain_text("Set asideGap")
    page.goto("/#/series/town/forecast?date=2025-02-13")
    expect(page.locator("figcaption").first).to_contain_text("Set aside")


def test_every_product_and_resolution_is_drawn(page, api, trained):
    town.found(api, "daily", resolution="P1D")
    town.create(api, "yearly", "P1Y")
    api.upload("yearly", "load", pd.DataFrame({"year": range(2005, 2025), "load": range(100, 200, 5)}))
    for series in ("daily", "yearly"):
        api.train(series, architecture="regression")
    api.train("town", **town.NAIVE)
    views = {
        "town/forecast?product=week-ahead": ("Highest PM peak", 168),
        "town/forecast?product=intraday&length=3": ("Highest value", 3),
        "town/forecast?product=am-pm": ("Highest AM peak", 14),
        "daily/forecast": ("Highest peak", 7),
        "yearly/forecast": ("2029", 5),
    }
    for address, (headline, rows) in views.items():
        page.goto(f"/#/series/{address}")
        expect(page.locator("table[aria-label='Forecast figures'] tbody tr")).to_have_count(rows)
        expect(figure(page, headline)).to_contain_text("MW")
        assert forecast_pixels(page) > 20
