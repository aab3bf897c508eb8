"""Imported by the fork server alone, so that each job starts with the slow imports done."""

import gc
import logging
import signal
from importlib import import_module

# Ctrl-C during the imports is for the parent; the fork server ends when the parent does.
signal.signal(signal.SIGINT, signal.SIG_IGN)
gc.disable()
# The parent logs what these imports have to say, such as a broken architecture, and in the log's own format.
logging.disable()
import_module("app.jobs.child")
logging.disable(logging.NOTSET)
# A collection in a child would touch, and so copy, every page that holds one of these objects.
gc.freeze()
gc.enable()
