"""Which columns hold what, in which unit.

`load_columns` and `weather_columns` choose the columns, `values` reads their numbers, and `weather_units` converts.
`extremes` judges each day's low and high.
"""
