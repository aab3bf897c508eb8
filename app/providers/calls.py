"""Requests to a provider: one at a time, bounded in time and size, tried again, and silent about secrets."""

import json
import re
import time
from base64 import b64encode
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from urllib.parse import quote

import httpx

from app.providers.base import BROKEN, LIMITED, REFUSED, UNREACHABLE, ProviderError, Sleep

CONNECT_SECONDS, SILENT_SECONDS, ANSWER_SECONDS = 5.0, 15.0, 60.0
MOST_BYTES = 8 * 2**20
"""Over ten times the largest answer that is asked for."""
BACK_OFF_SECONDS = (1, 4)
"""Before each further try. They are few, since failed calls count against the limits and a forecast may be waiting."""
MINUTE = 60
MOST_QUOTED = 200
_GATEWAY_OR_OVERLOAD = (502, 503, 504)


class _Passing(ProviderError):
    """A failure that another try may not meet."""


@dataclass
class Caller:
    name: str
    sleep: Sleep
    is_brief_limit: Callable[[str], bool]
    """Whether the reason of a 429 names a limit that is over within a minute."""
    weight_a_minute: float = float("inf")
    secret_headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    use_proxy: bool = True
    """Whether `HTTPS_PROXY` and its like apply."""
    _spent: float = 0
    _secrets: set[str] = field(default_factory=set, repr=False)

    def get(self, address: str, query: Mapping[str, str], weight: float) -> bytes:
        """The body of a 200. `weight` is what each try counts against the provider's limits."""
        url, headers = self._without_credentials(httpx.URL(address))
        pauses = list(BACK_OFF_SECONDS)
        with httpx.Client(
            headers={"user-agent": f"daycurve/{version('daycurve')}", **headers},
            timeout=httpx.Timeout(SILENT_SECONDS, connect=CONNECT_SECONDS),
            follow_redirects=False,
            trust_env=self.use_proxy,
            # Made apart, so that SSL_CERT_FILE holds also where the proxy does not. Plain HTTP need not load any.
            verify=url.scheme != "http" and httpx.create_ssl_context(),
        ) as client:
            while True:
                if self._spent + weight > self.weight_a_minute:
                    self._sit_out_minute()
                self._spent += weight
                try:
                    return self._try(client, url.copy_merge_params(query))
                except _Passing as error:
                    if not pauses:
                        tries = len(BACK_OFF_SECONDS) + 1
                        raise ProviderError(error.code, f"{error.detail} It was tried {tries} times.") from None
                    pause = pauses.pop(0)
                    if error.code == LIMITED:
                        self._sit_out_minute()
                    else:
                        self.sleep(pause)

    def quoted(self, text: str) -> str:
        """The provider's words, fit for a message. It may have echoed a secret."""
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = re.sub(re.escape(secret), "***", text, flags=re.IGNORECASE)
        return repr(text[:MOST_QUOTED])

    def broken(self, cause: str) -> ProviderError:
        return ProviderError(BROKEN, f"{self.name} sent an answer that cannot be used: {cause}.")

    def _without_credentials(self, url: httpx.URL) -> tuple[httpx.URL, dict[str, str]]:
        """They move to a header, because httpx logs URLs."""
        headers, secrets = dict(self.secret_headers), [*self.secret_headers.values()]
        if url.userinfo:
            token = b64encode(f"{url.username}:{url.password}".encode()).decode()
            headers["authorization"] = f"Basic {token}"
            secrets += [token, url.username, url.password]
        self._secrets |= {form for each in secrets if each for form in (each, quote(each, safe=""))}
        return url.copy_with(userinfo=b""), headers

    def _sit_out_minute(self) -> None:
        self.sleep(MINUTE)
        self._spent = 0

    def _try(self, client: httpx.Client, url: httpx.URL) -> bytes:
        deadline, body = time.monotonic() + ANSWER_SECONDS, bytearray()
        try:
            with client.stream("GET", url) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > MOST_BYTES:
                        raise self.broken(f"it is over {MOST_BYTES // 2**20} MiB")
                    # httpx limits each silence, which an answer that trickles in never reaches.
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("")
        except httpx.TimeoutException:
            raise _Passing(UNREACHABLE, f"{self.name} did not answer in time.") from None
        except httpx.HTTPError as error:
            # Other errors may quote the answer's bytes, in a form in which a secret would not be recognised.
            cause = self.quoted(str(error)) if isinstance(error, httpx.ConnectError) else type(error).__name__
            raise _Passing(UNREACHABLE, f"{self.name} cannot be reached: {cause}.") from None
        if response.status_code != httpx.codes.OK:
            raise self._failure(response, _reason(bytes(body)))
        return bytes(body)

    def _failure(self, response: httpx.Response, reason: str) -> ProviderError:
        status = response.status_code
        detail = f"{self.name} answered {status}{f': {self.quoted(reason)}' if reason else ''}."
        if status == httpx.codes.TOO_MANY_REQUESTS:
            return (_Passing if self.is_brief_limit(reason) else ProviderError)(LIMITED, detail)
        if response.is_server_error:
            return _Passing(UNREACHABLE if status in _GATEWAY_OR_OVERLOAD else BROKEN, detail)
        if response.is_redirect:
            return ProviderError(BROKEN, f"{detail} Redirects are not followed, so set the final address.")
        return ProviderError(REFUSED if response.is_client_error else BROKEN, detail)


def _reason(body: bytes) -> str:
    try:
        reason = json.loads(body)["reason"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return ""
    return reason if isinstance(reason, str) else ""
