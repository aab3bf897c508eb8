"""Forecasting with no server, for the Python functions and the commands alike. Nothing here warns or writes results.

`reading` settles what a file leaves open, and `defaults` what a request does. A `question` is then put to a model.
`deciding` does the same for peak advice and events. `batches` does such work for many series, and `saved` keeps
the models in a file.
"""
