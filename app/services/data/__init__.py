"""What a user sends.

A `series` comes first. Its `load` and `weather` are uploaded, with what the two share in `readings`, and `quality`
reports on them. `samples` makes a series of the synthetic `sample_town`.
"""
