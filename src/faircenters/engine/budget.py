"""Stop a solve when its time or its work is spent.

Work is counted, not timed, so that a run without a time limit is the same on every machine and
on any number of threads. One unit is about a nanosecond of one core.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from faircenters.model.solution import Status

SECOND = 1e9


class Spent(Exception):
    """A limit was reached."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Budget(event.Listener):
    """A clock that stands still while numba compiles, and a count of work."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.time_limit = seconds
        self.work_limit = math.inf
        self.work = 0.0
        self.on_spend: Callable[[], None] = lambda: None
        self.on_compile: Callable[[], None] = lambda: None
        self._start = time.perf_counter()
        self._compiling: list[float] = []

    @property
    def seconds(self) -> float:
        return (self._compiling[0] if self._compiling else time.perf_counter()) - self._start

    def spend(self, work: float) -> None:
        self.work += work
        self.on_spend()
        if self.work > self.work_limit:
            raise Spent("work-limit")
        if self.seconds > self.time_limit:
            raise Spent("time-limit")

    @contextmanager
    def at_most(self, work: float = math.inf, seconds: float = math.inf) -> Iterator[None]:
        """Leave the block quietly once it has had this much more."""
        outer = self.work_limit, self.time_limit
        self.work_limit = min(self.work_limit, self.work + work)
        self.time_limit = min(self.time_limit, self.seconds + seconds)
        try:
            yield
        except Spent:
            pass
        finally:
            self.work_limit, self.time_limit = outer
        self.spend(0)

    def watching_the_compiler(self) -> Any:
        return event.install_listener("numba:compile", self)

    def on_start(self, _: Any) -> None:
        self._compiling.append(time.perf_counter())
        if len(self._compiling) == 1:
            self.on_compile()

    def on_end(self, _: Any) -> None:
        if self._compiling:  # it is empty if another thread was compiling when we began
            began = self._compiling.pop()
            self._start += 0 if self._compiling else time.perf_counter() - began
