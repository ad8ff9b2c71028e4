"""The caps of a problem as conditions on the rows' sums z."""

import math
from typing import NamedTuple

import numpy as np

from faircenters.model.arrays import Floats, Ints
from faircenters.model.problem import Problem


class CapRows(NamedTuple):
    """A cap holds if the norm of z × scales, over its rows, is at most 1."""

    starts: Ints  # each cap's first row, after the groups' rows
    exponents: Floats
    scales: Floats  # one for each row; 1 for a group


def cap_rows(problem: Problem, unit: float, tolerance: float) -> CapRows:
    """Loosen the caps by a share, and split one with q = inf into a cap for each row."""
    p, groups = problem.p, len(problem.group_names)
    sizes, exponents, scales = [groups], [], [np.ones(groups)]
    for cap in problem.limits.caps:
        count = len(cap.limits)
        sizes += [1] * count if cap.q == math.inf else [count]
        exponents += [math.inf] * count if cap.q == math.inf else [cap.q / p]
        # A smaller scale only loosens a cap, and keeps the arithmetic finite at a limit of 0.
        ratios = np.maximum(cap.limits * (1 + tolerance) / unit, 1e-12 ** (1 / p))
        scales.append(ratios**-p)
    return CapRows(np.cumsum(sizes), np.array(exponents, dtype=float), np.concatenate(scales))
