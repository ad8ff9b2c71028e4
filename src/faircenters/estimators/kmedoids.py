"""Fair k-medoids: centers are rows of the data, chosen and certified by `solve`."""

import math
from typing import Any

import numpy as np

from faircenters.estimators.base import FairClusterer
from faircenters.estimators.posing import problem_of
from faircenters.estimators.sampling import merged, sample
from faircenters.estimators.shortlist import shortlist
from faircenters.model.arrays import Floats, as_integer, as_seconds
from faircenters.model.errors import InputError
from faircenters.model.solution import relative_gap
from faircenters.rows.blocks import Block, LocalRows, Rows, inhabited, joined, thread_count
from faircenters.solver import solve, solve_from

_SEARCHES = 4  # on a sample, each with its own choice of
_SITES = 4_000


class FairKMedoids(FairClusterer):
    """K-medoids that serves the worst-off group as well as it can, with a proof of how well.

    A group's cost is the p-mean of the distances from its rows to their nearest centers, and the
    objective is the ℓ_q norm of those costs. Without groups this is plain k-medoids.

    Parameters
    ----------
    n_clusters : int
    p, q : float
        1 ≤ p ≤ q ≤ inf, with p finite. The defaults minimize the worst group's mean distance.
    metric : {"euclidean", "manhattan", "cosine", "haversine", "precomputed"}
        With "precomputed", `fit` takes a square matrix of distances, and the other methods take
        the distances from new rows to the rows that `fit` saw.
    random_state : int, RandomState or None
    gap : float
        Stop once the objective is proven to be within this share of the optimum.
    time_limit : float, optional
        Seconds for the solver. Without it, the same `random_state` gives the same centers.
    max_samples : int or None
        With more rows than this, solve on a weighted sample of about this size, and prove no
        bound. None always solves on all the rows, as "precomputed" does.

    Attributes
    ----------
    cluster_centers_ : array of shape (n_clusters, n_features)
    medoid_indices_ : array of shape (n_clusters,)
        The positions in X of the rows that are centers.
    labels_ : array of shape (n_samples,)
        A lazy Dask array if X was a Dask collection.
    group_costs_ : pandas.Series
        Each group's cost over all the rows, by name.
    objective_ : float
    lower_bound_, gap_ : float or None
        No choice of rows has an objective below `lower_bound_`, and `gap_` is the distance to it
        as a share of the objective. None if a sample was solved.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        p: float = 1,
        q: float = math.inf,
        metric: str = "euclidean",
        random_state: Any = None,
        *,
        gap: float = 0.01,
        time_limit: float | None = None,
        max_samples: int | None = 50_000,
    ) -> None:
        self.n_clusters = n_clusters
        self.p = p
        self.q = q
        self.metric = metric
        self.random_state = random_state
        self.gap = gap
        self.time_limit = time_limit
        self.max_samples = max_samples

    @property
    def gap_(self) -> float | None:
        return relative_gap(self.objective_, self.lower_bound_)

    def _place_centers(self, rows: Rows, k: int, rng: np.random.Generator) -> Floats:
        most = self.max_samples
        most = rows.n_rows if most is None else as_integer(most, "max_samples", 1)
        as_seconds(self.time_limit)  # refuse a bad one before any work
        effort = {"gap": self.gap, "seed": int(rng.integers(2**31)), "threads": thread_count()}
        if self.metric == "precomputed" and rows.n_rows != self.n_features_in_:
            raise InputError(
                'With metric="precomputed", X must be a square matrix of distances, but its shape '
                f"is {(rows.n_rows, self.n_features_in_)}. Problem.from_matrix takes any."
            )
        if rows.n_rows <= most or self.metric == "precomputed":
            medoids, self.lower_bound_ = self._certified(rows.reduce(inhabited, joined), k, effort)
        else:
            few = sample(rows, most, k, self.metric, self.p, rng)
            medoids, self.lower_bound_ = self._from_sample(rows, few, k, effort, rng), None
        medoids = medoids.take(np.minimum(np.arange(k), len(medoids.X) - 1))  # if too few, repeat
        self.medoid_indices_ = medoids.positions
        return medoids.X.astype(np.float64)

    def _certified(
        self, block: Block, k: int, effort: dict[str, Any]
    ) -> tuple[Block, float | None]:
        sites = block.positions if self.metric == "precomputed" else None
        block = merged(block) if sites is None else block
        problem = problem_of(block, sites, min(k, len(block.X)), self.metric, self.p, self.q)
        solution = solve(problem, time_limit=self.time_limit, **effort)
        return block.take(solution.centers), solution.lower_bound

    def _from_sample(
        self, rows: Rows, few: LocalRows, k: int, effort: dict[str, Any], rng: np.random.Generator
    ) -> Block:
        """Search among rows of the sample, then among the best placed of all the rows."""
        seconds = None if self.time_limit is None else self.time_limit / (_SEARCHES + 1)
        effort = {**effort, "method": "search", "time_limit": seconds}
        clients, measure = merged(few.whole), (self.metric, self.p, self.q)
        found = []
        for _ in range(_SEARCHES):
            sites = merged(sample(few, _SITES, k, self.metric, self.p, rng).whole)
            problem = problem_of(clients, sites.X, min(k, len(sites.X)), *measure)
            found.append(sites.take(solve(problem, **effort).centers))
            effort["seed"] += 1
        sites = joined([*found, shortlist(rows, clients, found, self.metric)])
        ends = np.cumsum([len(medoids.X) for medoids in found])
        starts = np.split(np.arange(ends[-1]), ends[:-1])
        problem = problem_of(clients, sites.X, max(map(len, starts)), *measure)
        return sites.take(solve_from(problem, starts, **effort).centers)

    def _targets(self) -> Floats:
        if self.metric == "precomputed":
            return self.medoid_indices_.astype(np.float64)
        return super()._targets()
