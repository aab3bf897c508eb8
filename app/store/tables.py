"""The schema. Instants are UTC epoch seconds. `key` orders rows by creation and is never used twice."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)
_Key = BigInteger().with_variant(Integer(), "sqlite")
_Json = JSON(none_as_null=True)


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def _of_series(*, primary_key: bool = False) -> Column[int]:
    owner = ForeignKey("series.key", ondelete="CASCADE")
    return Column("series_key", _Key, owner, nullable=False, primary_key=primary_key)


def _resource(name: str, *parts: Any) -> Table:
    """A table whose rows have a public id."""
    common = Column("key", _Key, primary_key=True), _required("id", Text, unique=True)
    return Table(name, metadata, *common, _required("created_at", BigInteger), *parts, sqlite_autoincrement=True)


def _made_once() -> list[Any]:
    """A client's idempotency key, which lasts as long as the row that its request made."""
    keyed = text("idempotency_key IS NOT NULL")
    index = Index(None, "series_key", "idempotency_key", unique=True, sqlite_where=keyed, postgresql_where=keyed)
    return [Column("idempotency_key", Text), Column("request_digest", Text), index]


series = _resource(
    "series",
    Column("name", Text),
    _required("timezone", Text),
    _required("resolution", Text),
    _required("unit", Text),
    Column("country", Text),
    Column("subdivision", Text),
    _required("holidays", _Json),
    _required("workdays", _Json),
    Column("weekend", _Json),
    _required("exclusions", _Json),
    _required("level_decisions", _Json, server_default="[]"),
    _required("stations", _Json, server_default="[]"),
    _required("inputs", _Json, server_default="[]"),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("parts", _Json),
    Column("blocks", _Json),
    Column("limits", _Json),
    _required("events", _Json, server_default="[]"),
)

stations = _resource(
    "stations",
    Column("name", Text),
    _required("timezone", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("provider", Text),
    Column("fetched", _Json),
)


def _block_columns() -> list[Column[Any]]:
    return [
        _required("first", BigInteger),
        _required("last", BigInteger),
        _required("size", Integer),
        _required("data", LargeBinary),
    ]


load_blocks = Table(
    "load_blocks",
    metadata,
    _of_series(primary_key=True),
    Column("block", Integer, primary_key=True),
    *_block_columns(),
)


def _archive(name: str, *owner: Column[Any]) -> Table:
    """Blocks that are kept by issue time."""
    place = Column("block", Integer, primary_key=True), Column("issued", BigInteger, primary_key=True)
    by_issue = Index(None, *(column.name for column in owner), "issued")
    return Table(name, metadata, *owner, *place, *_block_columns(), by_issue)


weather_blocks = _archive("weather_blocks", _of_series(primary_key=True))
station_blocks = _archive(
    "station_blocks", Column("station_key", _Key, ForeignKey("stations.key", ondelete="CASCADE"), primary_key=True)
)
input_blocks = _archive("input_blocks", _of_series(primary_key=True), Column("name", Text, primary_key=True))

uploads = Table(
    "uploads",
    metadata,
    Column("key", _Key, primary_key=True),
    _required("id", Text),
    _required("created_at", BigInteger),
    Column("series_key", _Key, ForeignKey("series.key", ondelete="CASCADE")),
    Column("station_key", _Key, ForeignKey("stations.key", ondelete="CASCADE")),
    _required("kind", Text),
    Column("name", Text),
    _required("fleet", Boolean),
    _required("first", BigInteger),
    _required("last", BigInteger),
    _required("added", Integer),
    _required("replaced", Integer),
    _required("unchanged", Integer),
    Column("rewrite", Text),
    Column("undone_at", BigInteger),
    _required("size", Integer),
    Column("cells", LargeBinary),
    Index(None, "id", "series_key", "station_key"),
    Index(None, "series_key", "key", "size"),
    Index(None, "station_key", "key", "size"),
    sqlite_autoincrement=True,
)
"""The rows of a fleet's file share their id."""

models = _resource(
    "models",
    _of_series(),
    _required("job_id", Text),
    Column("parent_id", Text),
    _required("products", _Json),
    _required("months", _Json),
    _required("card", _Json),
    Index(None, "series_key", "key"),
)

champions = Table(
    "champions",
    metadata,
    _of_series(primary_key=True),
    Column("product", Text, primary_key=True),
    _required("pinned", Boolean),
    _required("lineups", _Json),
)

decisions = _resource(
    "decisions",
    _of_series(),
    _required("action", Text),
    _required("products", _Json),
    Column("model_id", Text),
    Column("incumbent_id", Text),
    Column("job_id", Text),
    _required("reason", Text),
    Column("figures", _Json),
    Index(None, "series_key", "key"),
)

schedules = _resource(
    "schedules",
    _of_series(),
    Column("name", Text),
    _required("cron", Text),
    _required("task", _Json),
    _required("standard", Boolean),
    Column("next_run", BigInteger, index=True),
    Column("key_id", Text),
    Index(None, "series_key", "key"),
)

jobs = _resource(
    "jobs",
    Column("series_key", _Key, ForeignKey("series.key", ondelete="CASCADE")),
    Column("station_key", _Key, ForeignKey("stations.key", ondelete="CASCADE")),
    _required("kind", Text),
    _required("request", _Json),
    _required("status", Text),
    _required("progress", Double),
    _required("attempt", Integer),
    _required("losses", Integer),
    Column("lease_until", Double),
    Column("started_at", BigInteger),
    Column("finished_at", BigInteger, index=True),
    Column("result", _Json),
    Column("error", _Json),
    Column("schedule_id", Text),
    Column("due", BigInteger),
    Column("idempotency_key", Text),
    Column("request_digest", Text),
    Column("waits_until", BigInteger),
    Column("requested_by", Text),
    Column("key_id", Text),
    UniqueConstraint("schedule_id", "due"),
    UniqueConstraint("station_key", "idempotency_key"),
    UniqueConstraint("series_key", "idempotency_key"),
    Index(None, "status", "key"),
    Index(None, "kind", "status", "key"),
    Index(None, "station_key", "status", "key"),
    Index(None, "series_key", "key"),
)

forecasts = _resource(
    "forecasts",
    _of_series(),
    _required("product", Text),
    Column("model_id", Text, index=True),
    _required("starts_at", BigInteger),
    _required("live", Boolean),
    Column("fallback", Text),
    _required("summary", _Json),
    _required("points", LargeBinary),
    _required("body", LargeBinary),
    Column("adjusted", LargeBinary),
    _required("tick", BigInteger, server_default="0"),
    *_made_once(),
    Index(None, "series_key", "key"),
    Index(None, "series_key", "product", "starts_at"),
    Index(None, "fallback", "created_at"),
)

part_models = Table(
    "part_models",
    metadata,
    Column("forecast_key", _Key, ForeignKey("forecasts.key", ondelete="CASCADE"), primary_key=True),
    Column("model_id", Text, primary_key=True, index=True),
)
"""The models that a group's forecast names for its parts, at any depth."""

job_files = Table(
    "job_files",
    metadata,
    Column("job_key", _Key, ForeignKey("jobs.key", ondelete="CASCADE"), primary_key=True),
    _required("data", LargeBinary),
)
"""What a job made that is too large for its result, packed with zlib."""

adjustments = _resource(
    "adjustments",
    _of_series(),
    _required("starts_at", BigInteger),
    _required("ends_at", BigInteger),
    Column("added", Double),
    Column("scale", Double),
    _required("reason", Text),
    Column("author", Text),
    Column("withdrawn_at", BigInteger),
    Column("withdrawn_by", Text),
    *_made_once(),
    Index(None, "series_key", "ends_at"),
)

usage = Table(
    "usage",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("day", Integer, primary_key=True),
    _required("size", BigInteger),
)
"""The bytes that a caller recorded on a day of UTC."""

write_probes = Table("write_probes", metadata, _required("data", LargeBinary))
"""Empty, but for the moment in which a full database is tried again."""

webhooks = _resource(
    "webhooks",
    _required("url", Text),
    _required("secret", Text),
    _required("events", _Json),
    Column("series", _Json),
    Column("peak_above", Double),
    _required("stale_after_hours", Double),
    _required("chance_above", Double, server_default="0.5"),
)

deliveries = _resource(
    "deliveries",
    Column("webhook_key", _Key, ForeignKey("webhooks.key", ondelete="CASCADE"), nullable=False),
    _required("type", Text),
    _required("body", Text),
    _required("status", Text),
    _required("attempts", Integer),
    Column("next_attempt_at", BigInteger, index=True),
    Column("last_attempt_at", BigInteger),
    Column("outcome", Text),
    Column("occasion", Text),
    Column("occasion_ends_at", BigInteger),
    UniqueConstraint("webhook_key", "occasion"),
    Index(None, "webhook_key", "key"),
)

api_keys = _resource(
    "api_keys",
    _required("created_by", Text),
    _required("name", Text),
    _required("role", Text),
    _required("digest", Text, unique=True),
    _required("limited", Boolean),
    Column("expires_at", BigInteger),
    Column("revoked_at", BigInteger),
)

key_series = Table(
    "key_series",
    metadata,
    Column("key_id", Text, ForeignKey("api_keys.id", ondelete="CASCADE"), primary_key=True),
    _of_series(primary_key=True),
)
"""By the series' key, so that an id which is deleted and made again is another series."""

audit = _resource(
    "audit",
    _required("actor", Text),
    _required("action", Text),
    Column("key_id", Text),
    Column("request", Text),
    Column("request_id", Text),
    Column("job_id", Text),
    Column("series_id", Text),
    Column("station_id", Text),
    _required("changes", _Json),
    Index(None, "series_id", "key"),
)


def _keyed(name: str, *parts: Any) -> Table:
    """A series' rows, which have no id that is unique among all series."""
    common = Column("key", _Key, primary_key=True), _of_series(), _required("created_at", BigInteger)
    return Table(name, metadata, *common, *parts, sqlite_autoincrement=True)


programmes = _keyed(
    "programmes",
    _required("id", Text),
    Column("name", Text),
    _required("rule", _Json),
    UniqueConstraint("series_key", "id"),
)

advice = _resource(
    "advice",
    _of_series(),
    Column("programme_key", _Key, ForeignKey("programmes.key", ondelete="CASCADE"), nullable=False),
    Column("model_id", Text),
    _required("live", Boolean),
    _required("answer", _Json),
    Index(None, "programme_key", "key"),
    Index(None, "series_key", "created_at"),
)

risks = _keyed(
    "risks",
    _required("forecast_id", Text),
    _required("date", Text),
    _required("side", Text),
    _required("value", Double),
    _required("chance", Double),
    _required("starts_at", BigInteger),
    _required("ends_at", BigInteger),
    _required("covers_from", BigInteger),
    _required("covers_until", BigInteger),
    _required("tick", BigInteger, server_default="0"),
    Index(None, "series_key", "date"),
)
