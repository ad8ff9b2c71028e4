"""What the two estimators share: scikit-learn's conventions, and all that follows from centers."""

import warnings
from abc import ABC, abstractmethod
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from faircenters.model.arrays import Floats, Ints, as_integer, as_number
from faircenters.model.errors import InputError
from faircenters.model.objective import norm
from faircenters.rows.blocks import Features, Rows
from faircenters.rows.costs import check_measure, costs_of, named
from faircenters.rows.membership import Membership
from faircenters.rows.nearest import distances, nearest
from faircenters.rows.reading import check_groups, features, is_dask, read_rows

_GROUPS = {"sensitive_features": True, "group_weights": True}
_SCORED_WITHOUT_GROUPS = (
    "{} was fitted with groups but is scored without them, so the score is everyone's cost and "
    "says nothing of fairness. Pass the groups to score. In GridSearchCV and cross_validate that "
    "takes sklearn.set_config(enable_metadata_routing=True)."
)


class FairClusterer(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator, ABC
):
    """A clusterer that sends each row to its nearest center. Subclasses place the centers."""

    __metadata_request__fit: ClassVar = _GROUPS
    __metadata_request__score: ClassVar = _GROUPS

    n_clusters: int
    p: float
    q: float
    metric: str
    random_state: Any

    @abstractmethod
    def _place_centers(self, rows: Rows, k: int, rng: np.random.Generator) -> Floats:
        """Return k centers, and set the fitted attributes that only this estimator has."""

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        sensitive_features: Any = None,
        sample_weight: Any = None,
        group_weights: Any = None,
    ) -> Self:
        """Place the centers. Without groups, everyone is one group.

        Parameters
        ----------
        X : array, data frame or Dask collection of shape (n_samples, n_features)
        y : ignored
        sensitive_features : labels of shape (n_samples,) or (n_samples, n_columns), optional
            With several columns, each combination of labels that occurs is a group.
        sample_weight : array of shape (n_samples,), optional
            How many people each row stands for. A row of weight 0 only gets a label.
        group_weights : array, data frame or mapping of shape (n_samples, n_groups), optional
            Each row's weight in each group, for groups that overlap. It is multiplied by
            `sample_weight`. Give this or `sensitive_features`.
        """
        k = as_integer(self.n_clusters, "n_clusters", 1)
        check_measure(self.metric, self.p)
        if as_number(self.q, "q") < self.p:
            raise InputError(f"q must be at least p = {self.p:g}, not {self.q:g}. Raise q.")
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        X = self._validated(X, reset=True)
        membership = Membership(sensitive_features, group_weights, sample_weight)
        rows = read_rows(X, membership, self.metric)
        check_groups(rows)
        if rows.n_rows < k:
            raise InputError(f"n_samples={rows.n_rows} should be >= n_clusters={k}.")

        self.cluster_centers_ = self._place_centers(rows, k, rng).astype(_precision(X))
        self._n_features_out, self._had_groups = k, membership.grouped
        self.labels_ = self._labels(X)
        self.group_costs_ = named(rows, costs_of(rows, self._targets(), self.metric, self.p))
        self.objective_ = norm(self.group_costs_.to_numpy(), self.q)
        if (distinct := len(np.unique(self.cluster_centers_, axis=0))) < k:
            warnings.warn(
                f"Number of distinct clusters ({distinct}) found smaller than n_clusters ({k}). "
                "X has too few distinct rows with a positive weight.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def predict(self, X: Any) -> Any:
        """Return the index of each row's nearest center. Dask input gives a lazy Dask array."""
        check_is_fitted(self, "cluster_centers_")
        return self._labels(self._validated(X, reset=False))

    def transform(self, X: Any) -> Any:
        """Return each row's distance to each center. Dask input gives a lazy Dask array."""
        check_is_fitted(self, "cluster_centers_")
        X, centers = self._validated(X, reset=False), self._targets()
        like = np.empty((0, len(centers)), _precision(X))
        return self._of_each_row(X, partial(_distances, centers, self.metric), like)

    def score(
        self,
        X: Any,
        y: Any = None,
        *,
        sensitive_features: Any = None,
        sample_weight: Any = None,
        group_weights: Any = None,
    ) -> float:
        """Return minus the objective on these rows, over the groups that occur in them."""
        check_is_fitted(self, "cluster_centers_")
        membership = Membership(sensitive_features, group_weights, sample_weight)
        if self._had_groups and not membership.grouped:
            warnings.warn(_SCORED_WITHOUT_GROUPS.format(type(self).__name__), stacklevel=2)
        rows = read_rows(self._validated(X, reset=False), membership, self.metric)
        return -norm(costs_of(rows, self._targets(), self.metric, self.p), self.q)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def _targets(self) -> Floats:
        """The centers, as `nearest` takes them."""
        return self.cluster_centers_.astype(np.float64)

    def _validated(self, X: Any, reset: bool) -> Any:
        """Record or check the columns of X. `features` checks the values, wherever they are."""
        if not is_dask(X):
            return validate_data(self, X, reset=reset, dtype=[np.float64, np.float32])
        if X.ndim != 2:
            raise InputError(f"Expected a 2D array, got {X.ndim}D. Reshape your data.")
        columns = pd.DataFrame(columns=X.columns if hasattr(X, "columns") else range(X.shape[1]))
        validate_data(self, columns, reset=reset, skip_check_array=True)
        return X

    def _labels(self, X: Any) -> Any:
        label = partial(_nearest, self._targets(), self.metric)
        return self._of_each_row(X, label, np.empty(0, np.int64))

    def _of_each_row(self, X: Any, function: Any, like: Any) -> Any:
        if not is_dask(X):
            return function(features(X, self.metric))
        from faircenters.rows.partitions import map_rows

        return map_rows(X, function, self.metric, like)


def _precision(X: Any) -> Any:
    kinds = X.dtypes if hasattr(X, "columns") else [X.dtype]
    return np.float32 if all(kind == np.float32 for kind in kinds) else np.float64


def _nearest(centers: Floats, metric: str, X: Features) -> Ints:
    return nearest(X, centers, metric)[0]


def _distances(centers: Floats, metric: str, X: Features) -> Features:
    return distances(X, centers, metric).astype(X.dtype, copy=False)
