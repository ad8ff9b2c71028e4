import itertools

import numpy as np
import pytest

import faircenters as fc
from faircenters.approximation import lp_rounding
from faircenters.datasets.hard import integrality_gap, representative_selection


def optimum(problem):
    masks = itertools.product([False, True], repeat=problem.n_sites)
    return min(fc.evaluate(problem, np.flatnonzero(mask)).objective for mask in masks if any(mask))


@pytest.mark.parametrize("seed", range(10))
def test_reduction_keeps_the_optimum_of_the_selection_problem(seed):
    rng = np.random.default_rng(seed)
    classes = [rng.random((size, 3)) * 10 ** (seed % 3 - 1) for size in rng.integers(1, 4, 3)]
    best = min(np.sum(items, axis=0).max() for items in itertools.product(*classes))

    problem = representative_selection(classes)

    assert optimum(problem) == pytest.approx(best)
    assert lp_rounding(problem).lower_bound <= best


@pytest.mark.parametrize("size", [2, 3])
def test_gap_family_has_the_optimum_that_it_promises(size):
    assert optimum(integrality_gap(size)) == size


@pytest.mark.parametrize("size", [2, 3, 4])
def test_gap_family_has_a_relaxation_of_value_one(size):
    solution = lp_rounding(integrality_gap(size), epsilon=0.02)
    assert len(solution.group_names) == size**size
    assert solution.objective == size
    assert 1 / 1.02 <= solution.lower_bound <= 1


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        ([], "empty"),
        ([[1, 2]], r"classes\[0\] has shape"),
        ([[[1, 2]], [[1]]], r"classes\[1\] has shape"),
        ([[[1, -2]]], r"classes\[0\]\[0, 1\] is -2"),
    ],
)
def test_malformed_classes_are_refused(classes, message):
    with pytest.raises(fc.InputError, match=message):
        representative_selection(classes)


def test_a_gap_too_large_to_build_is_refused():
    with pytest.raises(fc.InputError, match="6 or less"):
        integrality_gap(7)
