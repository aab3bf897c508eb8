"""`daycurve serve`."""

from typing import Annotated

import typer

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]


def serve(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Migrate the database, then run the API, the job runner and the scheduler."""
    from app.jobs import forking

    forking.prepare()

    from app.logs import configure_logging
    from app.server import Server
    from app.settings import Settings

    configure_logging()
    Server(Settings.from_environment(), host, port).run()
