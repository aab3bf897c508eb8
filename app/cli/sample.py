"""`daycurve sample`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from daycurve.errors import Conflict, Invalid


def sample(
    folder: Annotated[Path, typer.Argument(exists=True, file_okay=False, help="Where to write them.")] = Path(),
    days: Annotated[int, typer.Option(min=1, max=7320, help="Days of history.")] = 120,
) -> None:
    """Write a synthetic town's hourly load.csv, up to now, and weather.csv, up to a month ahead."""
    from app.services.data.sample_town import SPEC, town_until

    town = town_until(datetime.now(UTC), days)
    files = {folder / "load.csv": town.load, folder / "weather.csv": town.weather}
    if taken := [str(path) for path in files if path.exists()]:
        raise Conflict("file_exists", f"That would overwrite {' and '.join(taken)}. Name another folder.")
    try:
        for path, text in files.items():
            path.write_text(text, newline="")
    except OSError as error:
        raise Invalid("cannot_write", f"Cannot write to {folder}: {error.strerror}. Name another folder.") from error
    typer.echo(f"Wrote {' and '.join(map(str, files))}: synthetic, in MW and °C, for the time zone {SPEC.timezone}.")
