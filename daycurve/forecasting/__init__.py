"""Arrays in, arrays out: no SQL, HTTP, files or clock.

`known` gives what was known at an origin, from `inputs` and after `screening`. `training` fits one of the
`architectures`, which are built from `optimisers`, and gives a `model`. The `engine` answers a `request` in `stages`,
which make a `distribution` by `calibration`, and add `notices`. `evaluation` repeats all that over the past, and
measures it by `scores`.
"""
