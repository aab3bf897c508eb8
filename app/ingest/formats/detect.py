"""From an upload's bytes to its table, by content alone."""

import re
from dataclasses import replace
from functools import partial

from app.ingest.formats.decode import decode, find_encoding
from app.ingest.formats.delimited import find_separator, row_blocks
from app.ingest.formats.json_table import json_table
from app.ingest.formats.unpack import unpack, unsupported
from app.ingest.formats.workbook import workbook_table
from app.ingest.limits import MAX_ROWS, too_many
from app.ingest.options import FileOptions
from app.ingest.tables.header import find_table
from app.ingest.tables.table import Table


def open_table(upload: bytes, options: FileOptions) -> Table:
    payload = unpack(upload)
    content = payload.content
    if payload.workbook:
        return replace(workbook_table(content, options.sheet), format=payload.workbook + payload.packing)
    names = [value for _, value in options if isinstance(value, str)]
    encoding = find_encoding(content, options.encoding, names + [part for w in options.where for part in w.split("=")])
    opening = content[:1024].decode(encoding, "ignore").lstrip("\ufeff \t\r\n")
    if re.match(r"<[?!a-zA-Z]", opening) and not re.match(r"<\w+>[,;\t]", opening):
        raise unsupported("XML or a web page")
    if re.match(r'\{|\[\s*[\[{\]"]', opening):
        table = json_table(decode(content, encoding).lstrip("\ufeff"))
    else:
        if len(content) > MAX_ROWS and max(map(content.count, b"\n\r")) > MAX_ROWS + 1:
            raise too_many("rows", MAX_ROWS)
        separator = find_separator(content, encoding)
        table = find_table(partial(row_blocks, content, encoding, separator), separator)
    return replace(table, format=table.format + payload.packing, encoding=encoding.removesuffix("-sig"))
