"""XML as a stream of flat records, in bounded memory. A document type, and so any entity, is refused."""

import codecs
from collections.abc import Collection, Iterator
from typing import Final, NoReturn
from xml.parsers import expat

from daycurve.errors import Invalid
from daycurve.ingest.limits import MAX_XML_DEPTH, MAX_XML_ELEMENTS, too_many

Record = tuple[str, dict[str, str]]
"""An element's name, with its attributes and the text of the elements within it. Names have no prefix."""

_CHUNK: Final = 2**18
_LONGEST_TAG_CHUNKS: Final = 4
_MOST_FIELDS: Final = 200
_LONGEST_TEXT: Final = 500


class _Gatherer:
    def __init__(self, wanted: Collection[str]) -> None:
        self.wanted = wanted
        self.done: list[Record] = []
        self.open: list[dict[str, str]] = [{}]
        self.text, self.depth, self.elements, self.is_moving = "", 0, 0, False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text, self.depth, self.elements, self.is_moving = "", self.depth + 1, self.elements + 1, True
        if self.depth > MAX_XML_DEPTH:
            raise Invalid("malformed_xml", f"The XML is nested more than {MAX_XML_DEPTH} deep. Export it again.")
        if self.elements > MAX_XML_ELEMENTS:
            raise too_many("XML elements", MAX_XML_ELEMENTS)
        if name.rpartition(":")[2] in self.wanted:
            self.open.append(attributes)

    def end(self, name: str) -> None:
        name, text = name.rpartition(":")[2], self.text.strip()
        self.text, self.depth = "", self.depth - 1
        if name in self.wanted:
            self.done.append((name, self.open.pop()))
        elif text and len(self.open[-1]) < _MOST_FIELDS:
            self.open[-1].setdefault(name, text)

    def add_text(self, text: str) -> None:
        self.text, self.is_moving = (self.text + text).lstrip()[:_LONGEST_TEXT], True


def xml_records(content: bytes, encoding: str, wanted: Collection[str]) -> Iterator[Record]:
    """Each `wanted` element as it ends, so after those within it, whose fields it does not have."""
    gatherer, parser, stalled = _Gatherer(wanted), expat.ParserCreate(), 0
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = gatherer.start, gatherer.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = gatherer.add_text, _refuse_document_type
    chunks = (content[start : start + _CHUNK] for start in range(0, len(content), _CHUNK))
    try:
        for index, text in enumerate(codecs.iterdecode(chunks, encoding, "replace")):
            parser.Parse(text if index else text.lstrip("\ufeff \t\r\n"))
            # The parser goes over an unfinished tag again for each chunk.
            stalled, gatherer.is_moving = 0 if gatherer.is_moving else stalled + 1, False
            if stalled > _LONGEST_TAG_CHUNKS:
                raise too_many("bytes in one XML tag or comment", _LONGEST_TAG_CHUNKS * _CHUNK)
            yield from gatherer.done
            gatherer.done.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        detail = f"The XML is malformed at line {error.lineno}: {expat.ErrorString(error.code)}. Export it again."
        raise Invalid("malformed_xml", detail) from error
    yield from gatherer.done


def _refuse_document_type(*_: object) -> NoReturn:
    detail = "The XML has a DOCTYPE, which could define entities or point to other files. Remove it."
    raise Invalid("malformed_xml", detail)
