"""Where forecasts are computed. By default that is here; a server has a process for each core."""

from collections.abc import Callable, Iterable, Iterator
from typing import Concatenate, ParamSpec, TypeVar

from app.store.series import Series

P = ParamSpec("P")
T = TypeVar("T")
C = TypeVar("C")
Item = TypeVar("Item")


class Workers:
    def run(
        self,
        context: C,
        work: Callable[Concatenate[C, Series, P], T],
        series: Series,
        *arguments: P.args,
        **options: P.kwargs,
    ) -> T:
        """`work` is a module's function that only reads, from its own process' `Context`. All else is pickled."""
        return work(context, series, *arguments, **options)

    def map(self, call: Callable[[Item], T], items: Iterable[Item]) -> Iterator[T]:
        """In order, with enough calls at once to keep every worker busy."""
        return map(call, items)

    @property
    def cached_models(self) -> int:
        """In other processes."""
        return 0
