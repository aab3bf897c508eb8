"""The architectures by id: Daycurve's own, then those that other packages declare as entry points."""

import inspect
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from daycurve.domain import Product
from daycurve.forecasting.architectures.base import Architecture, Params

logger = logging.getLogger(__name__)

ENTRY_POINT_GROUP = "daycurve.architectures"
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
"""What a request can name."""

Kind = type[Architecture[Any]]


@dataclass
class _Outside:
    usable: dict[str, Kind] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)


class Registry(Mapping[str, Kind]):
    """Other packages are imported at the first call that needs them.

    Any earlier, a package that is imported before Daycurve would be asked for a class that it has yet to define.
    """

    def __init__(self, own: Iterable[Kind]) -> None:
        self._own = {kind.id: kind for kind in own}

    def __getitem__(self, name: str) -> Kind:
        return self._own.get(name) or self._outside.usable[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._own | self._outside.usable)

    def __len__(self) -> int:
        return len(self._own) + len(self._outside.usable)

    @property
    def faults(self) -> Mapping[str, str]:
        """Why each entry point that is left out cannot be used, as a sentence, by its name."""
        return self._outside.faults

    @cached_property
    def _outside(self) -> _Outside:
        found, entries = _Outside(), sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name)
        claims = Counter([*self._own, *(entry.name for entry in entries)])
        for entry in entries:
            try:
                # Neither of two packages wins, or the order of installing would decide whose code runs a stored model.
                if claims[entry.name] > 1:
                    raise ValueError("another architecture has that id")
                found.usable[entry.name] = _loaded(entry)
            except (Exception, SystemExit) as error:
                package = entry.dist.name if entry.dist else entry.module
                cause = f"{type(error).__name__}: {error}".rstrip(".")
                found.faults[entry.name] = f"The architecture {entry.name!r} of {package} is left out ({cause})."
                logger.warning(found.faults[entry.name])
        return found


def _loaded(entry: EntryPoint) -> Kind:
    """Checks all that listing it reads, so that one package cannot break the list, or the OpenAPI document, for all."""
    kind = entry.load()
    if not (inspect.isclass(kind) and issubclass(kind, Architecture)) or inspect.isabstract(kind):
        raise TypeError(f"{entry.value} must be a subclass of Architecture, with `fit` and `predict`")
    if kind.id != entry.name or not _ID.fullmatch(kind.id):
        raise ValueError(f"its id, {kind.id!r}, must be the entry point's name, and match {_ID.pattern}")
    if not isinstance(kind.summary, str) or not issubclass(kind.params_type, Params):
        raise TypeError("its `summary` must be text, and its `params_type` a subclass of Params")
    if not kind.products or not all(isinstance(product, Product) for product in kind.products):
        raise TypeError("its `products` must be members of Product")
    kind.params_type.model_json_schema()
    return kind
