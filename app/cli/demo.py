"""`daycurve demo`."""

import os
from pathlib import Path
from typing import Annotated

import typer


def demo(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8000,
    home: Annotated[Path, typer.Option(help="The folder for the demo's database and models.")] = Path(".demo"),
) -> None:
    """Serve a synthetic town: load its sample, train a model, and print tomorrow's AM and PM peaks."""
    typer.echo("Starting the service...")

    from app.jobs import forking

    forking.prepare()

    from concurrent.futures import ThreadPoolExecutor

    from app.cli.demo_tour import tour
    from app.listener import listen
    from app.server import Server
    from app.settings import Settings

    # The demo replaces its series each time, so it keeps clear of any database that the environment names.
    for name in [name for name in os.environ if name.upper().startswith("DAYCURVE_")]:
        del os.environ[name]
    settings = Settings(home=home)
    server = Server(settings, listen(settings, "127.0.0.1", port))
    with ThreadPoolExecutor(1) as pool:
        touring = pool.submit(tour, server.url)
        touring.add_done_callback(lambda done: server.stop() if done.exception() else None)
        server.run()
    touring.result()
