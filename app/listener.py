"""The service's socket. It is taken first, so that a second copy fails before it changes the database."""

import logging
import socket
from contextlib import closing
from ipaddress import ip_address

from sqlalchemy import inspect

from app.keys import STRONG_LENGTH
from app.settings import Settings
from app.store import tables
from app.store.access import keys
from app.store.database import Database
from daycurve.errors import Invalid, Unavailable

logger = logging.getLogger(__name__)


def listen(settings: Settings, host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        address = str(socket.getaddrinfo(host or None, port, family, flags=socket.AI_PASSIVE)[0][4][0])
        check_exposure(settings, address)
        listener = socket.create_server((address, port), family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", "that is no host name")
        detail = f"Cannot listen on {host}, port {port}: {cause}. Choose another with --host or --port."
        raise Unavailable("cannot_listen", detail) from error
    # Accepted connections inherit this. Without it, an answer's body waits for the headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_exposure(settings: Settings, address: str) -> None:
    if ip_address(address).is_loopback:
        return
    is_open = not settings.api_keys and not _has_stored_keys(settings)
    if is_open and not settings.allow_keyless:
        remedy = (
            "Set DAYCURVE_API_KEYS, make a key with `daycurve keys create`, "
            "or set DAYCURVE_ALLOW_KEYLESS=true if something else guards the port."
        )
        raise Invalid("keys_needed", f"Without keys, anyone who reaches {address} could change the forecasts. {remedy}")
    if is_open:
        logger.warning("Listening on %s without keys: whoever reaches the port is an admin", address)
    for key in settings.api_keys:
        if key.weak:
            logger.warning("API key %d has under %d characters, and could be guessed", key.number, STRONG_LENGTH)


def _has_stored_keys(settings: Settings) -> bool:
    """The database may be new, or not yet migrated."""
    with closing(Database(settings.database)) as database:
        if database.missing_file:
            return False
        with database.read() as connection:
            return inspect(connection).has_table(tables.api_keys.name) and keys.any_made(connection)
