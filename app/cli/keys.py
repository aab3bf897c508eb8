"""`daycurve keys`. It works on the database itself, so it is the way back in when no admin key is left."""

import getpass
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from app.actors import Actor, acting
from app.keys import Role
from daycurve.errors import Invalid, NotFound

if TYPE_CHECKING:
    from app.services.common.context import Context

commands = typer.Typer(help="Make, list and revoke API keys, with the service's settings.", no_args_is_help=True)


@commands.command()
def create(
    name: Annotated[str, typer.Argument(help="Its holder, as the audit trail names them.")],
    role: Annotated[Role, typer.Option(help="What it may do.")],
    series: Annotated[list[str] | None, typer.Option(help="Limit it to this series. Repeat it for more.")] = None,
    expires_at: Annotated[str | None, typer.Option(help="Such as 2027-01-01T00:00:00Z. By default never.")] = None,
) -> None:
    """Make a key and print it, this once. The service may keep running."""
    from pydantic import ValidationError

    from app.services.access import keys

    try:
        request = keys.NewKey.model_validate({"name": name, "role": role, "series": series, "expires_at": expires_at})
    except ValidationError as error:
        causes = (f"{each['loc'][0]}: {each['msg'].removeprefix('Value error, ')}" for each in error.errors())
        raise Invalid("invalid_request", "; ".join(causes) + ".") from None
    with _opened("create_key", may_be_new=True) as context:
        made = keys.create(context, request, keep_an_admin=False)
        typer.echo(made.key)
        typer.echo(f"Made {made.id} in {context.database.engine.url.database}. Its key is not shown again.", err=True)
        for warning in made.warnings:
            typer.echo(warning.message, err=True)
        _warn_if_no_admin(context)


@commands.command("list")
def list_keys(revoked: Annotated[bool, typer.Option("--revoked", help="List the revoked ones.")] = False) -> None:
    """Print each stored key's id, role, expiry, series and name, with tabs between them."""
    from app.services.access import keys

    with _opened("list_keys") as context:
        cursor = None
        while True:
            page = keys.listed(context, keys.KeyQuery(revoked=revoked, cursor=cursor))
            for key in page.items:
                series = "(all)" if key.series is None else ",".join(key.series) or "(none)"
                typer.echo("\t".join((key.id, key.role, key.expires_at or "never", series, key.name)))
            if (cursor := page.next) is None:
                return


@commands.command()
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID", help="From `daycurve keys list`.")]) -> None:
    """Revoke a key, even the last admin key. The service goes on needing keys."""
    from app.services.access import keys

    with _opened("revoke_key") as context:
        keys.revoke(context, key_id, keep_an_admin=False)
        typer.echo(f"Revoked {key_id}.")
        _warn_if_no_admin(context)


def at_the_terminal(action: str) -> Actor:
    with suppress(KeyError, OSError):  # a container's user may have no name
        return Actor(f"command line ({getpass.getuser()})", action)
    return Actor("command line", action)


@contextmanager
def _opened(action: str, *, may_be_new: bool = False) -> Iterator["Context"]:
    from app.services.common.context import Context
    from app.settings import Settings

    settings = Settings.from_environment()
    if not may_be_new:
        with closing(Context.connect(settings)) as context:
            if name := context.database.missing_file:
                raise NotFound("no_database", f"There is no database at {name}. Set DAYCURVE_HOME as for the service.")
    with closing(Context.open(settings)) as context, acting(at_the_terminal(action)):
        yield context


def _warn_if_no_admin(context: "Context") -> None:
    from app.services.access import keys

    if not keys.has_an_admin(context):
        typer.echo("No stored key can make keys. For one that can: daycurve keys create NAME --role admin", err=True)
