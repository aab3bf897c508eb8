"""Use cases: the only place where forecasting, ingest and the store meet."""
