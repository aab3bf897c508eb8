"""Routes for rows that are kept by issue time: a series' `weather`, shared `stations`, and a series' own `inputs`."""
