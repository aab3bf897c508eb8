"""What happens with nobody there.

`schedules` turn `tasks` into jobs when their `cron` is due, and the `standard_plan` is a set of them. `drift` retrains
when errors grow or the champion is `outdated`, and `after_fetch` has it look as soon as a station's history arrives.
`retention` clears up and `monitoring` counts. `fleets` does one thing for many series.
"""
