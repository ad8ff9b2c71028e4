"""The paper's algorithms under the names that `solve` knows them by."""

from collections.abc import Callable

from faircenters.approximation import fpt, local_search, lp_rounding, multi_swap
from faircenters.approximation.running import Listener
from faircenters.model.problem import Problem
from faircenters.model.solution import Solution

METHODS: dict[str, Callable[..., Solution]] = {
    "local-search": local_search,
    "fpt": fpt,
    "multi-swap": multi_swap,
    "lp-rounding": lp_rounding,
}


def run(
    problem: Problem,
    method: str,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Run one of `METHODS` with its default parameters."""
    return METHODS[method](problem, seed=seed, time_limit=time_limit, progress=progress)
