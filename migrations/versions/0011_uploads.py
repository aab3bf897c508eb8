"""Uploads, with what it takes to undo them."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
OWNERS = {"series_key": "series", "station_key": "stations"}


def upgrade() -> None:
    op.create_table(
        "uploads",
        sa.Column("key", KEY, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        *(sa.Column(column, KEY) for column in OWNERS),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("fleet", sa.Boolean(), nullable=False),
        *(sa.Column(name, sa.BigInteger(), nullable=False) for name in ("first", "last")),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("added", "replaced", "unchanged")),
        sa.Column("rewrite", sa.Text()),
        sa.Column("undone_at", sa.BigInteger()),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("cells", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_uploads")),
        *(
            sa.ForeignKeyConstraint([column], [f"{owner}.key"], name=op.f(f"fk_uploads_{column}"), ondelete="CASCADE")
            for column, owner in OWNERS.items()
        ),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_uploads_id_series_key_station_key"), "uploads", ["id", *OWNERS])
    for column in OWNERS:
        op.create_index(op.f(f"ix_uploads_{column}_key_size"), "uploads", [column, "key", "size"])
