"""A Parquet file on standard input, its table as CSV on standard output. It runs under `limited`."""

import sys

import pyarrow
from pyarrow import csv, parquet, types

_BATCH_ROWS = 8192


def dump(limit: str) -> int:
    room = int(limit)
    file = parquet.ParquetFile(pyarrow.BufferReader(sys.stdin.buffer.read()))
    for index, batch in enumerate(file.iter_batches(_BATCH_ROWS, use_threads=False)):
        table, text = pyarrow.Table.from_batches([batch]).flatten(), pyarrow.BufferOutputStream()
        kept = [
            (name, column)
            for name, column in zip(table.column_names, table.columns, strict=True)
            if _is_cell(name, column.type)
        ]
        plain = pyarrow.table([_plain(column) for _, column in kept], [name for name, _ in kept])
        csv.write_csv(plain, text, csv.WriteOptions(include_header=index == 0))
        if (room := room - text.tell()) < 0:
            raise MemoryError
        sys.stdout.buffer.write(text.getvalue())
    return 0


def _is_cell(name: str, kind: pyarrow.DataType) -> bool:
    is_row_number = name.startswith("__index_level_") and types.is_integer(kind)  # as pandas writes it
    return not (is_row_number or types.is_nested(kind) or types.is_binary(kind) or types.is_large_binary(kind))


def _plain(column: pyarrow.ChunkedArray) -> pyarrow.ChunkedArray:
    kind = column.type
    if types.is_timestamp(kind):
        return column.cast(pyarrow.timestamp("s", kind.tz), safe=False)
    return column.cast(kind.value_type) if types.is_dictionary(kind) else column
