"""What it takes to undo an upload.

While an upload is stored, a `journal` collects the `cells` that it writes. `uploads` keeps them, and `reverting` puts
them back.
"""
