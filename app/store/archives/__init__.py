"""Rows that are kept by issue time.

`weather` stores them for a series, for one of the `stations` and for a series' own `inputs`. `thinning` drops
forecasts that repeat an earlier one of the same day.
"""
