"""How models are kept: arrays in safetensors, and a card in JSON with a format version and a checksum of both."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import safetensors.numpy
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]


class FormatError(Exception):
    """`cause` ends a sentence about the file."""

    def __init__(self, cause: str, is_newer: bool = False) -> None:
        super().__init__(cause)
        self.cause, self.is_newer = cause, is_newer


def encode(card: dict[str, Any], arrays: Arrays, version: int) -> tuple[bytes, bytes]:
    """The weights, and the JSON text."""
    weights = safetensors.numpy.save(arrays)
    return weights, json.dumps({"format": version, "sha256": _checksum(card, weights), "card": card}).encode()


def verify(weights: bytes, text: bytes, newest_version: int) -> None:
    """Raises `FormatError` unless the two are whole, and in a format that this release reads."""
    try:
        document = json.loads(text)
        if document["format"] > newest_version:
            raise FormatError(f"has format {document['format']}, from a newer release", is_newer=True)
        if document["sha256"] != _checksum(document["card"], weights):
            raise FormatError("does not match its checksum")
    except (ValueError, KeyError, TypeError) as error:
        raise FormatError("is damaged") from error


def decode(weights: bytes, text: bytes) -> tuple[dict[str, Any], Arrays]:
    """The card and the arrays of what has passed `verify`."""
    return json.loads(text)["card"], safetensors.numpy.load(weights)


def _checksum(card: dict[str, Any], weights: bytes) -> str:
    return hashlib.sha256(json.dumps(card, sort_keys=True).encode() + weights).hexdigest()


def partial(path: Path) -> Path:
    return path.with_name(f"{path.name}.partial")


def write_then_rename(path: Path, content: bytes) -> None:
    with partial(path).open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial(path).replace(path)


def sync_folder(folder: Path) -> None:
    if os.name != "posix":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
