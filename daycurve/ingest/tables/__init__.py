"""The table of text that every format gives.

`cells` and `row_blocks` hold its text. `numerals`, `time_text`, `units` and `vocabulary` say what a cell or a header
means. `header` finds the `table` among a file's rows, and `day_headings` gives rows the date that stands above them.
`labels` are its columns of areas, kinds and units.
"""
