"""A way back from a wrong upload.

Each upload is stored with a `receipt`, which warns of `rewrites` of old history. `undo` lists uploads, undoes one, and
removes those that are too old.
"""
