"""The `daycurve` command, one module a subcommand. Each imports the heavy parts only when it runs."""

import os
import sys
import tempfile
from importlib.metadata import version
from typing import Annotated

import typer

from app.cli import backtest, backup, demo, forecast, keys, sample, serve, worker
from daycurve.errors import DaycurveError


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"daycurve {version('daycurve')}")
        raise typer.Exit


def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the release and exit.")] = False,
) -> None:
    """Options of `daycurve` itself."""


def main() -> None:
    # Unlike `use_one_thread`, this also holds for threads started later, such as those that answer requests.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    # Torch's optimisers create a cache folder that is never filled, unless it is one that exists.
    os.environ.setdefault("TORCHINDUCTOR_CACHE_DIR", tempfile.gettempdir())
    commands = typer.Typer(
        help="Electricity load forecasting.", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    commands.callback()(_options)
    service = (serve.serve, worker.worker, backup.backup, backup.restore)
    for command in (forecast.forecast, backtest.backtest, *service, demo.demo, sample.sample):
        commands.command()(command)
    commands.add_typer(keys.commands, name="keys")
    try:
        commands(prog_name="daycurve")
    except DaycurveError as error:
        typer.echo(f"Error: {error.detail}", err=True)
        sys.exit(1)
