"""What is done with an architecture.

`model_inputs` says what it can read, with the `station_choice`. `offline` trains it on all history, the `cascade` tunes
it on a season and a month, and `similar_days` before one forecast. `validation` scores each model, and a `trial`
compares two. A `review` decides anew whether a model uses similar days.
"""
