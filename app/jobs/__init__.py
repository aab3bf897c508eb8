"""The job runner, the worker and the scheduler."""
