"""What happens with nobody there.

`schedules` turn `tasks` into jobs when their `cron` is due, and the `standard_plan` is a set of them. `drift` retrains
when errors grow, and `first_weather` when a station's history arrives late. `retention` clears up and `monitoring`
counts. `fleets` does one thing for many series.
"""
