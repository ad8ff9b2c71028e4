from itertools import pairwise

import numpy as np
import pytest
from estimators.clustering_truth import indicators, true_costs, unequal_groups
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import faircenters as fc
from faircenters.rows import blocks


def test_one_center_between_two_groups_ignores_their_sizes():
    X, groups = np.repeat([[0.0], [10.0]], [99, 1], axis=0), np.repeat(["many", "one"], [99, 1])
    model = fc.FairKMeans(1).fit(X, sensitive_features=groups)
    assert model.cluster_centers_.item() == pytest.approx(5)
    assert model.group_costs_.to_dict() == pytest.approx({"many": 5, "one": 5})


@pytest.mark.parametrize("q", [2, 3, 8, np.inf])
@pytest.mark.parametrize("seed", range(5))
def test_one_update_is_as_good_as_a_general_optimizer_with_overlapping_groups(seed, q):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(60, 2)) + 100 * (np.arange(60) % 3)[:, None]  # no row changes cluster
    weights = rng.random((60, 2 + 2 * seed)) ** 4
    start = X[:3]

    def costs(point):
        return true_costs(X, point[1:].reshape(3, 2), weights, 2)

    def room(point):
        return point[0] - (costs(point) if q == np.inf else np.linalg.norm(costs(point), q))

    limits = {"type": "ineq", "fun": room}
    best = minimize(lambda point: point[0], [10, *start.ravel()], constraints=limits, tol=1e-11)
    model = fc.FairKMeans(3, q, init=start, max_iter=1).fit(X, group_weights=weights)
    assert model.objective_ == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_with_a_group_per_row_one_update_finds_the_k_center_optimum_from_afar(seed):
    offsets = np.random.default_rng(seed).random((3, 12)) * [[1], [0.9], [0.5]]
    X = (offsets + 1000 * np.arange(3)[:, None]).reshape(-1, 1)
    model = fc.FairKMeans(3, init=X[::12] + 30, max_iter=1)
    model.fit(X, sensitive_features=np.arange(len(X)))
    assert model.objective_ == pytest.approx(np.ptp(offsets, axis=1).max() / 2, rel=1e-5)


@pytest.mark.parametrize("q", [4, np.inf])
def test_the_objective_never_rises(q):
    X, groups = unequal_groups(500)
    models = (fc.FairKMeans(6, q, init=X[:6], max_iter=n, tol=0) for n in range(1, 15))
    path = [model.fit(X, sensitive_features=groups).objective_ for model in models]
    assert all(after <= before * (1 + 1e-12) for before, after in pairwise(path))
    assert path[-1] < 0.95 * path[0]


def test_without_groups_it_takes_the_steps_of_kmeans():
    X, _ = unequal_groups(2000)
    settings = {"init": X[:7], "max_iter": 25, "tol": 0}
    ours, theirs = fc.FairKMeans(7, **settings).fit(X), KMeans(7, **settings).fit(X)
    np.testing.assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, atol=1e-9)
    assert ours.objective_**2 * len(X) == pytest.approx(theirs.inertia_)


@pytest.mark.parametrize(("n_rows", "k"), [(600, 3), (600, 10), (15_000, 5)])
def test_the_worst_group_does_better_than_under_plain_or_weighted_kmeans(n_rows, k):
    X, groups = unequal_groups(n_rows)
    member = indicators(groups)
    model = fc.FairKMeans(k, random_state=0).fit(X, sensitive_features=groups)
    np.testing.assert_allclose(model.group_costs_, true_costs(X, model.cluster_centers_, member, 2))
    np.testing.assert_array_equal(model.labels_, cdist(X, model.cluster_centers_).argmin(axis=1))
    for weights in (None, member @ (1 / member.sum(axis=0))):
        peer = KMeans(k, n_init=10, random_state=0).fit(X, sample_weight=weights)
        assert model.objective_ < true_costs(X, peer.cluster_centers_, member, 2).max()


def test_a_group_of_one_row_among_many_is_not_lost_in_the_samples():
    X = np.random.default_rng(0).normal(size=(250_000, 2))
    X[1234] = 30
    model = fc.FairKMeans(3, random_state=0).fit(X, sensitive_features=np.arange(len(X)) == 1234)
    assert model.group_costs_["True"] <= model.group_costs_["False"] < 1.2


def test_a_numeric_column_passed_as_labels_is_refused():
    X, _ = unequal_groups(1500)
    with pytest.raises(fc.InputError, match="1,500 groups"):
        fc.FairKMeans().fit(X, sensitive_features=X[:, 0])


def test_a_center_that_serves_nobody_is_put_to_use():
    X, groups = unequal_groups(300)
    model = fc.FairKMeans(3, init=[X[0], X[1], [1e6] * 3]).fit(X, sensitive_features=groups)
    assert set(model.labels_) == {0, 1, 2}


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e8)])
def test_units_and_origin_do_not_matter(scale, shift):
    X, groups = unequal_groups(400)
    moved = X * scale + shift
    one, other = (
        fc.FairKMeans(4, init=Y[:4]).fit(Y, sensitive_features=groups) for Y in (X, moved)
    )
    assert other.objective_ / scale == pytest.approx(one.objective_, rel=1e-6)


def test_the_number_of_threads_does_not_change_the_centers(monkeypatch):
    X, groups = unequal_groups(70_000)
    found = []
    for threads in (1, 3):
        monkeypatch.setattr(blocks, "thread_count", lambda threads=threads: threads)
        model = fc.FairKMeans(4, random_state=1).fit(X, sensitive_features=groups)
        found.append(model.cluster_centers_)
    np.testing.assert_array_equal(*found)
