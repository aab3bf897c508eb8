"""The dashboard: static files, which reach the service through its public API alone."""

from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

FOLDER = Path(__file__).parent
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
# `no-cache` makes a browser ask each time, so that it never mixes the modules of two releases.
HEADERS = {"content-security-policy": POLICY, "x-content-type-options": "nosniff", "cache-control": "no-cache"}


class _Assets(StaticFiles):
    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        response.headers.update(HEADERS)
        if Path(full_path).suffix == ".js":
            # Some Windows machines register scripts as plain text, which a browser refuses as a module.
            response.headers["content-type"] = "text/javascript; charset=utf-8"
        return response


def mount(app: FastAPI) -> None:
    async def dashboard() -> Response:
        return FileResponse(FOLDER / "index.html", headers=HEADERS)

    app.add_api_route("/", dashboard, include_in_schema=False)
    app.mount("/assets", _Assets(directory=FOLDER / "assets"))
