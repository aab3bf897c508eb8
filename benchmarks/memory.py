"""The memory of a running service."""

import psutil

from benchmarks.harness import Service


def memory_mib(service: Service) -> float:
    """With all its processes. Pages that they share count once where the system can tell."""
    root = psutil.Process(service.process.pid)
    sizes = [each.memory_full_info() for each in (root, *root.children(recursive=True))]
    return float(sum(getattr(size, "pss", size.rss) for size in sizes) / 2**20)
