"""A historian's column of quality. A value that it marks as bad is missing, though a number stands there."""

import re
from dataclasses import replace
from typing import Final

import numpy as np

from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import as_label, recode
from daycurve.ingest.tables.table import Body, Kind, Table
from daycurve.ingest.tables.vocabulary import says_only, words
from daycurve.ingest.times.body import Rows

_BAD: Final = re.compile(r"bad(?!en\W?w).*|invalid|faulty?|error|failed|comm fail.*|i/o timeout|not connected|no data")
"""A column headed `State` may also hold Baden-Württemberg."""
_OPC_GOOD, _OPC_BAD_BELOW = "192", 64


def flag_columns(table: Table, free: list[int]) -> list[int]:
    fillers = terms.LABEL, terms.LOAD
    named = (column for column in free if says_only(table.headers[column], terms.QUALITY, *fillers))
    # `Bad` is a missing mark, so a column with nothing else looks empty.
    return [c for c in named if table.kinds[c] in (Kind.TEXT, Kind.EMPTY) or _OPC_GOOD in table.samples[c]]


def without_flagged(rows: Rows, values: list[int], flags: list[int]) -> Rows:
    """With a missing mark in place of each bad value."""
    cells = dict(rows.body.cells)
    for flag in (column for column in flags if column not in values):
        is_opc, says_good = _OPC_GOOD in rows.table.samples[flag], words(rows.table.headers[flag]) in ("good", "valid")

        def mark(text: str, is_opc: bool = is_opc, says_good: bool = says_good) -> str:
            label = as_label(text)
            is_low = is_opc and bool(re.fullmatch("[0-9]{1,2}", label)) and int(label) < _OPC_BAD_BELOW
            return "bad" if _BAD.fullmatch(label) or is_low or (says_good and label == "false") else ""

        marks = recode(cells[flag], mark)
        cells |= {column: np.where(marks == "", cells[column], marks) for column in values}
    return replace(rows, body=Body(rows.body.lines, cells))
