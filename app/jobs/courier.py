"""Sends webhooks' deliveries. Each webhook has a thread of its own, so a dead receiver holds up no other."""

import logging
import threading

from app.services.automation import deliveries
from app.services.common.context import Context
from app.store.webhooks import Webhook

logger = logging.getLogger(__name__)

LOOK_SECONDS = 0.5


class Courier:
    def __init__(self, context: Context) -> None:
        self._context, self._stopping = context, threading.Event()
        self._looker = threading.Thread(target=self._look, name="courier", daemon=True)
        self._senders: dict[int, threading.Thread] = {}

    @property
    def alive(self) -> bool:
        return self._looker.is_alive()

    def start(self) -> None:
        self._looker.start()

    def stop(self) -> None:
        """An attempt that is under way is not waited for. It is repeated when its lease runs out."""
        self._stopping.set()

    def _look(self) -> None:
        while not self._stopping.wait(LOOK_SECONDS):
            self._senders = {key: sender for key, sender in self._senders.items() if sender.is_alive()}
            try:
                idle = [each for each in deliveries.due(self._context) if each.key not in self._senders]
            except Exception as error:
                logger.warning("Webhooks' deliveries cannot be looked up: %s", error)
                continue
            for webhook in idle:
                self._senders[webhook.key] = threading.Thread(target=self._send, args=(webhook,), daemon=True)
                self._senders[webhook.key].start()

    def _send(self, webhook: Webhook) -> None:
        try:
            while not self._stopping.is_set() and deliveries.send_next(self._context, webhook):
                pass
        except Exception:
            logger.exception("A delivery to webhook %s was not settled, and will be repeated", webhook.id)
