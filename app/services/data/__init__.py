"""What a user sends.

A `series` comes first. Its `load` and `weather` are uploaded, with what the two share in `readings`, and `quality`
reports on them. `level_changes` lets a user overrule screening.
`fleet_load` uploads the load of many series at once.
`samples` makes a series of the synthetic `sample_town`.
"""
