"""Sending queued events until they arrive, and looking for feeds that have stopped."""

import logging

import numpy as np

from app.providers import receivers
from app.providers.receivers import Reply
from app.services.common.context import Context
from app.services.common.events import Event, emit
from app.store import counts, webhooks
from app.store.counts import Freshness
from app.store.webhooks import DeliveryStatus, Webhook
from daycurve.domain import HOUR, Resolution
from daycurve.errors import Invalid
from daycurve.grid import Grid

logger = logging.getLogger(__name__)

PAUSES = (5, 30, 300, 1800, 2 * HOUR, 5 * HOUR, 10 * HOUR, 10 * HOUR)
"""Seconds before each further attempt: about 28 hours in all."""
LEASE_SECONDS = 30
"""After a kill, an attempt that was under way is repeated this late."""
GONE = 410


def due(context: Context) -> list[Webhook]:
    """Those with something to send now."""
    with context.database.read() as connection:
        return webhooks.with_due_deliveries(connection, context.now())


def send_next(context: Context, webhook: Webhook) -> bool:
    """One attempt, outside any transaction. False if nothing was due."""
    with context.database.write() as connection:
        now = context.now()
        delivery = webhooks.claim(connection, webhook.key, now, now + LEASE_SECONDS)
    if delivery is None:
        return False
    try:
        url = receivers.allowed_url(webhook.url, context.settings.webhook_hosts)
        reply = receivers.send(url, webhook.secret, delivery.id, now, delivery.body)
    except Invalid as error:  # the host was taken off the list
        reply = Reply(None, error.detail)
    status, again = DeliveryStatus.DELIVERED, None
    if reply.status is None or not 200 <= reply.status < 300:
        logger.warning("Delivery %s to webhook %s failed: %s", delivery.id, webhook.id, reply.outcome)
        status = DeliveryStatus.FAILED
        if reply.status != GONE and delivery.attempts <= len(PAUSES):
            status, again = DeliveryStatus.PENDING, context.now() + PAUSES[delivery.attempts - 1]
    with context.database.write() as connection:
        webhooks.settle(connection, delivery, status, reply.outcome, again)
    return True


def tell_of_stale_data(context: Context) -> None:
    """Each webhook hears once of each stop, however many processes look."""
    with context.database.read() as connection:
        listening = [each for each in webhooks.every(connection) if Event.DATA_STALE in each.events]
        feeds = counts.newest_load(connection, context.now()) if listening else []
        told = {each.key: webhooks.occasions(connection, each.key) for each in listening}
    news = [
        (webhook, data, occasion)
        for feed in feeds
        if feed.newest is not None
        for data, next_ends, occasion in [_stop_of(feed)]
        for webhook in listening
        if webhook.wants(Event.DATA_STALE, feed.id)
        and context.now() > next_ends + webhook.stale_after_hours * HOUR
        and occasion not in told[webhook.key]
    ]
    if news:
        with context.database.write() as connection:
            remaining = webhooks.every(connection, hold=True)
            for webhook, data, occasion in (each for each in news if each[0] in remaining):
                emit(context, connection, [webhook], Event.DATA_STALE, data, occasion)


def _stop_of(feed: Freshness) -> tuple[dict[str, str], int, str]:
    """What to say if the feed has stopped, when its next reading ends, and a name for this stop."""
    grid = Grid(feed.timezone, Resolution(feed.resolution))
    load_until = grid.ends(np.array([feed.newest]))
    data = {"series": feed.id, "load_until": grid.text(int(load_until[0]))}
    return data, int(grid.ends(load_until)[0]), f"stale {feed.key} {feed.newest}"
