"""Filtering, after Shmoys, Tardos and Aardal: disjoint balls of sites, one to open in each.

Client u's ball holds the sites with d(u,c)^p ≤ α·A_u, which have a mass of at least 1 − 1/α. Every
client's ball meets that of an anchor with no larger a radius, so whichever site opens there is
within 3·(α·A_u)^(1/p) of it.
"""

import numpy as np

from faircenters.approximation.relaxation.costs import Assignment, Costs
from faircenters.model.arrays import Ints


def anchor_balls(costs: Costs, assignment: Assignment, alpha: float) -> list[Ints]:
    """Return the anchors' balls, as positions in `assignment.sites`."""
    limits = alpha * assignment.client_costs
    balls = costs.at(assignment.distances) <= limits[:, None] * (1 + 1e-9)
    taken = np.zeros(len(assignment.sites), dtype=bool)
    anchors = []
    for client in np.argsort(limits / costs.weights, kind="stable"):
        if not taken[balls[client]].any():
            taken |= balls[client]
            anchors.append(np.flatnonzero(balls[client]))
    return anchors
