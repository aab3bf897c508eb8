"""Adjustments, the adjusted figures of a recorded forecast, and webhooks with their deliveries."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("forecasts", sa.Column("adjusted", sa.LargeBinary()))
    _create(
        "adjustments",
        *_owner("adjustments", "series_key", "series"),
        sa.Column("starts_at", sa.BigInteger(), nullable=False),
        sa.Column("ends_at", sa.BigInteger(), nullable=False),
        sa.Column("added", sa.Double()),
        sa.Column("scale", sa.Double()),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("author", sa.Text()),
        sa.Column("withdrawn_at", sa.BigInteger()),
        sa.Column("withdrawn_by", sa.Text()),
    )
    op.create_index(op.f("ix_adjustments_series_key_ends_at"), "adjustments", ["series_key", "ends_at"])
    _create(
        "webhooks",
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("events", sa.JSON(), nullable=False),
        sa.Column("series", sa.JSON()),
        sa.Column("peak_above", sa.Double()),
        sa.Column("stale_after_hours", sa.Double(), nullable=False),
    )
    _create(
        "deliveries",
        *_owner("deliveries", "webhook_key", "webhooks"),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("next_attempt_at", sa.BigInteger()),
        sa.Column("last_attempt_at", sa.BigInteger()),
        sa.Column("outcome", sa.Text()),
        sa.Column("occasion", sa.Text()),
        sa.UniqueConstraint("webhook_key", "occasion", name=op.f("uq_deliveries_webhook_key_occasion")),
    )
    op.create_index(op.f("ix_deliveries_next_attempt_at"), "deliveries", ["next_attempt_at"])
    op.create_index(op.f("ix_deliveries_webhook_key_key"), "deliveries", ["webhook_key", "key"])


def _create(table: str, *parts: Any) -> None:
    op.create_table(
        table,
        sa.Column("key", KEY, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        *parts,
        sa.PrimaryKeyConstraint("key", name=op.f(f"pk_{table}")),
        sa.UniqueConstraint("id", name=op.f(f"uq_{table}_id")),
        sqlite_autoincrement=True,
    )


def _owner(table: str, column: str, owner: str) -> list[Any]:
    name = op.f(f"fk_{table}_{column}")
    link = sa.ForeignKeyConstraint([column], [f"{owner}.key"], name=name, ondelete="CASCADE")
    return [sa.Column(column, KEY, nullable=False), link]
