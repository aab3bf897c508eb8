"""Headless Chromium on the service in this process. It can reach nothing else, and its console must stay clean."""

import re
import shutil
from datetime import datetime

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import town
from tests.support.needs import need

QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")
FAR_FROM_MADRID = "Pacific/Auckland"


# Not for the whole session: while Playwright runs, no other test in the process can start an event loop.
@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    need(program, "Chromium on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def refusals():
    """The statuses of the refusals that a test brings about. Chromium logs each as an error."""
    return set()


@pytest.fixture
def page(browser, api, refusals):
    """In another time zone than the series, and at the service's simulated time."""
    url, faults = str(api.http.base_url).rstrip("/"), []

    def block(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def logged(message):
        if message.type == "error" and not any(f"status of {status}" in message.text for status in refusals):
            faults.append(message.text)

    window = {"width": 1366, "height": 768}
    with browser.new_context(base_url=url, timezone_id=FAR_FROM_MADRID, viewport=window) as context:
        context.route(re.compile(f"^(?!{re.escape(url)}/)"), block)
        context.clock.set_system_time(datetime.fromisoformat(town.NOW))
        page = context.new_page()
        page.on("console", logged)
        page.on("pageerror", lambda error: faults.append(error.stack))
        yield page
    assert faults == []


@pytest.fixture
def trained(api):
    """The id of the model that serves the series `town`."""
    town.found(api)
    return api.train("town", architecture="regression")
