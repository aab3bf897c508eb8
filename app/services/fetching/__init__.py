"""Weather that stations get from their providers.

`queueing` decides when a fetch is due and `coverage` what it lacks. `work` does it, and `status` tells how it went.
"""
