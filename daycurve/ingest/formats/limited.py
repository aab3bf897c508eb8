"""A program of its own, which runs `sheet_dump` or `parquet_dump` in bounded memory.

Their libraries can be made to ask for any amount by a few bytes, and abort when it runs out. Here that ends only this
process. They run without importing the package, to start quickly.

Arguments: the memory limit, the path of the program, and the arguments of its `dump`.
"""

import runpy
import sys
from contextlib import suppress
from pathlib import Path

TOO_LARGE = 3
DAMAGED = 4


def main(memory: str, program: str, *arguments: str) -> int:
    dump = runpy.run_path(program)["dump"]
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # On top of what the libraries took as they were loaded.
        most = int(memory) + int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    try:
        return int(dump(*arguments))
    except MemoryError:
        return TOO_LARGE
    except BaseException as error:  # a panic in a library is no Exception
        return TOO_LARGE if "limit exceeded" in str(error) else DAMAGED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
