"""Results go to standard output. Everything else goes to standard error, so that a pipe gets only data."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

_QUARTERS = 4


def printable(text: str) -> str:
    """A file's header could otherwise steer the terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"Warning: {text}")


@contextmanager
def progress(task: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and a line for each quarter in a log."""
    if sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            running = bar.add_task(task, total=1)
            yield lambda done: bar.update(running, completed=done)
        return
    told = -1

    def tell(done: float) -> None:
        nonlocal told
        if (quarter := int(done * _QUARTERS)) > told:
            told = quarter
            say(f"{task}: {quarter / _QUARTERS:.0%}")

    tell(0)
    yield tell


def show_table(lines: Sequence[str], header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column holds names and the others figures. No figure is cut short to fit the terminal."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        table.add_column(name, justify="right" if index else "left")
    for row in rows:
        table.add_row(*row)
    print(*lines, "", sep="\n")
    Console(width=1000, markup=False, highlight=False, emoji=False).print(table)


def show_bytes(content: bytes | memoryview) -> None:
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def figure(value: float | None, scale: float) -> str:
    """About four significant digits of `scale`, so that a column's figures line up."""
    digits = min(max(3 - math.floor(math.log10(abs(scale))), 0), 6) if scale else 0
    return "-" if value is None else f"{value:,.{digits}f}"
