"""What must not be believed.

`faults` screens load, under users' `decisions`: by its `sizes`, for `stillness` and `repeats`, and against the
`expectation`. `departures` follows the readings that lie too far from that, to a fault, a habit or a change of
`levels`, and `stretches` finds where that went wrong.
`weather` screens weather, `arrivals` an upload, and `clock_shifts` the timestamps.
"""
