"""Conditions on a plan beyond its size: caps on costs, and which sites may open."""

import math
from dataclasses import dataclass

from scipy.sparse import csr_array

from faircenters.model.arrays import Floats
from faircenters.model.objective import group_costs, norm

CAP_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Cap:
    """The ℓ_q norm of some groups' travel costs, each over its limit, is at most 1.

    At q = inf that is a limit for each group by itself. `weights` is clients × capped groups,
    `limits` is finite and not negative, and `name` stands for the cap in messages.
    """

    name: str
    weights: csr_array
    limits: Floats
    q: float = math.inf

    def holds(self, distances: Floats, p: float) -> bool:
        costs = group_costs(self.weights, distances, p)
        zero = self.limits == 0
        if costs[zero].any():
            return False
        return norm(costs / (self.limits + zero), self.q) <= 1 + CAP_TOLERANCE


@dataclass(frozen=True, eq=False)
class Limits:
    """What `planning` adds to a problem.

    `banned` sites may not open, and at most `max_new` centers may be sites outside `existing`.
    """

    caps: tuple[Cap, ...] = ()
    banned: tuple[int, ...] = ()
    existing: tuple[int, ...] = ()
    max_new: int | None = None
