"""What a user sends.

A `series` comes first. Its `load` and `weather` are uploaded, with what the two share in `readings`, and `quality`
reports on them. `level_changes` lets a user overrule screening. Weather may also be that of shared `stations`. It and a
series' own `inputs` are kept by issue time, in `archives`. `fleet_uploads` takes one file for many series or stations.
`samples` makes a series of the synthetic `sample_town`.
"""
