"""`daycurve serve`."""

import signal
from typing import Annotated

import typer

from app.cli.deadline import exit_within

Host = Annotated[str, typer.Option(help="The address to listen on. Beyond loopback, it needs API keys.")]
Port = Annotated[int, typer.Option(min=0, max=65535, envvar="DAYCURVE_HTTP_PORT", help="The port to listen on.")]
Jobs = Annotated[bool, typer.Option(help="Run jobs here, or leave them all to `daycurve worker`.")]


def serve(host: Host = "127.0.0.1", port: Port = 8000, jobs: Jobs = True) -> None:
    """Migrate the database, then run the API, the job runner and the scheduler."""
    from app.listener import listen
    from app.logs import configure_logging
    from app.settings import Settings

    settings = Settings.from_environment()
    configure_logging(settings)
    listener = listen(settings, host, port)
    if jobs or settings.forecasters:
        from app.jobs import forking

        forking.prepare()

    from app.server import Server

    server = Server(settings, listener, run_jobs=jobs)
    # uvicorn raises the signal again once it has shut down. An orderly stop is no failure.
    signal.signal(signal.SIGTERM, lambda *_: server.stop())
    exit_within(settings.stop_seconds, server.stopping)
    server.run()
