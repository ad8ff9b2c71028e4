"""Fair k-means: free centers, with a group's cost its root mean square distance."""

import math
from typing import Any

import numpy as np

from faircenters.estimators.base import FairClusterer
from faircenters.estimators.lloyd import fair_lloyd
from faircenters.estimators.seeding import Seeding
from faircenters.model.arrays import Floats, as_floats, as_integer, as_number, refuse
from faircenters.model.errors import InputError
from faircenters.rows.blocks import Rows

_MOST_GROUPS = 1_000  # an update solves a dense system with a row per group


class FairKMeans(FairClusterer):
    """K-means that serves the worst-off group as well as it can.

    A group's cost is the root mean square distance from its rows to their nearest centers, and
    the objective is the ℓ_q norm of those costs. Without groups this is plain k-means.

    Parameters
    ----------
    n_clusters : int
    q : float
        At least 2. The default minimizes the worst group's cost.
    random_state : int, RandomState or None
    init : "k-means++" or array of shape (n_clusters, n_features)
        Given centers are only improved on: start from those of `KMeans` to be sure of no loss.
    n_init : int or "auto"
        How many k-means++ runs on a sample offer their centers to the swap search; "auto" is 10.
    max_iter : int
        The most passes over all the rows.
    tol : float
        Stop once an update lowers the objective by at most this share.

    Attributes
    ----------
    cluster_centers_ : array of shape (n_clusters, n_features)
    labels_ : array of shape (n_samples,)
        A lazy Dask array if X was a Dask collection.
    group_costs_ : pandas.Series
        Each group's cost, by name. It is a distance, not a squared distance.
    objective_ : float
    n_iter_ : int
        The passes of Fair-Lloyd over all the rows.
    """

    p = 2
    metric = "euclidean"

    def __init__(
        self,
        n_clusters: int = 8,
        q: float = math.inf,
        random_state: Any = None,
        *,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 300,
        tol: float = 1e-5,
    ) -> None:
        self.n_clusters = n_clusters
        self.q = q
        self.random_state = random_state
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol

    def _place_centers(self, rows: Rows, k: int, rng: np.random.Generator) -> Floats:
        n_init = as_integer(10 if self.n_init == "auto" else self.n_init, "n_init", 1)
        max_iter = as_integer(self.max_iter, "max_iter", 1)
        if as_number(self.tol, "tol") < 0:
            raise InputError(f"tol must be at least 0, not {self.tol:g}.")
        if len(rows.group_names) > _MOST_GROUPS:
            raise InputError(
                f"There are {len(rows.group_names):,} groups, and FairKMeans takes at most "
                f"{_MOST_GROUPS:,}. Put a numeric column into bands, or use FairKMedoids."
            )
        if isinstance(self.init, str) and self.init == "k-means++":
            start = Seeding(k, self.q, n_init, rng).start(rows)
        else:
            start = self._given_start(k)
        fit = fair_lloyd(rows, start, self.q, self.tol, max_iter)
        self.n_iter_ = fit.iterations
        return fit.centers

    def _given_start(self, k: int) -> Floats:
        shape = k, self.n_features_in_
        if isinstance(self.init, str) or np.shape(self.init) != shape:
            raise InputError(f'init must be "k-means++" or an array of centers of shape {shape}.')
        centers = as_floats(self.init, "init")
        refuse(~np.isfinite(centers), centers, "init", "Every coordinate must be finite.")
        return centers
