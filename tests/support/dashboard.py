"""Finding things in the dashboard by the names that a user sees."""

from playwright.sync_api import expect

from app.jobs.attempt import run_queued


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def figure(within, label):
    """The value that stands under, or beside, a label."""
    return within.locator(f"dt:text-is('{label}') + dd")


def as_file(name, table):
    return {"name": name, "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}


def finish_job(page, api):
    expect(page.get_by_role("progressbar")).to_be_visible()
    run_queued(api.context)
    expect(page.get_by_role("progressbar")).to_have_count(0)


def forecast_pixels(page):
    """How much of the first chart has the colour of the forecast's line."""
    canvas = page.locator("canvas").first
    expect(canvas).to_be_visible()
    return canvas.evaluate("""canvas => {
        const bytes = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        const pairs = getComputedStyle(canvas).getPropertyValue("--forecast").match(/\\w\\w/g);
        const line = [...pairs.map(pair => parseInt(pair, 16)), 255];
        let found = 0;
        for (let at = 0; at < bytes.length; at += 4) {
            found += line.every((byte, channel) => Math.abs(bytes[at + channel] - byte) < 40);
        }
        return found;
    }""")


def settled(page):
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
