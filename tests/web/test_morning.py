"""One morning of a forecaster's."""

import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect
from standardwebhooks import Webhook

from tests.api.test_webhooks import send
from tests.support import town
from tests.support.dashboard import card, figure, press, settled
from tests.support.receiver import receiving

REASON = '=SUM(A1) <img src=x onerror="alert(1)">'
MORNING = "2025-03-12T09:00:00+01:00"


def test_see_the_trouble_review_yesterday_adjust_tomorrow_and_be_told(page, api, clock, configure):
    load, weather = town.tables("2025-01-01", "2025-03-20")
    town.create(api, country="ES")
    api.upload("town", "load", load[load["timestamp"] < "2025-03-10"])
    api.upload("town", "weather", weather[weather["timestamp"] < "2025-03-10"])
    too_cold = weather[weather["timestamp"] >= "2025-03-10"].assign(temperature=lambda rows: rows["temperature"] - 9)
    api.upload("town", "weather", too_cold, issued_at=town.NOW)
    api.train("town", **town.TINY)
    issued, peaks = api.forecast("town"), api.forecast("town", "am-pm")
    town.create(api, "silent")
    api.upload("silent", "load", load[load["timestamp"] < "2025-03-10"])
    api.train("silent", **town.NAIVE)
    clock.set(MORNING)
    page.clock.set_system_time(datetime.fromisoformat(MORNING))
    api.upload("town", "load", load[load["timestamp"] < "2025-03-12"])
    api.upload("town", "weather", weather[weather["timestamp"] < "2025-03-12"])
    api.forecast("town", date="2025-03-11")  # With hindsight, so it is not what is reviewed.
    configure(webhook_hosts="127.0.0.1")

    with receiving() as receiver:
        page.goto("/#/webhooks")
        page.get_by_label("Address").fill(receiver.url)
        press(page, "Add webhook")
        secret = page.get_by_label("Secret", exact=True).input_value()
        press(page, "Done")

        page.get_by_role("link", name="Overview").click()
        expect(figure(page, "Need attention")).to_have_text("1")
        rows = page.locator("tbody tr")
        expect(rows).to_have_text([re.compile("^silent.*Load is late"), re.compile("^town")])
        page.get_by_role("link", name="town").click()
        page.get_by_role("link", name="Review").click()
        mape = api.get(f"/v1/forecasts/{issued['id']}/score")["scores"]["mape"]
        expect(figure(page, "Error")).to_have_text(f"{mape:.2f}% MAPE")
        came = load[load["timestamp"].between("2025-03-11T12", "2025-03-12")]["load"].max()
        expect(figure(page, "PM peak")).to_contain_text(f"{came:,.0f}"[:-1])
        expected = peaks["days"][0]["pm"]
        note = page.locator("dt:text-is('PM peak') ~ .muted").inner_text()
        value, time = re.search(r"Forecast ([\d,.]+) at (\S+)", note).groups()
        assert (float(value.replace(",", "")), time) == (
            pytest.approx(expected["value"], abs=0.5),
            expected["time"][11:16],
        )
        assert 30 < int(figure(page, "Miss due to the weather forecast").inner_text().removesuffix("%")) <= 100

        page.get_by_role("link", name="Forecast", exact=True).click()
        expect(page.locator("figcaption").first).to_contain_text("Outlook")
        page.get_by_text("Adjust a period").click()
        page.get_by_label("From", exact=True).fill("2025-03-13T12:00")
        page.get_by_label("Change", exact=True).fill("-40")
        page.get_by_label("Reason").fill(REASON)
        press(page, "Adjust")
        expect(card(page, "Adjustments").get_by_role("cell", name=REASON)).to_be_visible()
        expect(page.locator(".notice", has_text="Adjusted.")).to_contain_text(REASON)
        press(page, "Record forecast")
        press(page.get_by_role("dialog"), "Record")
        expect(page.get_by_role("link", name="Back to the preview")).to_be_visible()
        with page.expect_download() as download:
            press(page, "Download CSV")
        with ThreadPoolExecutor() as apart:  # Playwright has this thread's event loop.
            apart.submit(send, api).result()
        calls = [receiver.calls.get_nowait() for _ in range(receiver.calls.qsize())]
    [(_, headers, body)] = [call for call in calls if b"forecast.issued" in call[2] and b"day-ahead" in call[2]]

    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [round(float(row["value"]) - float(row["model_value"])) for row in rows] == [0] * 12 + [-40] * 12
    assert {row["adjustments"] for row in rows} == {f"'{REASON}"}
    # The library would refuse a simulated time as too old, so the signature is made again with it.
    sent_at = datetime.fromtimestamp(int(headers["webhook-timestamp"]), UTC)
    assert headers["webhook-signature"] == Webhook(secret).sign(headers["webhook-id"], sent_at, body.decode())
    assert json.loads(body)["data"]["forecast_id"] == api.get("/v1/series/town/current/day-ahead")["id"]
    page.get_by_role("link", name="Webhooks").click()
    settled(page)
    expect(page.get_by_role("row", name="A forecast is issued").first).to_contain_text("Delivered")
