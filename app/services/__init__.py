"""Use cases: the only place where forecasting, ingest and the store meet.

Work passes from `data` to `modelling` to `answering` to `deciding`, and `automation` repeats it. `fetching` gets
weather for `data`, and all build on `common`. Each package imports only those before it.
"""
