"""The `daycurve` command, one module a subcommand. Each imports the heavy parts only when it runs."""

import sys

import typer

from app.cli import demo, sample, serve
from app.errors import DaycurveError


def main() -> None:
    commands = typer.Typer(
        help="Electricity load forecasting.", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    for command in (serve.serve, demo.demo, sample.sample):
        commands.command()(command)
    try:
        commands(prog_name="daycurve")
    except DaycurveError as error:
        typer.echo(f"Error: {error.detail}", err=True)
        sys.exit(1)
