"""`solve`: check the arguments, and hand the problem to a method."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from faircenters.model.arrays import as_integer, as_number, as_seconds, as_sites
from faircenters.model.errors import InputError, choices
from faircenters.model.problem import Problem
from faircenters.model.solution import TUNED_METHODS, Progress, Solution
from faircenters.solver import tuned

_METHODS = (*TUNED_METHODS, "local-search", "fpt", "multi-swap", "lp-rounding")


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    gap: float = 0.01,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
) -> Solution:
    """Find a plan, and prove how close to optimal it is.

    Parameters
    ----------
    problem : Problem
    method : str
        "auto" searches and bounds until the gap is met. "search" only searches, to a plan that no
        single swap improves. "exact" proves the optimum, however long that takes. "local-search",
        "fpt", "multi-swap" and "lp-rounding" are the algorithms of `faircenters.approximation`.
    gap : float
        "auto" stops once (objective - lower_bound) / objective is at most this.
    time_limit : float, optional
        Seconds, compilation aside. Without it, "auto" does a fixed amount of work for the size.
    seed : int
        The same seed gives the same plan on any number of threads, unless time ran out.
    threads : int, optional
        By default, one for each core.
    progress : callable, optional
        Called about ten times a second with a named tuple of `stage`, `objective`, `lower_bound`,
        `gap` and `seconds`.
    executor : concurrent.futures.Executor, optional
        Runs the search's restarts. The plan is the same as without it.

    Raises
    ------
    InfeasibleError
        It is proven that no plan reaches every client.
    KeyboardInterrupt
        Once there is a plan, the exception has the best so far as its `solution`.
    """
    options = {"time_limit": time_limit, "seed": seed, "threads": threads, "progress": progress}
    return solve_from(problem, (), method=method, gap=gap, executor=executor, **options)


def solve_from(problem: Problem, starts: Iterable[ArrayLike], **options: Any) -> Solution:
    """`solve`, starting from these sets of sites. The plan is no worse than any that is allowed."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve takes a Problem, not a {type(problem).__name__}. Use Problem.from_points."
        )
    settings = _checked(**options)
    if settings.method in TUNED_METHODS:
        return tuned.run(
            problem, [as_sites(each, "start", problem.n_sites) for each in starts], settings
        )
    from faircenters.approximation import dispatch

    return dispatch.run(
        problem, settings.method, settings.seed, settings.time_limit, settings.progress
    )


def _checked(
    method: str = "auto",
    gap: float = 0.01,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
) -> tuned.Settings:
    if method not in _METHODS:
        raise InputError(f"There is no method {method!r}. {choices(method, _METHODS)}")
    if not 0 <= as_number(gap, "gap") < 1:
        raise InputError(f"gap is a share, from 0 up to 1, not {gap:g}. For 1%, write 0.01.")
    seconds = as_seconds(time_limit)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {progress!r}.")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    threads = None if threads is None else as_integer(threads, "threads", 1)
    return tuned.Settings(
        method, float(gap), seconds, as_integer(seed, "seed", 0), threads, progress, executor
    )
