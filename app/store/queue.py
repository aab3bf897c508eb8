"""On PostgreSQL, Procrastinate hands jobs to workers. Its entry for a job is a ticket that holds only the job's id.

The job's row stays the one record of what happened. A spare ticket does nothing, because a job can be claimed once, and
a lost ticket is issued again, so tickets need no backup. Procrastinate is an extra, and is imported only when used.
"""

from sqlalchemy import Connection, Text, func, literal_column, select, table, text

from app.store.jobs import Job, get, may_start
from app.store.tables import jobs
from daycurve.errors import Unavailable

TASK = "daycurve.attempt"
TABLE_PREFIX = "procrastinate_"
_TICKETS = table(f"{TABLE_PREFIX}jobs")


def install(connection: Connection) -> None:
    from procrastinate.schema import SchemaManager

    if connection.scalar(select(func.to_regclass(_TICKETS.name))) is None:
        connection.exec_driver_sql(SchemaManager.get_schema(), execution_options={"no_parameters": True})


def add(connection: Connection, job: Job) -> None:
    """In the caller's transaction. Each kind of job is a queue, and a job that was interrupted goes to its front."""
    from procrastinate import App, SyncPsycopgConnector
    from procrastinate.exceptions import ConnectorException

    ticket = App(connector=SyncPsycopgConnector()).configure_task(
        TASK, queue=str(job.kind), priority=job.attempt, connection=connection.connection.driver_connection
    )
    try:
        ticket.defer(job_id=job.id)
    except ConnectorException as error:
        detail = "The job could not be queued in the database. Try again; the service's log has the cause."
        raise Unavailable("database_unavailable", detail) from error


def reissue(connection: Connection, now: float = 0) -> None:
    """For queued jobs without a ticket: those that were interrupted or restored, or have waited for a fetch."""
    ticketed = select(literal_column("args->>'job_id'", Text)).select_from(_TICKETS).where(text("status = 'todo'"))
    # An anti-join would be planned for an empty queue, and turn quadratic when a fleet's schedules fall due.
    lacking = select(jobs.c.id).where(may_start(now)).except_(ticketed)
    found = [get(connection, job_id) for job_id in connection.scalars(lacking).all()]
    for job in sorted(found, key=lambda job: job.key):
        add(connection, job)
