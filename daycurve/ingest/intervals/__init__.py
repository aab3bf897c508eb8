"""From rows to a series' intervals.

`readings` keeps one row for each instant and writes the report. `resample` puts load on the series' own step.
`logged` does so for values logged on change and for running totals, which `registers` turns into power.
`own_times` places weather and inputs, which keep their own step.
"""
