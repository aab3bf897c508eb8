"""What the audit trail shows of each table. A table that is not named here is recorded, but none of its values."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

from sqlalchemy import Table

from app.store import tables

UNRECORDED = (
    tables.audit,
    tables.key_series,
    tables.deliveries,
    tables.risks,
    tables.part_models,
    tables.job_files,
    tables.uploads,
    tables.usage,
    tables.write_probes,
)
"""They follow from a change that is recorded, or change nothing that lasts."""


def _all_but(table: Table, *names: str) -> tuple[str, ...]:
    return tuple(each.name for each in table.c if each.name not in ("key", "id", "series_key", "created_at", *names))


COLUMNS: Mapping[Table, tuple[str, ...]] = {
    tables.series: _all_but(tables.series),
    tables.stations: _all_but(tables.stations, "fetched"),
    tables.schedules: _all_but(tables.schedules),
    tables.adjustments: _all_but(tables.adjustments, "idempotency_key", "request_digest"),
    tables.programmes: _all_but(tables.programmes),
    tables.champions: ("pinned", "lineups"),
    tables.decisions: ("action", "products", "model_id", "incumbent_id", "reason"),
    tables.models: ("parent_id", "products", "months"),
    tables.forecasts: ("product", "starts_at", "live", "model_id"),
    tables.advice: ("live", "model_id"),
    tables.jobs: ("kind", "request", "status"),
    # These two hold secrets, so a new column is not shown by itself.
    tables.webhooks: ("url", "events", "series", "peak_above", "stale_after_hours", "chance_above"),
    tables.api_keys: ("name", "role", "expires_at", "revoked_at"),
}
_INSTANTS = ("start", "end", "since")
_FARTHEST = 2**35
"""About a thousand years of seconds. A larger number is no instant, whatever its name."""


def kind_of(table: Table) -> str:
    return "station_weather" if table is tables.station_blocks else table.name.replace("_blocks", "")


def name_column(table: Table) -> str | None:
    """It tells one of an owner's rows from another. The blocks of a series' load count as one thing."""
    return next((name for name in ("id", "product", "name") if name in table.c), None)


def settings_of(table: Table, row: Mapping[Any, Any]) -> dict[str, Any]:
    shown = {name: row[name] for name in COLUMNS.get(table, ()) if name in row}
    if "url" in shown:
        # A receiver's path, query or password may be a token.
        url = urlsplit(shown["url"])
        shown["url"] = f"{url.scheme}://{url.netloc.rpartition('@')[2]}"
    if "next_run" in shown:
        shown["paused"] = shown.pop("next_run") is None
    if "lineups" in shown:
        shown["serving"] = shown.pop("lineups")[0]
    return shown


def readable(value: Any, name: str = "") -> Any:
    """With timestamps for epoch seconds, at any depth."""
    if isinstance(value, Mapping):
        return {key: readable(each, key) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [readable(each) for each in value]
    if type(value) is int and abs(value) < _FARTHEST and (name in _INSTANTS or name.endswith("_at")):
        return datetime.fromtimestamp(value, UTC).isoformat()
    return value
