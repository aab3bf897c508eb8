"""Real processes for the fault tests: workers, and a PostgreSQL server that may be stopped."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

from app.store.database import Database
from benchmarks.harness import COMMAND
from tests.support.clock import eventually
from tests.support.needs import need

PATIENCE = 240


@dataclass
class Started:
    process: subprocess.Popen
    log: Path


@contextmanager
def worker(home, command=(COMMAND, "worker"), **settings):
    with tempfile.NamedTemporaryFile() as log:
        environment = os.environ | {"DAYCURVE_HOME": str(home), **settings}
        process = subprocess.Popen(command, env=environment, cwd=home, stdout=log, stderr=log)
        try:
            yield Started(process, Path(log.name))
        finally:
            process.kill()
            process.wait()
            print(Path(log.name).read_text())


def end_with_family(process, signal):
    """Signals one process alone, and gives its exit status once all its descendants have gone too."""
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal)
    status = process.wait(PATIENCE)
    eventually(lambda: not any(map(lives, family)))
    return status


def lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def under_way(client, job, attempt=1):
    def reached():
        found = client.get(f"/v1/jobs/{job['id']}")
        assert found["status"] in ("queued", "running"), found
        return found["attempts"] >= attempt and found["progress"] > 0

    eventually(reached, PATIENCE)


@dataclass
class Cluster:
    binaries: Path
    folder: Path
    port: int

    @property
    def url(self):
        return f"postgresql://postgres@127.0.0.1:{self.port}/postgres"

    def run(self, program, *arguments, check=True):
        user = "postgres" if os.geteuid() == 0 else None
        command = [self.binaries / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=user, cwd=self.folder, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self.run("pg_ctl", "start", "--wait", "--log", self.folder / "log", "-o", options)

    def crash(self, check=True):
        """Without a checkpoint: the next start has to replay the write-ahead log."""
        self.run("pg_ctl", "stop", "--wait", "--mode", "immediate", check=check)


@contextmanager
def postgres_cluster():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    need(found and os.environ.get("TEST_POSTGRES_URL"), "PostgreSQL's initdb, and TEST_POSTGRES_URL to be set")
    with tempfile.TemporaryDirectory() as folder:
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        with socket.create_server(("127.0.0.1", 0)) as free:
            cluster = Cluster(Path(found).resolve().parent, Path(folder), free.getsockname()[1])
            cluster.run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
        cluster.start()
        try:
            yield cluster
        finally:
            cluster.crash(check=False)


@contextmanager
def writes_paused(settings):
    """Another connection holds the lock that any write to a job needs. Reads go on."""
    with closing(Database(settings.database)) as database, database.write() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("LOCK TABLE jobs IN EXCLUSIVE MODE")
        yield
