"""`daycurve backup` and `daycurve restore`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.actors import acting
from app.cli.keys import at_the_terminal
from daycurve.errors import NotFound, Unavailable

if TYPE_CHECKING:
    from app.store.backup import Contents


def backup(file: Annotated[Path, typer.Argument(dir_okay=False, help="The zip file to create.")]) -> None:
    """Write the database and the model files, as of one instant, to a file. The service may keep running."""
    from app.settings import Settings
    from app.store.backup import back_up
    from app.store.database import Database
    from app.store.model_files import ModelFiles

    settings = Settings.from_environment()
    with closing(Database(settings.database)) as database:
        if name := database.missing_file:
            raise NotFound("no_database", f"There is no database at {name}. Set DAYCURVE_HOME as for the service.")
        _report(f"Wrote {file}", back_up(database, ModelFiles(settings.models_folder), file))


def restore(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="From `daycurve backup`.")]) -> None:
    """Fill an empty home or database from a backup. One of SQLite may go into PostgreSQL, and the other way round."""
    from app.settings import Settings
    from app.store import backup as backups
    from app.store.database import Database
    from app.store.model_files import ModelFiles

    settings = Settings.from_environment()
    with closing(Database(settings.database)) as database, acting(at_the_terminal("restore")):
        _report(f"Restored {file}", backups.restore(database, ModelFiles(settings.models_folder), file))


def _report(done: str, contents: "Contents") -> None:
    stations = f"{contents.stations} stations, " if contents.stations else ""
    typer.echo(f"{done}: {contents.series} series, {stations}{contents.models} models, {contents.forecasts} forecasts.")
    if contents.unreadable:
        named = ", ".join(contents.unreadable[:10]) + (", ..." if len(contents.unreadable) > 10 else "")
        detail = f"The files of {len(contents.unreadable)} of the models are missing or damaged: {named}."
        raise Unavailable("model_unreadable", f"{detail} The rest is complete. Train those again.")
