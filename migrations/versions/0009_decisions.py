"""A series' blocks, limits and events, its peak programmes with their advice, and its current risks."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("series", sa.Column("blocks", sa.JSON()))
    op.add_column("series", sa.Column("limits", sa.JSON()))
    op.add_column("series", sa.Column("events", sa.JSON(), nullable=False, server_default="[]"))
    op.add_column("webhooks", sa.Column("chance_above", sa.Double(), nullable=False, server_default="0.5"))
    op.add_column("deliveries", sa.Column("occasion_ends_at", sa.BigInteger()))
    _of_series(
        "programmes",
        *_required(sa.Text(), "id"),
        sa.Column("name", sa.Text()),
        *_required(sa.JSON(), "rule"),
        sa.UniqueConstraint("series_key", "id", name=op.f("uq_programmes_series_key_id")),
    )
    _of_series(
        "advice",
        *_required(sa.Text(), "id"),
        *_required(KEY, "programme_key"),
        sa.Column("model_id", sa.Text()),
        *_required(sa.Boolean(), "live"),
        *_required(sa.JSON(), "answer"),
        sa.UniqueConstraint("id", name=op.f("uq_advice_id")),
        _link("advice", "programme_key", "programmes"),
    )
    _of_series(
        "risks",
        *_required(sa.Text(), "forecast_id", "date", "side"),
        *_required(sa.Double(), "value", "chance"),
        *_required(sa.BigInteger(), "starts_at", "ends_at", "covers_from", "covers_until"),
    )
    op.create_index(op.f("ix_advice_programme_key_key"), "advice", ["programme_key", "key"])
    op.create_index(op.f("ix_advice_series_key_created_at"), "advice", ["series_key", "created_at"])
    op.create_index(op.f("ix_risks_series_key_date"), "risks", ["series_key", "date"])


def _of_series(table: str, *parts: Any) -> None:
    op.create_table(
        table,
        *_required(KEY, "key", "series_key"),
        *_required(sa.BigInteger(), "created_at"),
        *parts,
        sa.PrimaryKeyConstraint("key", name=op.f(f"pk_{table}")),
        _link(table, "series_key", "series"),
        sqlite_autoincrement=True,
    )


def _required(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _link(table: str, column: str, owner: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{owner}.key"], name=op.f(f"fk_{table}_{column}"), ondelete="CASCADE")
