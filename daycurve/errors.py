"""Every error that a user can cause or must hear about, under one root."""

from collections.abc import Iterable
from itertools import islice
from typing import ClassVar


class DaycurveError(Exception):
    """`code` is stable and for programs; `detail` names the cause and the remedy."""

    status: ClassVar[int] = 500

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __reduce__(self) -> tuple[object, ...]:
        """So that it can come from another process, whatever arguments its subclass takes."""
        return _blank, (type(self), self.args), vars(self)

    def __str__(self) -> str:
        return self.detail


def _blank(kind: type[DaycurveError], arguments: tuple[object, ...]) -> DaycurveError:
    return kind.__new__(kind, *arguments)


class Unauthorized(DaycurveError):
    status = 401


class Forbidden(DaycurveError):
    status = 403


class NotFound(DaycurveError):
    status = 404


class Conflict(DaycurveError):
    status = 409


class PreconditionFailed(DaycurveError):
    status = 412


class TooLarge(DaycurveError):
    status = 413


class Invalid(DaycurveError):
    status = 422


class Ambiguous(Invalid):
    """A file can be read in several ways. Any of `values`, given as the `parameter`, picks one."""

    MOST_VALUES = 30

    def __init__(self, code: str, detail: str, parameter: str, values: Iterable[str]) -> None:
        super().__init__(code, detail)
        self.parameter, self.values = parameter, list(islice(values, self.MOST_VALUES))


class Busy(DaycurveError):
    status = 429


class Unavailable(DaycurveError):
    status = 503
