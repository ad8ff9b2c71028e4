import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from oracle import random_case

import faircenters as fc

POINTS = np.arange(8.0).reshape(4, 2)


@pytest.mark.parametrize("seed", range(60))
def test_evaluate_follows_the_definition(seed):
    case = random_case(seed, opening=seed % 2, gaps=False)
    centers = case.plans()[-1]
    plan = fc.evaluate(case.problem(), centers)
    assert plan.objective == pytest.approx(case.objective(centers), rel=1e-9)
    assert plan.overall == pytest.approx(case.overall(centers), rel=1e-9)
    assert plan.group_costs == pytest.approx(case.costs(centers, case.weights), rel=1e-9)
    assert case.distances[range(len(plan.distances)), plan.assignment] == pytest.approx(
        plan.distances
    )


def test_labels_tables_and_mappings_describe_the_same_groups():
    people = np.array([1.0, 2, 3, 4])
    counts = {"a": [1, 0, 3, 0], "b": [0, 2, 0, 4]}
    problems = [
        fc.Problem.from_points(POINTS, list("abab"), k=1, population=people),
        fc.Problem.from_points(POINTS, counts, k=1),
        fc.Problem.from_points(POINTS, pd.DataFrame(counts), k=1),
        fc.Problem.from_points(POINTS, pa.table(counts), k=1),
    ]
    for problem in problems:
        assert problem.group_names == ("a", "b")
        assert fc.evaluate(problem, [0]).group_costs == pytest.approx(
            np.array([6 / 4, 14 / 6]) * 8**0.5
        )


def test_changing_an_input_afterwards_does_not_change_the_problem():
    matrix = np.ones((3, 2))
    problem = fc.Problem.from_matrix(matrix, k=1)
    matrix[:] = 5
    assert fc.evaluate(problem, [0]).objective == 1


def test_a_float32_matrix_is_costed_in_float64_and_minus_zero_is_zero():
    matrix = np.array([[-0.0, 1], [0.1, math.inf], [3, 0.3]], dtype=np.float32)
    solution = fc.solve(fc.Problem.from_matrix(matrix, k=1))
    assert solution.objective == pytest.approx(matrix[:, 0].astype(float).mean(), rel=1e-15)


def test_a_client_with_nobody_in_it_needs_no_route():
    problem = fc.Problem.from_matrix([[1, 2], [math.inf, math.inf]], k=1, population=[1, 0])
    solution = fc.solve(problem)
    assert (solution.objective, solution.assignment.tolist()) == (1, [0, -1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "at least 1"),
        ({"k": 5}, "only 4 sites"),
        ({"k": 1.5}, "whole number"),
        ({"k": None}, "Give k"),
        ({"p": 2, "q": 1}, "q must be at least p"),
        ({"p": 0.5}, "at least 1"),
        ({"groups": [[1], [math.nan], [1], [1]]}, "NaN"),
        ({"groups": [[1], [-1], [1], [1]]}, "-1"),
        ({"groups": {"ghosts": [0, 0, 0, 0], "rest": [1, 1, 1, 1]}}, "ghosts"),
        ({"groups": ["a", "b"]}, "4"),
        ({"population": [1, 2]}, "4"),
        ({"metric": "euclidian"}, 'Did you mean "euclidean"'),
        ({"clients": [[-112, 33]], "metric": "haversine"}, "swapped"),
        ({"clients": [[0, math.nan]]}, r"clients\[0, 1\] is NaN"),
        ({"sites": np.ones((2, 3))}, "same columns"),
        ({"keep": [0, 1]}, "Raise k"),
        ({"keep": [9]}, "from 0 to 3"),
        ({"opening_costs": -1}, "negative"),
        ({"opening_costs": [1, 2]}, "shape"),
        ({"opening_costs": math.inf}, "no site may open"),
    ],
)
def test_bad_problems_are_refused_with_the_cause(options, message):
    with pytest.raises(fc.InputError, match=message):
        fc.Problem.from_points(**{"clients": POINTS, "k": 1, **options})


@pytest.mark.parametrize(
    ("row", "message"),
    [([-1, 1], "negative"), ([math.nan, 1], "NaN"), ([math.inf] * 2, "No site reaches client 1")],
)
def test_bad_matrices_are_refused_with_the_cause(row, message):
    with pytest.raises(fc.InputError, match=message):
        fc.Problem.from_matrix([[1, 1], row], k=1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_large_matrix_is_copied_and_checked_to_its_last_entry(dtype):
    matrix = np.random.default_rng(0).random((2100, 2100)).astype(dtype)
    problem, last = fc.Problem.from_matrix(matrix, k=1), matrix[:, -1].copy()
    matrix[-1, -1] = np.nan
    assert np.array_equal(fc.evaluate(problem, [2099]).distances, last)
    with pytest.raises(fc.InputError, match=r"distances\[2099, 2099\] is NaN"):
        fc.Problem.from_matrix(matrix, k=1)
