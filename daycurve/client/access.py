"""Keys and the audit trail."""

from collections.abc import Sequence
from typing import Any

from daycurve.client.connection import Connection, given, segment
from daycurve.frames import Json, When
from daycurve.problems import warn_of


class AccessCalls(Connection):
    def me(self) -> Json:
        """The `name`, `role` and `series` of this client's key."""
        return dict(self.request("GET", "/v1/me"))

    def create_key(
        self, name: str, role: str, *, series: Sequence[str] | None = None, expires_at: When | None = None
    ) -> Json:
        """Keep its `key`: it is not shown again."""
        limited_to = [series] if isinstance(series, str) else series
        body = given({"name": name, "role": role, "series": limited_to, "expires_at": expires_at})
        made = dict(self.request("POST", "/v1/keys", body))
        warn_of(made["warnings"])
        return made

    def list_keys(self, *, revoked: bool = False) -> list[Json]:
        return self._listed("/v1/keys", revoked=revoked)

    def revoke_key(self, key_id: str) -> None:
        self.request("DELETE", f"/v1/keys/{segment(key_id)}")

    def audit(self, series: str | None = None, **filters: Any) -> list[Json]:
        """Every entry that matches, newest first."""
        return self._listed("/v1/audit", series=series, **filters)
