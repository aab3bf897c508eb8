"""A forecaster's file: a zip archive of the two parts that `model_format` describes, for any number of series."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from daycurve import model_format
from daycurve.errors import Invalid
from daycurve.forecasting.model import METHOD_VERSION, Model
from daycurve.frames.long_table import SeriesId
from daycurve.model_format import Arrays, FormatError

FORMAT = 1
_MEMBERS = ("weights.safetensors", "forecaster.json")
_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, EOFError, ValueError, RuntimeError, OSError, OverflowError)
"""What zipfile raises, depending on which bytes were hit."""


@dataclass(frozen=True)
class Fitted:
    """What was learned of one series. The model's card has its clock and resolution."""

    model: Model
    unit: str


def write(path: Path, parameters: Mapping[str, Any], fitted: Mapping[SeriesId | None, Fitted]) -> None:
    """Whole or not at all: a failure leaves any earlier file as it was."""
    if path.is_dir():
        raise Invalid("cannot_write", f"Cannot write {path}: it is a folder. Name a file.")
    entries, arrays = [], Arrays()
    for index, (name, each) in enumerate(fitted.items()):
        card, own = each.model.to_stored()
        entries.append({"id": name, "unit": each.unit, "model": card})
        arrays |= {f"{index}/{key}": array for key, array in own.items()}
    parts = model_format.encode({"parameters": parameters, "series": entries}, arrays, FORMAT)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for member, part in zip(_MEMBERS, parts, strict=True):
            # A bare `ZipInfo` has no time of writing, so the same models give the same bytes.
            archive.writestr(zipfile.ZipInfo(member), part)
    try:
        model_format.write_then_rename(path, content.getvalue())
        model_format.sync_folder(path.parent)
    except OSError as error:
        with suppress(OSError):
            model_format.partial(path).unlink()
        raise Invalid("cannot_write", f"Cannot write {path}: {error.strerror}.") from error


def read(path: Path) -> tuple[dict[str, Any], dict[SeriesId | None, Fitted]]:
    """The parameters and the models that `write` was given."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise Invalid("cannot_read", f"Cannot read {path}: {error.strerror}.") from error
    try:
        document, arrays = _opened(content)
        return document["parameters"], _models(document["series"], arrays)
    except FormatError as error:
        remedy = "Upgrade Daycurve" if error.is_newer else "Restore it from a copy, or fit again"
        raise Invalid("model_unreadable", f"{path} {error.cause}. {remedy}.") from error


def _models(entries: list[dict[str, Any]], arrays: Arrays) -> dict[SeriesId | None, Fitted]:
    if any(entry["model"]["version"] > METHOD_VERSION for entry in entries):
        raise FormatError("holds a model from a newer release", is_newer=True)
    by_index: dict[int, Arrays] = {}
    for key, array in arrays.items():
        index, _, name = key.partition("/")
        by_index.setdefault(int(index), {})[name] = array
    try:
        return {
            entry["id"]: Fitted(Model.from_stored(entry["model"], by_index.get(place, {})), entry["unit"])
            for place, entry in enumerate(entries)
        }
    except ValidationError as error:
        raise FormatError("holds settings that this release does not know", is_newer=True) from error


def _opened(content: bytes) -> tuple[dict[str, Any], Arrays]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            weights, text = (archive.read(member) for member in _MEMBERS)
    except _DAMAGE as error:
        raise FormatError("is damaged, or is not a saved forecaster") from error
    model_format.verify(weights, text, FORMAT)
    return model_format.decode(weights, text)
