"""Take a file out of its gzip or zip, in bounded memory, and tell workbooks from text."""

import gzip
import io
import zipfile
import zlib
from dataclasses import dataclass
from typing import IO, Final

from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_UNPACKED_BYTES, MAX_UPLOAD_BYTES, too_many
from daycurve.ingest.tables.cells import listed

_MOST_MEMBERS: Final = 10_000
_MOST_LAYERS: Final = 2
_WORKBOOK_PARTS: Final = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_BINARY: Final = {b"\xd0\xcf\x11\xe0": "xls", b"PAR1": "parquet"}
_UNSUPPORTED: Final = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x89HDF": "an HDF or NetCDF file",
    b"GRIB": "a GRIB file",
}
_DAMAGE: Final = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    OverflowError,
)


@dataclass(frozen=True)
class Payload:
    content: bytes
    workbook: str | None
    """The format of a workbook, or `parquet`; None for text."""
    packing: str


def unsupported(what: str) -> Invalid:
    return Invalid("unsupported_format", f"The file is {what}. Send the table as CSV, JSON, a workbook or Parquet.")


def unpack(content: bytes) -> Payload:
    if len(content) > MAX_UPLOAD_BYTES:
        raise too_many("bytes", MAX_UPLOAD_BYTES)
    packing = ""
    try:
        for _ in range(_MOST_LAYERS + 1):
            if content.startswith(b"\x1f\x8b"):
                content, packing = _drain(gzip.GzipFile(fileobj=io.BytesIO(content))), "+gzip" + packing
            elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = _open_zip(content)
                if kind := next((kind for part, kind in _WORKBOOK_PARTS.items() if part in archive.namelist()), None):
                    return Payload(content, kind, packing)
                content, packing = _only_member(archive), "+zip" + packing
            else:
                return _unpacked(content, packing)
    except _DAMAGE as error:
        detail = "The archive is damaged, cut short or locked with a password. Pack it again, or send the file itself."
        raise Invalid("damaged_file", detail) from error
    raise unsupported("an archive within archives")


def _unpacked(content: bytes, packing: str) -> Payload:
    for signature, name in _UNSUPPORTED.items():
        if content.startswith(signature):
            raise unsupported(name)
    if content[257:262] == b"ustar":
        raise unsupported("a tar archive")
    return Payload(content, _BINARY.get(content[:4]), packing)


def _open_zip(content: bytes) -> zipfile.ZipFile:
    if content.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise too_many("packed files", _MOST_MEMBERS)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise too_many("bytes once unpacked", MAX_UNPACKED_BYTES)
    return archive


def _only_member(archive: zipfile.ZipFile) -> bytes:
    def is_clutter(name: str) -> bool:
        return name.endswith("/") or name.startswith("__MACOSX/") or name.rpartition("/")[2].startswith(".")

    members = [member for member in archive.infolist() if not is_clutter(member.filename)]
    if len(members) != 1:
        names = listed(member.filename for member in members) or "nothing"
        raise Invalid("ambiguous_archive", f"The zip holds {names}. Send a zip of exactly one file.")
    # zipfile puts no bound on one read of the other methods.
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise unsupported("a zip packed with another method than Deflate")
    return _drain(archive.open(members[0]))


def _drain(stream: gzip.GzipFile | IO[bytes]) -> bytes:
    unpacked = io.BytesIO()
    with stream:
        while piece := stream.read(2**20):
            if unpacked.tell() + len(piece) > MAX_UNPACKED_BYTES:
                raise too_many("bytes once unpacked", MAX_UNPACKED_BYTES)
            unpacked.write(piece)
    return unpacked.getvalue()
