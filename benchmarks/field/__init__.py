"""The figures on the field sets: real weather forecasts, zones, raw substations, solar homes and a month ahead."""
