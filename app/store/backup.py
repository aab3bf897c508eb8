"""A backup is a zip of a home folder: `daycurve.db` in SQLite whatever the source, `models_store/`, and a manifest."""

import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL, Connection, func, select

from app.store import tables
from app.store.access.restoring import keeping_keys_and_trail
from app.store.access.trail import Trail
from app.store.database import Database
from app.store.jobs import JobStatus
from app.store.migrate import check_current, migrate
from app.store.model_files import ModelFiles, UnreadableModel
from daycurve.errors import Conflict, Invalid, Unavailable

FORMAT = 1
MANIFEST, DATABASE, MODELS = "manifest.json", "daycurve.db", "models_store"
TRIES, BATCH = 5, 200
_MODEL_FILE = re.compile(rf"{MODELS}/(\w+\.(?:safetensors|json))", re.ASCII)


@dataclass(frozen=True)
class Contents:
    series: int
    models: int
    forecasts: int
    unreadable: list[str]
    """Models whose files were missing or damaged, and are not in the backup."""
    stations: int = 0


def back_up(database: Database, files: ModelFiles, path: Path) -> Contents:
    """Of one instant, while the service runs. The file appears whole or not at all."""
    if path.exists():
        raise Conflict("file_exists", f"That would overwrite {path}. Name another file.")
    with _disk_errors(f"write {path}"), TemporaryDirectory(prefix=".daycurve-", dir=path.parent) as scratch:
        for attempt in range(TRIES):
            draft = Path(scratch, f"{attempt}.zip")
            contents = _write(database, files, draft)
            with database.read() as connection:
                deleted = set(contents.unreadable) - set(connection.scalars(select(tables.models.c.id)))
            # A model deleted after the snapshot took its files along, so that snapshot cannot be completed.
            if not deleted:
                draft.chmod(0o600)
                with draft.open("rb+") as written:
                    os.fsync(written.fileno())
                draft.replace(path)
                return contents
            draft.unlink()
    raise Conflict("concurrent_change", f"Models were deleted during each of {TRIES} tries. Back up again later.")


def restore(database: Database, files: ModelFiles, path: Path) -> Contents:
    """Into a database without series or stations, of either kind. The rows come last, in one transaction."""
    with _disk_errors(f"restore {path}"), _opened(path) as archive:
        files.folder.mkdir(parents=True, exist_ok=True)
        with (
            TemporaryDirectory(prefix=".daycurve-", dir=files.folder) as scratch,
            closing(_sqlite(Path(archive.extract(DATABASE, scratch)))) as saved,
        ):
            migrate(saved)
            migrate(database)
            with saved.read() as source, database.write(audited=False) as target:
                if any(
                    target.scalar(select(each.c.id).limit(1))
                    for each in (tables.series, tables.stations, tables.webhooks)
                ):
                    remedy = "Restore into a new DAYCURVE_HOME, or a new database in DAYCURVE_DATABASE_URL."
                    raise Conflict(
                        "database_not_empty", f"The database already holds series, stations or webhooks. {remedy}"
                    )
                for name in archive.namelist():
                    if found := _MODEL_FILE.fullmatch(name):
                        files.put(found[1], archive.read(name))
                target.execute(tables.usage.delete())  # it outlives the series that were deleted here
                with keeping_keys_and_trail(target):
                    _copy(source, target)
                running = tables.jobs.update().where(tables.jobs.c.status == JobStatus.RUNNING)
                target.execute(running.values(status=JobStatus.QUEUED, progress=0))
                _record_restore(target, path)
                model_ids = source.scalars(select(tables.models.c.id)).all()
                return _contents(source, [each for each in model_ids if not _is_sound(files, each)])


def _record_restore(target: Connection, path: Path) -> None:
    trail = Trail(target)
    trail.note(tables.audit, {}, {"restored_from": path.name})
    trail.finish(int(datetime.now(UTC).timestamp()))


def _write(database: Database, files: ModelFiles, path: Path) -> Contents:
    copy, unreadable = path.with_suffix(".db"), []
    made = {"format": FORMAT, "release": version("daycurve"), "created_at": datetime.now(UTC).isoformat("T", "seconds")}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, database.read() as source:
        check_current(source)
        archive.writestr(MANIFEST, json.dumps(made))
        for model_id in source.scalars(select(tables.models.c.id)).all():
            try:
                for each, content in zip(files.paths(model_id), files.verified(model_id), strict=True):
                    archive.writestr(f"{MODELS}/{each.name}", content)
            except UnreadableModel:
                unreadable.append(model_id)
        with closing(_sqlite(copy)) as saved:
            migrate(saved)
            with saved.write(audited=False) as target:
                _copy(source, target)
        archive.write(copy, DATABASE)
        copy.unlink()
        return _contents(source, unreadable)


def _copy(source: Connection, target: Connection) -> None:
    for table in tables.metadata.sorted_tables:
        for rows in source.execute(select(table).execution_options(yield_per=BATCH)).mappings().partitions():
            target.execute(table.insert(), [dict(row) for row in rows])
        if target.dialect.name == "postgresql" and "key" in table.c:
            sequence = func.pg_get_serial_sequence(table.name, "key")
            target.execute(select(func.setval(sequence, func.max(table.c.key))))


def _contents(connection: Connection, unreadable: list[str]) -> Contents:
    series, models, forecasts, stations = (
        connection.execute(select(func.count()).select_from(table)).scalar_one()
        for table in (tables.series, tables.models, tables.forecasts, tables.stations)
    )
    return Contents(series, models, forecasts, unreadable, stations)


def _is_sound(files: ModelFiles, model_id: str) -> bool:
    try:
        files.verified(model_id)
    except UnreadableModel:
        return False
    return True


def _sqlite(path: Path) -> Database:
    return Database(URL.create("sqlite", database=str(path)))


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """Every checksum is tested before anything is restored."""
    try:
        archive = zipfile.ZipFile(path)
        made = json.loads(archive.read(MANIFEST))
        if made["format"] > FORMAT:
            detail = f"The backup has format {made['format']}, from a newer release of Daycurve. Upgrade the program."
            raise Conflict("backup_too_new", detail)
        if archive.testzip() or not archive.getinfo(DATABASE).file_size:
            raise zipfile.BadZipFile
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise Invalid("invalid_backup", f"{path} is damaged, or is no backup of Daycurve. Use another.") from error
    with archive:
        yield archive


@contextmanager
def _disk_errors(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        detail = f"Cannot {action}: {error.strerror}. Check the folder, its space and its permissions."
        raise Unavailable("storage_failed", detail) from error
