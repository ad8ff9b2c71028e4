"""Single-swap local search for (p,q)-clustering, an O(q) approximation (the paper's Section 5).

The potential is Φ = cost^q. It would overflow, so the code compares costs.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from faircenters import search
from faircenters.approximation.conditions import (
    USE_AUTO,
    between,
    clustering_size,
    norm_ratio,
    search_exponent,
)
from faircenters.approximation.running import Listener, Outcome, Run
from faircenters.model.arrays import Ints, as_sites
from faircenters.model.errors import InputError
from faircenters.model.objective import norm
from faircenters.model.plan import Plan, evaluate
from faircenters.model.problem import Problem
from faircenters.model.solution import Solution

ETA = 1 / 8


def local_search(
    problem: Problem,
    *,
    start: ArrayLike | None = None,
    eta: float = ETA,
    exponent: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Make the best single swap until none lowers the potential by a share of η/k.

    Parameters
    ----------
    problem : Problem
        With k, and without opening costs, kept sites or missing routes.
    start : sequence of int, optional
        k sites. By default they are drawn at random.
    eta : float
        η, between 0 and 1. A smaller one searches longer and proves a little more.
    exponent : float, optional
        The potential's exponent, from p to q. By default q, or max(p, ln ℓ) if q is inf.
    seed, time_limit, progress
        As for `solve`.

    Returns
    -------
    Solution
        Its `guarantee` is O(q), or O(p + log ℓ) if q is inf.
    """
    run = Run("local-search", seed, time_limit, progress)
    k = clustering_size(problem, run.method)
    eta = between(eta, "eta", 0, 1)
    exponent = search_exponent(problem, exponent, math.log(len(problem.group_names)))
    centers = random_start(problem, run) if start is None else start
    centers = as_sites(centers, "start", problem.n_sites)
    if len(centers) != k:
        raise InputError(f"start holds {len(centers)} different sites, but k = {k}.")
    run.refuse_hours(descent_seconds(problem), USE_AUTO)
    factor = swap_factor(problem.p, exponent, eta) * norm_ratio(problem, exponent)

    def algorithm() -> Outcome:
        plan = descend(problem, centers, exponent, eta, run)
        return Outcome(plan, factor, status="local-optimum")

    return run.solution(problem, algorithm)


def descend(problem: Problem, centers: Ints, exponent: float, eta: float, run: Run) -> Plan:
    """Swap while the best swap takes Φ below (1 − η/k)·Φ."""
    enough = (1 - eta / len(centers)) ** (1 / exponent)
    plan = evaluate(problem, centers)
    run.report("searching", plan)
    swaps = search.swap_costs(problem)
    while swap := swaps.best_swap(plan.centers, exponent):
        leaving, entering = swap
        swapped = evaluate(problem, np.where(plan.centers == leaving, entering, plan.centers))
        if not norm(swapped.group_costs, exponent) < enough * norm(plan.group_costs, exponent):
            break
        plan = swapped
        run.report("searching", plan)
    return plan


def swap_factor(p: float, q: float, eta: float) -> float:
    """Return β(p, q, η), the ratio to the optimum at which some swap must gain enough."""
    return 2 / math.expm1(math.log1p((1 - eta) / (2 + 2**-p)) / q)


def random_start(problem: Problem, run: Run) -> Ints:
    return run.random.choice(problem.n_sites, problem.k, replace=False)


def descent_seconds(problem: Problem) -> float:
    """About 2k sweeps, in each of which a site looks at the clients of a few centers."""
    return 3e-8 * problem.n_clients * problem.n_sites
