"""A file for a job, such as the forecasts of a backtest."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "job_files",
        sa.Column("job_key", KEY, nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("job_key", name=op.f("pk_job_files")),
        sa.ForeignKeyConstraint(["job_key"], ["jobs.key"], name=op.f("fk_job_files_job_key"), ondelete="CASCADE"),
    )
