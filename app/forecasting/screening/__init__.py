"""What must not be believed.

`faults` screens load, under users' `decisions`: by its `sizes`, for `repeats`, and against the `expectation`.
`surprises` and `spells` say which readings lie too far from that. `departures` follows the `course` of each, to a fault
or to a change of `levels`. `weather` screens weather, `arrivals` an upload, and `clock_shifts` the timestamps.
"""
