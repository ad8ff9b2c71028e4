"""Turn any list of sites into a plan of a size that the problem allows."""

import numpy as np

from faircenters.model.arrays import Ints
from faircenters.model.problem import Problem


def fitted(problem: Problem, wanted: Ints) -> Ints:
    """Take the kept sites, then as many of the wanted ones as may open, in their order."""
    sites = np.concatenate([problem.keep, wanted]).astype(np.int64)
    sites = sites[np.sort(np.unique(sites, return_index=True)[1])]
    sites = sites[problem.allowed[sites]]
    if problem.limits.max_new is not None:
        new = ~np.isin(sites, problem.limits.existing)
        sites = sites[~new | (np.cumsum(new) <= problem.limits.max_new)]
    return sites[: problem.k]


def completed(problem: Problem, wanted: Ints) -> Ints:
    """Fit the sites, and add others until there are k, or one if sites have a cost. Sort them."""
    centers = fitted(problem, wanted)
    size = problem.k if problem.opening_costs is None else max(1, len(centers))
    if len(centers) != size:
        spare = np.array(problem.limits.existing, dtype=np.int64), np.arange(problem.n_sites)
        centers = fitted(problem, np.concatenate([centers, *spare]))[:size]
    return np.sort(centers)


def random_start(problem: Problem, random: np.random.Generator) -> Ints:
    """Draw k sites, or with opening costs a single one, from which the search adds more."""
    sites = fitted(problem, random.permutation(problem.n_sites))
    return sites if problem.opening_costs is None else sites[: max(1, len(problem.keep))]
