"""What must not be believed.

`faults` screens load, under users' `decisions`: by its `sizes`, for `repeats`, and against the `expectation`.
`surprises` and `spells` say which readings
lie too far from it, and `departures` follows each to its end, as a fault or as a change of `levels`. `weather` screens
weather, and `answers` the forecast itself. `arrivals` looks at an upload, and `clock_shifts` finds slipped times.
"""
