"""Numerical work runs on one thread: results repeat exactly, and training leaves a core to the API."""

import torch
from threadpoolctl import threadpool_limits


def use_one_thread() -> None:
    torch.set_num_threads(1)
    threadpool_limits(1)
