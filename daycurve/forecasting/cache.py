"""Results of pure functions, kept under a hash of all that they were worked out from.

Nothing has to invalidate an entry. After an upload, an exclusion or a promotion, on any replica, the next forecast
reads other data or another model, and so asks for another key.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from datetime import date
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache
from xxhash import xxh3_128

from daycurve.domain import Floats

T = TypeVar("T")
ENTRY_BYTES = 2000
"""What an entry takes besides its arrays."""
_PLAIN = (np.ndarray, int, float, str, date, type(None))


class Cache:
    """The least recently used entries go first. With no bytes, it keeps nothing and hashes nothing."""

    def __init__(self, most_bytes: int = 0) -> None:
        self._entries: LRUCache[bytes, tuple[Any, int]] = LRUCache(most_bytes, getsizeof=lambda entry: entry[1])
        self._lock = threading.Lock()
        self.hits = 0

    @property
    def is_on(self) -> bool:
        return bool(self._entries.maxsize)

    @property
    def size(self) -> int:
        """In bytes."""
        return int(self._entries.currsize)

    def get(self, inputs: object, compute: Callable[[], T]) -> T:
        """`inputs` must name the function and hold everything that it reads. The result's arrays become read-only."""
        if not self.is_on:
            return compute()
        key = fingerprint(inputs)
        with self._lock:
            if (entry := self._entries.get(key)) is not None:
                self.hits += 1
                kept: T = entry[0]
                return kept
        result, size = compute(), ENTRY_BYTES
        for part in {id(part): part for part in _parts(result) if isinstance(part, np.ndarray)}.values():
            part.flags.writeable = False
            size += (part.base if isinstance(part.base, np.ndarray) else part).nbytes
        if size <= self._entries.maxsize:
            with self._lock:
                self._entries[key] = result, size
        return result


NO_CACHE = Cache()


def compact(table: Floats) -> Floats:
    """A table that is NaN throughout takes no memory, and no time to hash. It is then read-only."""
    return np.broadcast_to(np.nan, table.shape) if np.isnan(table).all() else table


def fingerprint(value: object) -> bytes:
    """Of arrays and plain values, in any nesting of dataclasses, mappings, tuples and lists."""
    digest, outline = xxh3_128(), []
    for part in _parts(value):
        if isinstance(part, np.ndarray):
            uniform = not any(part.strides)
            outline.append(f"{part.dtype.str}{part.shape}{uniform}")
            digest.update(part.flat[:1].data if uniform else np.ascontiguousarray(part).data)
        else:
            outline.append(repr(part))
    digest.update(repr(outline).encode())
    return digest.digest()


def _parts(value: object) -> list[object]:
    found, waiting = [], [value]
    while waiting:
        part = waiting.pop()
        if not isinstance(part, _PLAIN):
            if is_dataclass(part):
                part = [getattr(part, name) for name in part.__dataclass_fields__]
            elif isinstance(part, Mapping):
                part = list(part.items())
            if isinstance(part, tuple | list):
                waiting += part
                part = slice(len(part))  # No plain value looks like this.
        found.append(part)
    return found
