"""Settings that train in a moment, by architecture."""

QUICK = {}
