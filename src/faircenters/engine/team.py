"""Share a kernel's work among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_WORTH_A_THREAD = 100_000  # work, in the units of `Budget`, that repays waking a thread


class Team:
    """Threads for kernels whose last two arguments say which part of how many to do.

    A kernel's parts write to different places, so its result does not depend on their number.
    """

    def __init__(self, threads: int | None = 1) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.size = threads or cores or 1
        self._pool = ThreadPoolExecutor(max(1, self.size - 1), "faircenters")

    def run(self, work: float, function: Callable[..., int], *arguments: Any) -> int:
        """Do all parts of about this much work, and return the sum of their results."""
        if work < 2 * _WORTH_A_THREAD or self.size == 1:
            return function(*arguments, 0, 1)
        parts = min(self.size, int(work // _WORTH_A_THREAD))
        others = [self._pool.submit(function, *arguments, part, parts) for part in range(1, parts)]
        return function(*arguments, 0, parts) + sum(other.result() for other in others)

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
