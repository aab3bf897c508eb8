"""Imported by the fork server alone, so that each job starts with the slow imports done."""

import gc
import signal

# Ctrl-C during these imports is for the parent; the fork server ends when the parent does.
signal.signal(signal.SIGINT, signal.SIG_IGN)

import torch  # noqa: E402

import app.jobs.child  # noqa: E402, F401
from app.forecasting.threads import use_one_thread  # noqa: E402

use_one_thread()
# The first optimiser imports torch's compiler, which takes longer than many trainings.
torch.optim.AdamW([torch.zeros(1, requires_grad=True)]).step()
gc.freeze()
