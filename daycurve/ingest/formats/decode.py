"""Find a text's encoding. Digits are the same in every code page, so a wrong guess can only garble names."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from typing import Final

from charset_normalizer import from_bytes

from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_LINE_CHARACTERS, too_many
from daycurve.ingest.tables.cells import quoted
from daycurve.ingest.tables.vocabulary import NATIVE_TERMS

_BLOCK: Final = 2**16
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES: Final = (
    *("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp950", "cp949", "euc_jp", "cp1256", "cp1254", "cp1253"),
    *("cp1255", "cp1257", "cp874", "koi8_r", "cp866", "cp850", "mac_roman"),
)
_TELLTALES: Final = (
    *NATIVE_TERMS,
    *("°c", "°f", "℃", "m²", "万kw", "千瓦", "萬瓩", "квт", "мвт"),
    *("prévi", "tempér", "humidité", "année", "año", "március", "märz", "août", "févr", "déc", "obciąż", "zatíž"),
)


def find_encoding(content: bytes, stated: str | None, names: Sequence[str]) -> str:
    """`names` are texts that the user expects in the file, such as a column's header."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if stated:
        return _known(stated)
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8"
    return _code_page(content, [name.casefold() for name in names if not name.isascii()])


def text_blocks(content: bytes, encoding: str) -> Iterator[str]:
    """The text in runs of whole lines that end in LF, cut outside quotes where that is possible."""
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline=None)

    def rest_of_line() -> str:
        line = stream.readline(MAX_LINE_CHARACTERS)
        if len(line) == MAX_LINE_CHARACTERS:
            raise too_many("characters on one line", MAX_LINE_CHARACTERS)
        return line

    try:
        while block := stream.read(_BLOCK):
            pieces = [block, rest_of_line()]
            quotes, extra = block.count('"') + pieces[1].count('"'), 0
            while quotes % 2 and extra < _BLOCK and (line := rest_of_line()):
                pieces.append(line)
                quotes, extra = quotes + line.count('"'), extra + len(line)
            yield "".join(pieces).removesuffix("\n") + "\n"
    except UnicodeError as error:
        raise _undecodable(encoding) from error


def decode(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise _undecodable(encoding) from error


def _undecodable(encoding: str) -> Invalid:
    detail = f"The file is not valid {encoding} text. Name its encoding with `encoding`, or save it as UTF-8."
    return Invalid("unreadable_encoding", detail)


def _known(name: str) -> str:
    try:
        "0".encode(name)
        encoding = codecs.lookup(name).name
    except (LookupError, ValueError):
        encoding = None
    # Python's escape and host-name codecs are no file encodings, and some take quadratic time.
    if encoding is None or encoding in ("idna", "punycode") or "escape" in encoding:
        raise Invalid("invalid_option", f"`encoding` {quoted(name)} is not known. Use a name such as cp1252.")
    return encoding


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), 2**20):
            decoder.decode(content[start : start + 2**20])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _code_page(content: bytes, names: list[str]) -> str:
    lines = dict.fromkeys(line for line in content[: 2**18].splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:40])[:8192]

    def recognised(encoding: str) -> int:
        text = sample.decode(encoding, "replace").casefold()
        return 10 * sum(name in text for name in names) + sum(term in text for term in _TELLTALES)

    scores = {encoding: recognised(encoding) for encoding in _CODE_PAGES}
    likely = sorted((encoding for encoding in scores if scores[encoding]), key=lambda encoding: -scores[encoding])
    # Statistics misjudge a few accents among Latin letters, so they are asked only about other scripts.
    if not likely and re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff].){3}", sample):
        likely = [match.encoding for match in from_bytes(sample, cp_isolation=list(_CODE_PAGES))]
    return next(encoding for encoding in (*likely, "cp1252", "latin-1") if _decodes(content, encoding))
