"""Readings as tables of local days.

A `source` gives readings, and `sample` synthetic ones. `load_table`, `weather_table` and `calendar` arrange them, and a
`history` holds the three for an architecture. `occasions` numbers holidays as a model knows them, and `strays`
finds the readings that are dated too far from the others to share a table.
"""
