"""Everything here runs on worker processes that talk over loopback."""

import os

import numpy as np
import pandas as pd
import pytest
from estimators.clustering_truth import indicators, true_costs, unequal_groups

import faircenters as fc
from faircenters import planning
from faircenters.readers import Sources, load

distributed = pytest.importorskip("distributed")
da, dd = pytest.importorskip("dask.array"), pytest.importorskip("dask.dataframe")

X, GROUPS = unequal_groups(40_000)
FEATURES = ["x", "y", "z"]


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def frame(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("parquet")
    table = pd.DataFrame(X, columns=FEATURES).assign(group=GROUPS)
    for part, rows in enumerate(np.split(np.arange(len(X)), [5, 15_000, 28_000])):
        table.iloc[rows].to_parquet(folder / f"part.{part}.parquet", index=False)
    return dd.read_parquet(folder)


def bytes_gathered(client):
    logs = client.run(lambda dask_worker: list(dask_worker.transfer_outgoing_log))
    return sum(sent["total"] for log in logs.values() for sent in log if sent["who"] not in logs)


def test_partitions_take_the_same_steps_as_memory_and_only_sums_come_back(client, frame):
    settings = {"n_clusters": 4, "init": X[:4], "max_iter": 3}
    local = fc.FairKMeans(**settings).fit(X, sensitive_features=GROUPS)

    before = bytes_gathered(client)
    spread = fc.FairKMeans(**settings).fit(frame[FEATURES], sensitive_features=frame["group"])
    assert 0 < bytes_gathered(client) - before < X.nbytes / 10
    np.testing.assert_allclose(spread.cluster_centers_, local.cluster_centers_, atol=1e-7)
    pd.testing.assert_series_equal(spread.group_costs_, local.group_costs_)
    assert list(spread.feature_names_in_) == FEATURES
    np.testing.assert_array_equal(spread.labels_.compute(), local.labels_)


def test_medoids_from_partitions_are_rows_with_true_costs_and_no_bound(frame):
    model = fc.FairKMedoids(4, random_state=0, max_samples=1500)
    model.fit(frame[FEATURES], sensitive_features=frame[["group"]])
    np.testing.assert_array_equal(model.cluster_centers_, X[model.medoid_indices_])
    truth = true_costs(X, model.cluster_centers_, indicators(GROUPS), 1)
    np.testing.assert_allclose(model.group_costs_, truth)
    assert model.lower_bound_ is None


def test_arrays_need_not_be_chunked_alike(client):
    rows, weights = X[:900], np.random.default_rng(0).random((900, 2))
    array = da.from_array(rows, chunks=(400, 2))
    membership = {"group_weights": da.from_array(weights, 250), "sample_weight": np.arange(900)}
    model = fc.FairKMeans(3, random_state=0).fit(array, **membership)
    truth = true_costs(rows, model.cluster_centers_, weights * np.arange(900)[:, None], 2)
    assert model.score(array, **membership) == pytest.approx(-truth.max())
    np.testing.assert_allclose(model.transform(array).compute(), model.transform(rows))


def test_a_mapping_of_dask_columns_stays_on_the_workers(client, frame):
    overlapping = {"east": frame["x"] > 0, "far": frame["y"].abs()}
    before = bytes_gathered(client)
    costs = fc.metrics.group_costs(frame[FEATURES], X[:2], group_weights=overlapping)
    assert bytes_gathered(client) - before < len(X)
    weights = np.column_stack([X[:, 0] > 0, abs(X[:, 1])])
    np.testing.assert_allclose(costs[["east", "far"]], true_costs(X, X[:2], weights, 1))

    overlapping["far"] = overlapping["far"].repartition(npartitions=1)
    with pytest.raises(fc.InputError, match="not partitioned alike"):
        fc.metrics.group_costs(frame[FEATURES], X[:2], group_weights=overlapping)


def test_a_filter_may_leave_a_partition_empty(frame):
    kept, rows = frame[frame["x"] < -2], X[:, 0] < -2
    assert not rows[:5].any()
    costs = fc.metrics.group_costs(kept[FEATURES], X[:2], kept["group"])
    np.testing.assert_allclose(costs, true_costs(X[rows], X[:2], indicators(GROUPS[rows]), 1))


def test_bad_rows_in_a_partition_are_refused_with_the_cause(frame):
    model, labels = fc.FairKMeans(2), GROUPS.astype(object)
    with pytest.raises(ValueError, match="X contains NaN"):
        model.fit(frame[FEATURES].where(frame["x"] < 5))
    with pytest.raises(ValueError, match="X has 40,000 rows but sensitive_features has 39,999"):
        model.fit(frame[FEATURES], sensitive_features=labels[1:])
    with pytest.raises(ValueError, match="Several groups are named 'old'"):
        model.fit(frame[FEATURES], group_weights=pd.DataFrame(X**2, columns=["old"] * 3))
    labels[20_000] = None
    with pytest.raises(ValueError, match="row 20000 has no label"):
        model.fit(frame[FEATURES], sensitive_features=labels)


def tasks_run(client, call):
    with distributed.get_task_stream(client) as stream:
        result = call()
    return result, len(stream.data)


def test_solve_spreads_its_restarts_and_keeps_its_plan(client):
    problem = fc.Problem.from_points(X[:400], GROUPS[:400], k=12)
    alone = fc.solve(problem, method="search")
    spread, tasks = tasks_run(client, lambda: fc.solve(problem, method="search", executor=client))
    assert tasks > 1
    np.testing.assert_array_equal(spread.centers, alone.centers)


def test_sweep_spreads_its_sizes_and_finds_the_same_optima(client):
    study = load(Sources(fc.datasets.georgia(), groups=["rural", "poor"]))
    alone = planning.sweep(study, [2, 3, 4], gap=0)
    spread, tasks = tasks_run(
        client, lambda: planning.sweep(study, [2, 3, 4], gap=0, executor=client)
    )
    assert tasks >= 3
    pd.testing.assert_frame_equal(spread.to_frame(), alone.to_frame(), rtol=1e-4)


def test_a_fit_outlives_a_worker_and_gives_the_same_centers(client, frame, tmp_path):
    def fatal_on_third_read(part):
        if len(part) == 5:
            reads = len(list(tmp_path.iterdir())) + 1
            (tmp_path / str(reads)).write_text(str(os.getpid()))
            if reads == 3:
                os._exit(1)
        return part

    def centers(rows):
        model = fc.FairKMeans(3, random_state=0, max_iter=2)
        return model.fit(rows, sensitive_features=frame["group"]).cluster_centers_

    expected = centers(frame[FEATURES])
    rows = frame[FEATURES].map_partitions(fatal_on_third_read, meta=dict.fromkeys(FEATURES, float))
    np.testing.assert_array_equal(centers(rows), expected)
    assert int((tmp_path / "3").read_text()) not in client.run(os.getpid).values()
