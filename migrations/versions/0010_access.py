"""Stored keys with their series, the audit trail, and who asked for a job or wrote a schedule's task."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("jobs", sa.Column("requested_by", sa.Text()))
    op.add_column("jobs", sa.Column("key_id", sa.Text()))
    op.add_column("schedules", sa.Column("key_id", sa.Text()))
    _resource(
        "api_keys",
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("created_by", "name", "role", "digest")),
        sa.Column("limited", sa.Boolean(), nullable=False),
        sa.Column("expires_at", sa.BigInteger()),
        sa.Column("revoked_at", sa.BigInteger()),
        sa.UniqueConstraint("digest", name=op.f("uq_api_keys_digest")),
    )
    op.create_table(
        "key_series",
        sa.Column("key_id", sa.Text(), nullable=False),
        sa.Column("series_key", KEY, nullable=False),
        sa.PrimaryKeyConstraint("key_id", "series_key", name=op.f("pk_key_series")),
        sa.ForeignKeyConstraint(["key_id"], ["api_keys.id"], name=op.f("fk_key_series_key_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["series_key"], ["series.key"], name=op.f("fk_key_series_series_key"), ondelete="CASCADE"
        ),
    )
    _resource(
        "audit",
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("actor", "action")),
        *(sa.Column(name, sa.Text()) for name in ("key_id", "request", "request_id", "job_id")),
        *(sa.Column(name, sa.Text()) for name in ("series_id", "station_id")),
        sa.Column("changes", sa.JSON(), nullable=False),
    )
    op.create_index(op.f("ix_audit_series_id_key"), "audit", ["series_id", "key"])


def _resource(table: str, *parts: Any) -> None:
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
