import math

import numpy as np
import pytest
from oracle import milp_optimum

import faircenters as fc


@pytest.mark.parametrize("seed", range(8))
def test_exact_agrees_with_the_assignment_milp(seed):
    random = np.random.default_rng(seed)
    points, p, k = random.random((45, 2)), 1 + seed % 2, 3 + seed
    weights = random.lognormal(0, 1.5, (45, 3))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    solution = fc.solve(fc.Problem.from_points(points, weights, k=k, p=p), method="exact")
    optimum = milp_optimum(distances**p, weights / weights.sum(axis=0), k) ** (1 / p)
    assert solution.objective == pytest.approx(optimum, rel=1e-6)
    assert solution.gap == 0


@pytest.mark.parametrize("seed", range(6))
def test_whole_distances_with_a_weak_relaxation_are_proven_by_branching(seed):
    distances = np.random.default_rng(seed).integers(1, 60, (40, 25)).astype(float)
    solution = fc.solve(fc.Problem.from_matrix(distances, k=4, normalize=False), method="exact")
    assert solution.objective == round(milp_optimum(distances, np.ones((40, 1)), 4))
    assert solution.lower_bound == solution.objective


def test_many_equally_good_plans_do_not_stall_the_proof():
    pairs = np.repeat(np.arange(40) * 10.0, 2) + np.tile([0, math.pi / 3], 40)
    solution = fc.solve(fc.Problem.from_points(pairs, k=40), method="exact", time_limit=60)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(math.pi / 6)
