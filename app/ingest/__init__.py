"""Bytes in, clean readings and a report out."""
