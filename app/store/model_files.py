"""A model on disk: `ID.safetensors` holds its arrays, `ID.json` its card, the format version and a checksum of both."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daycurve.errors import Unavailable
from daycurve.model_format import Arrays, FormatError, decode, encode, partial, sync_folder, verify, write_then_rename

FORMAT = 1
_OWN_FILE = re.compile(r"(mod_\w+)\.(?:safetensors|json)(?:\.partial)?", re.ASCII)


class UnreadableModel(Unavailable):
    """A model's files are missing, damaged or from a newer release."""

    def __init__(self, model_id: str, cause: str, remedy: str = "Restore it from a backup, or train another") -> None:
        super().__init__("model_unreadable", f"The file of model {model_id} {cause}. {remedy}.")


@dataclass(frozen=True)
class ModelFiles:
    folder: Path

    def paths(self, model_id: str) -> tuple[Path, Path]:
        return self.folder / f"{model_id}.safetensors", self.folder / f"{model_id}.json"

    def save(self, model_id: str, card: dict[str, Any], arrays: Arrays) -> None:
        """Once this returns, both files are whole and on disk. If it fails, neither is left."""
        contents = encode(card, arrays, FORMAT)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            for path, content in zip(self.paths(model_id), contents, strict=True):
                write_then_rename(path, content)
            sync_folder(self.folder)
        except OSError as error:
            self.remove(model_id)
            detail = f"The model cannot be written to models_store: {error.strerror}. Check its space and permissions."
            raise Unavailable("model_not_saved", detail) from error

    def put(self, name: str, content: bytes) -> None:
        """One file from a backup."""
        write_then_rename(self.folder / name, content)
        sync_folder(self.folder)

    def load(self, model_id: str) -> tuple[dict[str, Any], Arrays]:
        return decode(*self.verified(model_id))

    def verified(self, model_id: str) -> tuple[bytes, bytes]:
        """What the two files hold, if they are whole and this release can read them."""
        try:
            weights, text = (path.read_bytes() for path in self.paths(model_id))
            verify(weights, text, FORMAT)
        except OSError as error:
            raise UnreadableModel(model_id, f"cannot be read: {error.strerror}") from error
        except FormatError as error:
            if error.is_newer:
                raise UnreadableModel(model_id, error.cause, "Upgrade") from error
            raise UnreadableModel(model_id, error.cause) from error
        return weights, text

    def stamp(self, model_id: str) -> tuple[int, ...] | None:
        """Changes whenever one of the files does. None if one is missing."""
        try:
            found = [path.stat() for path in self.paths(model_id)]
        except OSError:
            return None
        return tuple(figure for each in found for figure in (each.st_mtime_ns, each.st_size))

    def written(self) -> dict[str, float]:
        """For each model with any file here, whole or not, when the last of them was written."""
        found: dict[str, float] = {}
        for path in self.folder.glob("*"):
            if name := _OWN_FILE.fullmatch(path.name):
                with suppress(FileNotFoundError):
                    found[name[1]] = max(path.stat().st_mtime, found.get(name[1], 0))
        return found

    def remove(self, model_id: str) -> None:
        for path in self.paths(model_id):
            for each in (path, partial(path)):
                with suppress(OSError):
                    each.unlink()
