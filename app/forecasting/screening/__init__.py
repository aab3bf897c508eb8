"""What must not be believed.

`faults` finds faulty readings, and `clock_shifts` timestamps that slipped. `quality` reports both.
"""
