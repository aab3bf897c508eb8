"""From bytes to a table.

`detect` goes by content alone: `unpack` opens a gzip or zip, `decode` finds the encoding, and one reader takes over:
`delimited`, `json_table`, one of the `standards`, `workbook` or `parquet`. The last two run `sheet_dump` and
`parquet_dump` in `isolation`: a process of its own, which is `limited`.
"""
