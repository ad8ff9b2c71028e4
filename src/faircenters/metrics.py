"""Audit any clustering: how well do its centers serve each group?"""

from typing import Any

import numpy as np
import pandas as pd

from faircenters.model.arrays import Floats, as_floats, as_sites, column_names, refuse
from faircenters.model.errors import InputError
from faircenters.rows.costs import check_measure, costs_of, named
from faircenters.rows.membership import Membership
from faircenters.rows.reading import check_groups, features, is_dask, read_rows

__all__ = ["group_costs"]


def group_costs(
    X: Any,
    centers: Any,
    sensitive_features: Any = None,
    *,
    group_weights: Any = None,
    sample_weight: Any = None,
    metric: str = "euclidean",
    p: float = 1,
) -> pd.Series:
    """Return each group's cost: the p-mean of its rows' distances to their nearest centers.

    Parameters
    ----------
    X : array, data frame or Dask collection of shape (n_samples, n_features)
    centers : array of shape (n_clusters, n_features)
        Such as any estimator's ``cluster_centers_``. With ``metric="precomputed"``, X holds
        distances and `centers` are indexes of its columns.
    sensitive_features, group_weights, sample_weight : optional
        As in `FairKMeans.fit`.
    metric : {"euclidean", "manhattan", "cosine", "haversine", "precomputed"}
    p : float
        1 gives the mean distance, as k-medoids measures it. Pass 2 for the root mean square
        distance, as `KMeans` and `FairKMeans` do.

    Returns
    -------
    pandas.Series
        The costs, in the unit of the distances, indexed by the groups' names.
    """
    check_measure(metric, p)
    names, theirs = column_names(X), column_names(centers)
    if names != theirs and set(names) == set(theirs):
        centers = np.column_stack([centers[name] for name in names])
    X = X if is_dask(X) else features(X, metric)
    rows = read_rows(X, Membership(sensitive_features, group_weights, sample_weight), metric)
    check_groups(rows)
    width = len(X.columns) if hasattr(X, "columns") else X.shape[1]
    return named(rows, costs_of(rows, _checked(centers, width, metric), metric, p))


def _checked(centers: Any, width: int, metric: str) -> Floats:
    if metric == "precomputed":
        checked = as_floats(as_sites(centers, "centers", width), "centers")
    else:
        checked = as_floats(centers, "centers")
        if checked.ndim != 2 or checked.shape[1] != width:
            raise InputError(
                f"centers has shape {checked.shape}, but X has {width} features. "
                "Give a row for each center, such as an estimator's cluster_centers_."
            )
        refuse(~np.isfinite(checked), checked, "centers", "Every coordinate must be finite.")
    if not len(checked):
        raise InputError("centers is empty. Give at least one.")
    return checked
