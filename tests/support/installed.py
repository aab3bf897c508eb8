"""Trying a Daycurve that is installed outside the checkout, in a venv or a container."""

import re
import subprocess

from tests.support import town

USERS_APP = "raise SystemExit('The app.py of the user was imported.')"
"""Many projects have an `app.py`, which hides the service's package of that name."""


def run(*command, **options):
    """The output of a command that must succeed."""
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert done.returncode == 0, done.stdout[-3000:]
    return done.stdout


def works(service):
    """Uploads, trains, forecasts and loads the pages' files. Gives the forecast."""
    town.found(service)
    model_id = service.train("town", **town.TINY)
    forecast = service.forecast("town", date="2025-03-10")
    assert (len(forecast["points"]), forecast["model"]["id"], forecast["fallback"]) == (24, model_id, None)
    for page in ("/", "/docs"):
        for asset in re.findall(r'(?:src|href)="([^"#]+\.(?:js|css))"', service.http.get(page).raise_for_status().text):
            service.http.get(asset).raise_for_status()
    return forecast
