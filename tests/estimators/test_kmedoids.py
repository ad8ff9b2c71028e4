import numpy as np
import pytest
from estimators.clustering_truth import best_medoids, indicators, true_costs, unequal_groups
from scipy.spatial.distance import cdist
from sklearn.exceptions import ConvergenceWarning

import faircenters as fc


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine"])
@pytest.mark.parametrize(("p", "q"), [(1, np.inf), (2, np.inf), (1, 2)])
def test_medoids_are_optimal_and_the_bound_is_not_above_the_optimum(metric, p, q):
    X, groups = unequal_groups(16, seed=p)
    model = fc.FairKMedoids(3, p, q, metric, 0, gap=0).fit(X, sensitive_features=groups)
    best = best_medoids(X, indicators(groups), 3, p, q, metric)
    assert model.objective_ == pytest.approx(best)
    assert 0.999 * best <= model.lower_bound_ <= best * (1 + 1e-9)
    np.testing.assert_array_equal(model.cluster_centers_, X[model.medoid_indices_])


def test_precomputed_distances_give_what_the_points_give():
    (X, groups), (new, _) = unequal_groups(40), unequal_groups(7, seed=1)
    points = fc.FairKMedoids(3, gap=0).fit(X, sensitive_features=groups)
    matrix = fc.FairKMedoids(3, metric="precomputed", gap=0)
    matrix.fit(cdist(X, X), sensitive_features=groups)
    assert matrix.objective_ == pytest.approx(points.objective_)
    to_medoids = cdist(new, X[matrix.medoid_indices_])
    np.testing.assert_allclose(matrix.transform(cdist(new, X)), to_medoids)
    np.testing.assert_array_equal(matrix.predict(cdist(new, X)), to_medoids.argmin(axis=1))


def test_a_precomputed_matrix_with_too_few_distinct_rows_warns():
    X = np.repeat([[0.0], [1]], 3, axis=0)
    with pytest.warns(ConvergenceWarning, match=r"distinct clusters \(2\)"):
        fc.FairKMedoids(3, metric="precomputed").fit(cdist(X, X))


def test_haversine_costs_are_kilometers_across_the_date_line():
    model = fc.FairKMedoids(1, metric="haversine").fit([[0, 179], [0, 180], [0, -179]])
    assert model.medoid_indices_.tolist() == [1]
    assert model.objective_ == pytest.approx(2 / 3 * 111.195, rel=1e-5)


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_row_of_weight_zero_is_labelled_but_is_no_medoid(metric):
    X = np.array([[0.0], [-1], [1]])
    model = fc.FairKMedoids(1, p=2, metric=metric)
    model.fit(X if metric == "euclidean" else cdist(X, X), sample_weight=[0, 1, 2])
    assert model.medoid_indices_.tolist() == [2]
    assert model.labels_.tolist() == [0, 0, 0]


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_a_sample_gives_nearly_the_best_medoids_true_costs_and_no_bound(metric):
    X, groups = unequal_groups(3000)
    whole = fc.FairKMedoids(4, metric=metric, random_state=0).fit(X, sensitive_features=groups)
    model = fc.FairKMedoids(4, metric=metric, random_state=0, max_samples=1000)
    model.fit(X, sensitive_features=groups)
    truth = true_costs(X, X[model.medoid_indices_], indicators(groups), 1, metric)
    np.testing.assert_allclose(model.group_costs_, truth)
    assert whole.lower_bound_ <= model.objective_ <= 1.08 * whole.objective_
    assert model.lower_bound_ is None
    assert model.gap_ is None


def test_a_central_row_that_the_sample_missed_becomes_the_medoid():
    X = np.random.default_rng(0).normal(size=(30_000, 30))
    X[777] = 0
    model = fc.FairKMedoids(1, random_state=0, max_samples=300).fit(X)
    assert model.medoid_indices_.tolist() == [777]
