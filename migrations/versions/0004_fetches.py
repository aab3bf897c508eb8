"""Jobs that belong to a station or wait for one's fetch, and what a station has fetched."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("stations", sa.Column("fetched", sa.JSON(), nullable=True))
    # SQLite copies the table and drops the old one. Nothing refers to jobs, so that drop cascades to nothing.
    # It does forget the highest key given out, and keys must never be used twice.
    connection = op.get_bind()
    is_sqlite = connection.dialect.name == "sqlite"
    highest = connection.scalar(sa.text("SELECT seq FROM sqlite_sequence WHERE name = 'jobs'")) if is_sqlite else None
    with op.batch_alter_table("jobs", table_kwargs={"sqlite_autoincrement": True}) as jobs:
        jobs.alter_column("series_key", existing_type=KEY, nullable=True)
        jobs.add_column(sa.Column("station_key", KEY, nullable=True))
        jobs.add_column(sa.Column("waits_until", sa.BigInteger(), nullable=True))
        jobs.create_foreign_key(op.f("fk_jobs_station_key"), "stations", ["station_key"], ["key"], ondelete="CASCADE")
        jobs.create_unique_constraint(op.f("uq_jobs_station_key_idempotency_key"), ["station_key", "idempotency_key"])
    op.create_index(op.f("ix_jobs_station_key_status_key"), "jobs", ["station_key", "status", "key"])
    op.create_index(op.f("ix_jobs_kind_status_key"), "jobs", ["kind", "status", "key"])
    if highest is not None:
        op.execute("DELETE FROM sqlite_sequence WHERE name = 'jobs'")
        connection.execute(sa.text("INSERT INTO sqlite_sequence (name, seq) VALUES ('jobs', :seq)"), {"seq": highest})
