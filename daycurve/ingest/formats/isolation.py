"""Runs a program that turns a binary file into CSV, in a process with limits on its time and memory."""

import os
import subprocess
import sys
from pathlib import Path

from daycurve.errors import Invalid, TooLarge
from daycurve.ingest.formats import limited
from daycurve.ingest.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_MEMORY, MAX_WORKBOOK_SECONDS

_LEAN = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
"""Threads and pools reserve memory that would count against the limit."""


def dumped(program: str, content: bytes, damaged: str, too_large: str, *arguments: str) -> tuple[int, bytes]:
    """The program's own status, and its output. `damaged` and `too_large` are the messages of those refusals."""
    path = str(Path(__file__).with_name(f"{program}.py"))
    command = [sys.executable, "-P", limited.__file__, str(MAX_WORKBOOK_MEMORY), path, str(MAX_UNPACKED_BYTES)]
    try:
        done = subprocess.run(
            [*command, *arguments],
            input=content,
            capture_output=True,
            timeout=MAX_WORKBOOK_SECONDS,
            env=os.environ | _LEAN,
        )
    except subprocess.TimeoutExpired as error:
        raise TooLarge("file_too_large", too_large) from error
    if done.returncode == limited.DAMAGED:
        raise Invalid("damaged_file", damaged)
    if done.returncode == 1:
        raise RuntimeError(f"{program} did not start: {done.stderr[-500:]!r}")
    if done.returncode == limited.TOO_LARGE or not 0 <= done.returncode < 100:
        raise TooLarge("file_too_large", too_large)
    return done.returncode, done.stdout
