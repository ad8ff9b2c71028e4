"""The bicriteria algorithm of Ghadiri, Singh and Vempala (2022), which the paper builds on.

It solves the relaxation and rounds it iteratively, to a cost of at most (5 + 2√6)·OPT with fewer
than k + ℓ centers.
"""

import math

import numpy as np

from faircenters import search
from faircenters.approximation.bundles import FACTOR, Bundles
from faircenters.approximation.conditions import USE_AUTO, clustering_size
from faircenters.approximation.fallback import with_linear_fallback
from faircenters.approximation.relaxation.costs import Assignment, Costs
from faircenters.approximation.relaxation.generation import relaxation_seconds
from faircenters.approximation.relaxation.k_centers import relax_k_centers
from faircenters.approximation.running import Listener, Outcome, Run
from faircenters.model.arrays import Floats, Ints
from faircenters.model.plan import evaluate
from faircenters.model.problem import Problem
from faircenters.model.solution import Solution


def bicriteria(
    problem: Problem,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Round the relaxation to a plan of k to k + ℓ − 1 centers.

    Parameters
    ----------
    problem : Problem
        With k, and without opening costs, kept sites or missing routes.
    seed, time_limit, progress
        As for `solve`.

    Returns
    -------
    Solution
        Its `guarantee`, 5 + 2√6, and its `lower_bound` refer to the best plan of k centers. With
        more centers, the objective may lie below that bound.
    """
    run = Run("bicriteria", seed, time_limit, progress)
    clustering_size(problem, run.method)
    run.refuse_hours(relaxation_seconds(problem), USE_AUTO)
    return run.solution(problem, lambda: round_bicriteria(problem, run))


def round_bicriteria(problem: Problem, run: Run) -> Outcome:
    return with_linear_fallback(problem, run, _rounded)


def _rounded(problem: Problem, run: Run) -> Outcome:
    assert problem.k is not None
    # This plan sets the scale, and is not a candidate.
    start = search.good_plan(problem, run.seed, threads=1, seconds=run.seconds_left)
    run.report("searching", run.plan or start)
    if start.objective == 0:
        run.raise_bound(0)
        return Outcome(start, FACTOR)
    found = relax_k_centers(problem, start, run)
    assignment = _feasible(found.costs, found.assignment, problem.k)
    targets = group_targets(assignment.client_costs @ found.costs.shares, problem.q)
    bundles = Bundles(found.costs, assignment)
    *_, (masses, _) = bundles.passes(problem.k, targets, run)
    plan = evaluate(problem, _filled(found.costs, bundles.support(masses), problem.k))
    return Outcome(plan, run.confirmed(plan, FACTOR))


def _feasible(costs: Costs, assignment: Assignment, k: int) -> Assignment:
    """Undo the solver's tolerance: the total mass must lie between 1 and k."""
    total = assignment.opened.sum()
    return costs.assign(assignment.sites, assignment.opened * (np.clip(total, 1, k) / total))


def group_targets(travel: Floats, q: float) -> Floats:
    """Return T_i. Each group ends within the factor of its own, and ‖T‖ is the LP's value."""
    largest = travel.max() or 1.0
    return np.maximum(travel, largest if q == math.inf else 1e-6 * largest)


def _filled(costs: Costs, centers: Ints, k: int) -> Ints:
    """Spend any centers that the LP had no use for, each next to the costliest client."""
    problem, opened = costs.problem, centers.tolist()
    needs = costs.at(costs.distances(centers).min(axis=1))
    while len(opened) < k:
        client = needs.argmax()
        row = problem.distances.between(costs.clients[[client]])[0]
        row[opened] = np.inf
        opened.append(row.argmin())
        needs = np.minimum(needs, costs.at(costs.distances(np.array(opened[-1:]))[:, 0]))
        needs[client] = 0
    return np.array(opened)
