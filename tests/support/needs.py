"""What some tests need from the machine."""

import os
import secrets
from contextlib import contextmanager

import pytest
from sqlalchemy import create_engine, make_url

IN_CI = os.environ.get("CI") == "true"
slow = pytest.mark.skipif(not IN_CI, reason="needs CI=true, because it is slow")


def need(present, what):
    """Skips the test, naming what is lacking. In CI nothing may be skipped."""
    if not present:
        (pytest.fail if IN_CI else pytest.skip)(f"needs {what}")


@contextmanager
def postgres_database():
    """The URL of a new, empty database on the server that TEST_POSTGRES_URL names."""
    need(os.environ.get("TEST_POSTGRES_URL"), "a PostgreSQL server in TEST_POSTGRES_URL")
    server = make_url(os.environ["TEST_POSTGRES_URL"]).set(drivername="postgresql+psycopg")
    name, engine = f"daycurve_test_{secrets.token_hex(6)}", create_engine(server, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    engine.dispose()
    try:
        yield server.set(database=name).render_as_string(hide_password=False)
    finally:
        with engine.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
        engine.dispose()
