import itertools
import math

import numpy as np
import pytest
from approximation.instances import SLACK, Instance, clustering

import faircenters as fc
from faircenters.approximation import multi_swap, multi_swap_bicriteria, swap_table


def swaps(instance, centers, size):
    closed = set(instance.sites) - set(centers)
    for count in range(1, size + 1):
        for leaving in itertools.combinations(centers, count):
            for entering in itertools.combinations(closed, count):
                yield frozenset(centers).difference(leaving).union(entering)


def tug_of_war():
    """Two groups far apart and a site between: no swap helps both, but one more site does."""
    return Instance(np.abs(np.subtract.outer([0.0, 2.4], [0, 1, 2.4])), np.eye(2), k=1)


@pytest.mark.parametrize("held", [0, 1 << 25])
@pytest.mark.parametrize(("k", "size"), [(1, 1), (1, 2), (2, 2), (3, 1), (3, 3), (6, 3)])
def test_table_prices_every_swap_as_plain_evaluation_does(k, size, held, monkeypatch):
    monkeypatch.setattr(swap_table, "_MOST_HELD", held)
    instance, found = clustering(k + size, m=8, k=k, p=1), set()
    for block in swap_table.SwapTable(instance.problem).blocks(np.arange(k), size):
        for index, costs in enumerate(np.concatenate(block.group_costs)):
            centers = np.concatenate(block.swap(index))
            assert costs == pytest.approx(instance.group_costs(centers))
            found.add(frozenset(centers))
    assert found == set(swaps(instance, range(k), size))


@pytest.mark.parametrize("seed", range(30))
def test_search_stops_where_no_swap_promises_enough_and_within_its_factor(seed):
    q, size, theta = (2, 4, math.inf)[seed % 3], 1 + seed // 10, seed % 2 * 0.05
    instance, exponent = clustering(seed, p=1, q=q), min(q, 8)
    solution = multi_swap_bicriteria(
        instance.problem, swap_size=size, exponent=exponent, theta=theta
    )

    now = instance.group_costs(solution.centers)
    step = theta * np.mean(now**exponent) ** (1 / exponent)
    for centers in swaps(instance, solution.centers, size):
        change = instance.group_costs(centers) - now
        slopes = np.maximum(now + step * np.sign(change), 0) ** (exponent - 1)
        promising = change @ slopes < -0.05 / instance.k * (now**exponent).sum() * SLACK
        assert not promising or solution.objective <= instance.optimum * SLACK
    assert len(solution.centers) >= instance.k
    assert solution.objective <= solution.guarantee * instance.optimum * SLACK


@pytest.mark.parametrize("seed", range(10))
def test_a_linear_potential_falls_in_every_pass_and_adds_no_center(seed):
    instance, steps = clustering(seed, n=30, m=14, k=4, p=1, q=1), []
    solution = multi_swap_bicriteria(instance.problem, eta=1e-6, progress=steps.append)
    assert (np.diff([step.objective for step in steps if step.stage == "searching"]) < 0).all()
    assert len(solution.centers) == 4
    assert solution.guarantee == pytest.approx(3 + 2 / 3, rel=1e-5)


def test_centers_are_added_where_the_groups_pull_apart():
    solution = multi_swap_bicriteria(tug_of_war().problem)
    assert solution.centers.tolist() == [1, 2]
    assert multi_swap(tug_of_war().problem).centers.tolist() == [1]


def test_no_centers_are_added_to_a_plan_that_is_below_the_bound():
    points = np.random.default_rng(0).random((25, 2))
    problem = fc.Problem.from_points(points, np.arange(25), k=3)
    for seed in range(5):  # without that rule, most of the 25 sites would open
        assert len(multi_swap_bicriteria(problem, swap_size=2, seed=seed).centers) <= 9


def test_a_cap_on_extra_centers_costs_some_of_the_factor():
    problem = tug_of_war().problem
    capped = multi_swap_bicriteria(problem, exponent=2, max_extra=0)
    assert (capped.centers.tolist(), capped.status) == ([1], "work-limit")
    assert capped.guarantee > multi_swap_bicriteria(problem, exponent=2).guarantee


@pytest.mark.parametrize("seed", range(20))
def test_pipeline_has_the_factor_that_its_swap_size_earned(seed):
    instance, size = clustering(seed, p=1, q=math.inf), 1 + seed % 3
    solution = multi_swap(instance.problem, swap_size=size)

    c = (3 + 2 / size) / 0.95 * (1.25 if instance.weights.shape[1] > 1 else 1)
    assert solution.guarantee == pytest.approx(3 * c + 2.1)
    assert len(solution.centers) == instance.k
    assert instance.cost(solution.centers) <= solution.guarantee * instance.optimum
