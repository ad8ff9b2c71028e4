"""State rows in memory as a `Problem` for the solver."""

from typing import Any

from faircenters.model.problem import Problem
from faircenters.rows.blocks import Block


def problem_of(
    block: Block, sites: Any, k: int, metric: str, p: float, q: float, keep: Any = ()
) -> Problem:
    """For "precomputed", `sites` are columns of X. Otherwise they are points, or None for all."""
    terms: dict[str, Any] = {"k": k, "p": p, "q": q, "keep": keep, "population": block.population}
    if metric == "precomputed":
        return Problem.from_matrix(block.X[:, sites], block.weights, **terms)
    return Problem.from_points(block.X, block.weights, sites=sites, metric=metric, **terms)
