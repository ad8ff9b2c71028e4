import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from estimators.clustering_truth import indicators, true_costs, unequal_groups
from sklearn.cluster import KMeans

import faircenters as fc
from faircenters.metrics import group_costs

LINE = [[1], [2], [4], [8]]


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine"])
@pytest.mark.parametrize("p", [1, 2, 3.5])
def test_costs_match_the_definition_over_several_blocks(metric, p):
    X, groups = unequal_groups(70_000, features=6)
    people = np.random.default_rng(0).integers(0, 4, len(X))
    costs = group_costs(X, X[:5], groups, sample_weight=people, metric=metric, p=p)
    truth = true_costs(X, X[:5], indicators(groups) * people[:, None], p, metric)
    np.testing.assert_allclose(costs, truth)


def test_everyones_cost_under_kmeans_is_its_inertia():
    X, _ = unequal_groups(200)
    model = KMeans(4, random_state=0).fit(X)
    cost = group_costs(X, model.cluster_centers_, p=2)["everyone"]
    assert len(X) * cost**2 == pytest.approx(model.inertia_)


def test_columns_of_labels_are_crossed_by_position_whatever_their_index():
    labels = pd.DataFrame({"sex": list("fmfm"), "age": [10, 9, 9, 9]}, index=[3, 2, 1, 0])
    costs = group_costs(pd.DataFrame(LINE), [[0]], labels)
    assert list(costs.items()) == [("f, 9", 4), ("f, 10", 1), ("m, 9", 5)]


@pytest.mark.parametrize("table", [pd.DataFrame, pa.table])
def test_the_columns_of_tables_are_matched_by_name(table):
    assert group_costs(table({"a": [4], "b": [0]}), table({"b": [0], "a": [1]})).item() == 3


def test_group_weights_may_overlap():
    costs = group_costs(LINE, [[0]], group_weights={"old": [1, 1, 0, 0], "poor": [0, 2, 0, 1]})
    assert costs.to_dict() == pytest.approx({"old": 1.5, "poor": 4})


def test_centers_of_a_precomputed_matrix_are_its_columns():
    assert group_costs([[1, 9, 0], [9, 3, 0]], [0, 1], metric="precomputed").item() == 2


def test_a_large_power_does_not_overflow():
    assert group_costs(np.array(LINE) * 1e9, [[0]], p=500).item() == pytest.approx(8e9, rel=0.01)


@pytest.mark.parametrize(
    ("centers", "message"), [([[0, 0]], "X has 1 features"), ([[np.nan]], "must be finite")]
)
def test_bad_centers_are_refused(centers, message):
    with pytest.raises(fc.InputError, match=message):
        group_costs(LINE, centers)
