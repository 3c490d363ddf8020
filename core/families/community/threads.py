"""Share a chain's species among threads."""

import itertools
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")

_LEAST_ROWS = 50_000  # species × rows in a share: fewer take longer to hand over than to work
_MOST_SHARES = 32


class Shares:
    """Runs of species. They do not depend on the threads, so neither does any sum over them."""

    def __init__(self, species: int, rows: int, pool: Executor | None = None) -> None:
        """Each species has so many `rows` to work through."""
        count = min(max(species * rows // _LEAST_ROWS, 1), species, _MOST_SHARES)
        edges = np.linspace(0, species, count + 1).astype(int).tolist()
        self._spans = list(itertools.pairwise(edges))
        self._pool = pool if count > 1 else None

    def each(self, kernel: Callable[..., Result], *arguments: object) -> list[Result]:
        """The kernel is also given the first species of a share, and its end."""
        if self._pool is None:
            return [kernel(*arguments, *span) for span in self._spans]
        futures = [self._pool.submit(kernel, *arguments, *span) for span in self._spans]
        return [future.result() for future in futures]
