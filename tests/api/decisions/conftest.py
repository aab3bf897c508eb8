import pytest

from tests.support import town


@pytest.fixture
def load(api):
    """The town has a model, and its load up to now. This is all of its load, by timestamp, and 40 days more."""
    load = town.found(api)
    api.train("town", **town.TINY)
    return load.set_index("timestamp")["load"]


@pytest.fixture
def webhook(api, configure):
    """Makes one, and gives a way to read the `data` that was queued for it. Nothing is sent."""
    configure(webhook_hosts="127.0.0.1:1")

    def make(event, **fields):
        made = api.post("/v1/webhooks", url="http://127.0.0.1:1", events=[event], **fields)
        return lambda: [each["data"] for each in api.get(f"/v1/webhooks/{made['id']}/deliveries")["items"][::-1]]

    return make


@pytest.fixture
def move_on(api, load):
    """Sets the clock, and sends the town's load up to then."""

    def to(now):
        api.context.clock.set(now)
        api.upload("town", "load", load[load.index < now].reset_index())

    return to
