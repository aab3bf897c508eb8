"""What every use case builds on.

`context` holds the database, the files, the `model_cache` and the clock. `fields` and `horizon` are parts of requests.
`sources` shows the store to forecasting, and `jobs` queues long work.
"""
