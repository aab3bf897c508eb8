"""Which columns say when, and which instants they mean.

`time_columns` finds the columns, or `spread` the times of day among the headers. `body` reads the rows, `time_cells`
joins each row's time into one text, and `stamps` parses it. `timing` settles the `dates`, numbered `periods` and
`zones`. `locate` turns wall times into instants, and `steps` says how long each row lasts. `issues` reads a
weather forecast's second time, that of its issue, with the same parts.
"""
