"""Check what users pass to an estimator or a metric, and present it as `Rows`."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_array, check_non_negative

from faircenters.model.errors import InputError, some
from faircenters.rows.blocks import Features, LocalRows, Rows
from faircenters.rows.membership import (
    Membership,
    as_table,
    block_of,
    check_length,
    column_keys,
    in_order,
    names_of,
    read_labels,
)

_LARGEST = 1e150  # its square is still finite


def is_dask(values: Any) -> bool:
    return hasattr(values, "__dask_graph__") and hasattr(values, "to_delayed")


def features(X: Any, metric: str, start: int = 0, least_rows: int = 1) -> Features:
    """Return checked, row-major features, whose first row is row `start` of the data."""
    rows: Features = check_array(
        X, dtype=[np.float64, np.float32], order="C", ensure_min_samples=least_rows, input_name="X"
    )
    if not len(rows):
        return rows
    if max(float(rows.max()), -float(rows.min())) > _LARGEST:
        raise InputError(f"X holds a value beyond ±{_LARGEST:g}, too large to square. Rescale it.")
    if metric == "precomputed":
        check_non_negative(rows, 'metric="precomputed"')
    if metric == "cosine" and len(zeros := np.flatnonzero(~rows.any(axis=1))):
        raise InputError(
            f"Row {start + zeros[0]} of X is all zeros, so it has no direction and no cosine "
            "distance. Leave it out."
        )
    if metric == "haversine" and (rows.shape[1] != 2 or (np.abs(rows) > (90, 360)).any()):
        raise InputError('With metric="haversine", each row of X must be (lat, lon) in degrees.')
    return rows


def read_rows(X: Any, membership: Membership, metric: str = "euclidean") -> Rows:
    """Return the rows with their groups. A Dask collection stays where it is."""
    if membership.sensitive_features is not None and membership.group_weights is not None:
        raise InputError(
            "Give sensitive_features (labels) or group_weights (a column per group), not both."
        )
    rows: Rows
    if is_dask(X):
        from faircenters.rows.partitions import PartitionedRows

        rows = PartitionedRows(X, membership, metric)
    else:
        rows = _local_rows(features(X, metric), membership)
    if not rows.sizes.any():
        raise InputError("Every weight is zero, so there is nobody to serve. Make one positive.")
    return rows


def check_groups(rows: Rows) -> None:
    if empty := [repr(rows.group_names[group]) for group in np.flatnonzero(rows.sizes == 0)]:
        raise InputError(f"Group {some(empty)} has zero weight, so it has no cost. Leave it out.")


def _local_rows(X: Features, membership: Membership) -> LocalRows:
    given = {
        name: as_table(values.compute() if is_dask(values) else values, name)
        for name, values in membership.given().items()
    }
    for name, table in given.items():
        check_length(name, len(table), len(X))
    tables = Membership(**given)
    labels = None if tables.sensitive_features is None else read_labels(tables.sensitive_features)
    keys = column_keys(tables.group_weights) if labels is None else in_order(labels.keys)
    return LocalRows(block_of(X, 0, keys, labels, tables), names_of(keys))
