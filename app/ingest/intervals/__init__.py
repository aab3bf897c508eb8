"""From rows to a series' intervals.

`readings` keeps one row for each instant and writes the report. `resample` puts load on the series' own step.
"""
