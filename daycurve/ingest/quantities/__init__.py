"""Which columns hold what, in which unit.

`load_columns` and `weather_columns` choose the columns, and `values` reads their numbers. `load_unit` and
`weather_units` find their units. `quality_flags` takes out values that the file calls bad, `components` adds up
tariffs, and `extremes` judges each day's low and high.
"""
