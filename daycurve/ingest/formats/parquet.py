"""Read a Parquet file. Its library is large, so it is an extra."""

from dataclasses import replace
from functools import partial
from importlib.util import find_spec

from daycurve.errors import Invalid
from daycurve.ingest.formats.delimited import row_blocks
from daycurve.ingest.formats.isolation import dumped
from daycurve.ingest.tables.header import find_table
from daycurve.ingest.tables.table import Table


def parquet_table(content: bytes) -> Table:
    if not find_spec("pyarrow"):
        detail = "Parquet needs the `parquet` extra. Send CSV, or run in Daycurve's environment: pip install pyarrow"
        raise Invalid("unsupported_format", detail)
    _, text = dumped(
        "parquet_dump",
        content,
        "The Parquet file is damaged, cut short or encrypted. Write it again, or send CSV.",
        "The Parquet file is too large to open. Send it in smaller parts, or with fewer columns.",
    )
    text = text.decode(errors="replace").encode()
    return replace(find_table(partial(row_blocks, text, "utf-8", ","), None), noun="row", has_points=True)
