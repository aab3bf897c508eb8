"""Stored keys and the audit trail. Every statement passes through `filtering`, and every write through `trail`."""
