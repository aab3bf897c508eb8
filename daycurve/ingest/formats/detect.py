"""From an upload's bytes to its table, by content alone."""

import re
from dataclasses import replace
from functools import partial
from typing import Final

from daycurve.errors import Invalid
from daycurve.ingest.formats.decode import decode, find_encoding
from daycurve.ingest.formats.delimited import find_separator, row_blocks
from daycurve.ingest.formats.json_table import json_table
from daycurve.ingest.formats.parquet import parquet_table
from daycurve.ingest.formats.standards import entsoe, green_button, nem12
from daycurve.ingest.formats.unpack import unpack, unsupported
from daycurve.ingest.formats.workbook import workbook_table
from daycurve.ingest.limits import MAX_ROWS, too_many
from daycurve.ingest.options import FileOptions
from daycurve.ingest.tables.header import find_table
from daycurve.ingest.tables.table import Table

_XML_OPENING_BYTES: Final = 2**16
_CALLBACK: Final = re.compile(r"(/\*.*?\*/\s*)?((var|let|const)\s+)?[\w$.]+\s*[(=]\s*(\{\s*\"|\[\s*[\[{])")


def open_table(upload: bytes, options: FileOptions) -> Table:
    payload = unpack(upload)
    content = payload.content
    if payload.workbook:
        table = parquet_table(content) if payload.workbook == "parquet" else workbook_table(content, options.sheet)
        return replace(table, format=payload.workbook + payload.packing)
    names = [value for _, value in options if isinstance(value, str)]
    encoding = find_encoding(content, options.encoding, names + [part for w in options.where for part in w.split("=")])
    opening = content[:1024].decode(encoding, "ignore").lstrip("\ufeff \t\r\n")
    if re.match(r"<[?!a-zA-Z]", opening) and not re.match(r"<\w+>[,;\t]", opening):
        table = _xml_table(content, encoding, options)
    elif _CALLBACK.match(opening):
        detail = "The file is JSON inside a JavaScript callback (JSONP). Send only the JSON between its brackets."
        raise Invalid("unsupported_format", detail)
    elif match := nem12.OPENING.match(opening):
        table = nem12.nem12_table(content, encoding, match[1] or match[2], options.where)
    elif re.match(r'\{|\[\s*[\[{\]"]', opening):
        table = json_table(decode(content, encoding).lstrip("\ufeff"))
    else:
        if len(content) > MAX_ROWS and max(map(content.count, b"\n\r")) > MAX_ROWS + 1:
            raise too_many("rows", MAX_ROWS)
        separator = find_separator(content, encoding)
        table = find_table(partial(row_blocks, content, encoding, separator), separator)
    return replace(table, format=table.format + payload.packing, encoding=encoding.removesuffix("-sig"))


def _xml_table(content: bytes, encoding: str, options: FileOptions) -> Table:
    opening = content[:_XML_OPENING_BYTES].decode(encoding, "ignore")
    if any(root in opening for root in entsoe.ROOTS):
        return entsoe.entsoe_table(content, encoding, options.where)
    if green_button.NAMESPACE in opening:
        return green_button.green_button_table(content, encoding, options.where)
    raise unsupported("a web page, or XML other than Green Button or ENTSO-E's load document")
