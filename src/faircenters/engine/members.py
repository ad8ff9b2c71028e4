"""The clients of each small group, listed for the search's veto."""

from typing import NamedTuple

import numpy as np

from faircenters.model.arrays import Floats, Ints
from faircenters.model.problem import Problem


class Members(NamedTuple):
    """The clients of each group that has a veto."""

    starts: Ints  # by group
    places: Ints  # in the layout's order
    weights: Floats


def members_of(problem: Problem, order: Ints) -> Members:
    """A group that most clients count in has none: it would cost more than it saves."""
    weights = problem.weights
    small = np.bincount(weights.indices, minlength=weights.shape[1]) < 0.6 * len(order)
    if problem.opening_costs is not None or not small.any():
        return Members(np.zeros(len(small) + 1, np.int64), np.zeros(0, np.int64), np.zeros(0))
    table = weights[order].tocsc()
    sizes = np.diff(table.indptr).astype(np.int64)
    listed = np.repeat(small, sizes)
    starts = np.cumsum(np.append(0, sizes * small))
    return Members(starts, table.indices[listed].astype(np.int64), table.data[listed])
