"""From bytes to a table.

`detect` goes by content alone: `unpack` opens a gzip or zip, `decode` finds the encoding, and one reader takes over:
`delimited`, `json_table` or `workbook`, which runs `sheet_dump` in a process of its own.
"""
