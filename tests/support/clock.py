"""Time as a test wants it."""

import time
from dataclasses import dataclass
from datetime import datetime


def instant(text):
    return int(datetime.fromisoformat(text).timestamp())


@dataclass
class SimulatedClock:
    now: float

    def __call__(self):
        return self.now

    def set(self, text):
        self.now = instant(text)


def eventually(condition, seconds=60):
    """The first true value of a condition that another process or thread brings about."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value
