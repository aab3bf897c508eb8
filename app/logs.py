"""Where log records go, in the service and in its jobs alike: standard error, one record a line."""

import json
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from app.settings import Settings

_FIELDS: ContextVar[Mapping[str, object]] = ContextVar("log_fields")
_CHATTY = ("alembic", "apscheduler", "httpcore", "httpx", "procrastinate", "psycopg", "python_multipart", "uvicorn")


def configure_logging(settings: Settings) -> None:
    as_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(TextFormatter() if as_text else JsonFormatter())
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler])
    logging.captureWarnings(True)
    for name in _CHATTY:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))


def current_fields() -> Mapping[str, object]:
    return _FIELDS.get({})


@contextmanager
def log_fields(**fields: object) -> Iterator[None]:
    """Adds fields to every record that this task, or a thread working for it, logs meanwhile."""
    token = _FIELDS.set({**_FIELDS.get({}), **fields})
    try:
        yield
    finally:
        _FIELDS.reset(token)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_FIELDS.get({}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        ids = "".join(f" {name}={value}" for name, value in _FIELDS.get({}).items() if name.endswith("_id"))
        line = f"{self.formatTime(record)} {record.levelname} {record.message}{ids}"
        # A user's text must not start a line of its own, nor drive the terminal.
        return (
            line if line.isprintable() else "".join(each if each.isprintable() else repr(each)[1:-1] for each in line)
        )
