"""The order of forecasts within a second, idempotency keys, what each caller has recorded, and room for a probe."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    for table in ("forecasts", "risks"):
        op.add_column(table, sa.Column("tick", sa.BigInteger(), nullable=False, server_default="0"))
    keyed = sa.text("idempotency_key IS NOT NULL")
    for table in ("forecasts", "adjustments"):
        op.add_column(table, sa.Column("idempotency_key", sa.Text()))
        op.add_column(table, sa.Column("request_digest", sa.Text()))
        name, columns = op.f(f"ix_{table}_series_key_idempotency_key"), ["series_key", "idempotency_key"]
        op.create_index(name, table, columns, unique=True, sqlite_where=keyed, postgresql_where=keyed)
    op.create_table(
        "usage",
        sa.Column("caller", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("caller", "day", name=op.f("pk_usage")),
    )
    op.create_table("write_probes", sa.Column("data", sa.LargeBinary(), nullable=False))
