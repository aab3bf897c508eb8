"""Calls to webhook receivers, signed by the Standard Webhooks specification."""

import asyncio
import base64
import hashlib
import hmac
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from ssl import SSLContext

import httpx

from daycurve.errors import Invalid

SECRET_PREFIX = "whsec_"
SECONDS_A_CALL = 15.0
"""From the first step to the answer's status, however slowly its bytes come."""
_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Reply:
    status: int | None
    """None if there was no answer."""
    outcome: str


def allowed_url(text: str, hosts: Collection[str]) -> httpx.URL:
    """It is parsed by the library that will call it, so the two cannot disagree about its host."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode("ascii").lower()
    except (httpx.InvalidURL, ValueError):
        url, host = httpx.URL(), ""
    if url.scheme not in _DEFAULT_PORTS or not host or url.userinfo or not 0 < (url.port or 1) < 2**16:
        raise Invalid("invalid_url", "Give a URL like https://dispatch.example.org/daycurve, with no user or password.")
    host = f"[{host}]" if ":" in host else host
    if host not in hosts and f"{host}:{url.port or _DEFAULT_PORTS[url.scheme]}" not in hosts:
        detail = f"Webhooks may not call {host[:100]!r}. The operator can list it in DAYCURVE_WEBHOOK_HOSTS."
        raise Invalid("host_not_allowed", detail)
    return url


def send(url: httpx.URL, secret: str, message_id: str, now: int, body: str) -> Reply:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    signature = hmac.digest(key, f"{message_id}.{now}.{body}".encode(), hashlib.sha256)
    headers = {
        "content-type": "application/json",
        "user-agent": "daycurve",
        "webhook-id": message_id,
        "webhook-timestamp": str(now),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    try:
        status = asyncio.run(_post(url, headers, body))
    except TimeoutError:
        return Reply(None, f"No answer within {SECONDS_A_CALL:g} s")
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        return Reply(None, f"No answer: {type(error).__name__}")
    return Reply(status, f"HTTP {status}" + (", and redirects are not followed" if 300 <= status < 400 else ""))


async def _post(url: httpx.URL, headers: dict[str, str], body: str) -> int:
    """The answer's body is never read. No proxy is used, since the allowed hosts are those that may be called."""
    async with (
        asyncio.timeout(SECONDS_A_CALL),
        httpx.AsyncClient(verify=_certificates(), trust_env=False, timeout=None) as client,
        client.stream("POST", url, headers=headers, content=body.encode()) as answer,
    ):
        return answer.status_code


@cache
def _certificates() -> SSLContext:
    return httpx.create_ssl_context()
