"""Weather stations, where a series is, and its own inputs."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    for name in ("stations", "inputs"):
        op.add_column("series", sa.Column(name, sa.JSON(), nullable=False, server_default="[]"))
    for name in ("latitude", "longitude"):
        op.add_column("series", sa.Column(name, sa.Double(), nullable=True))
    op.create_table(
        "stations",
        sa.Column("key", KEY, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.Column("provider", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_stations")),
        sa.UniqueConstraint("id", name=op.f("uq_stations_id")),
        sqlite_autoincrement=True,
    )
    _create_archive("station_blocks", "stations", sa.Column("station_key", KEY, nullable=False))
    _create_archive(
        "input_blocks",
        "series",
        sa.Column("series_key", KEY, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
    )


def _create_archive(table: str, parent: str, *owner: sa.Column) -> None:
    names = [column.name for column in owner]
    op.create_table(
        table,
        *owner,
        sa.Column("block", sa.Integer(), nullable=False),
        sa.Column("issued", sa.BigInteger(), nullable=False),
        sa.Column("first", sa.BigInteger(), nullable=False),
        sa.Column("last", sa.BigInteger(), nullable=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(names[:1], [f"{parent}.key"], name=op.f(f"fk_{table}_{names[0]}"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint(*names, "block", "issued", name=op.f(f"pk_{table}")),
    )
    op.create_index(op.f(f"ix_{table}_{'_'.join(names)}_issued"), table, [*names, "issued"], unique=False)
