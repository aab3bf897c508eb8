"""Every error that a user can cause or must hear about, under one root."""

from typing import ClassVar


class DaycurveError(Exception):
    """`code` is stable and for programs; `detail` names the cause and the remedy."""

    status: ClassVar[int] = 500

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class NotFound(DaycurveError):
    status = 404


class Conflict(DaycurveError):
    status = 409


class TooLarge(DaycurveError):
    status = 413


class Invalid(DaycurveError):
    status = 422


class Unavailable(DaycurveError):
    status = 503
