"""Optimisers, validation, the cascade and similar days."""
