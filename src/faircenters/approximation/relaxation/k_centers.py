"""The relaxation of (p,q)-clustering: minimize ‖Z‖_(q/p) with Σ y_c ≤ k."""

import numpy as np

from faircenters import bounds
from faircenters.approximation.relaxation.costs import Costs
from faircenters.approximation.relaxation.generation import (
    Fractional,
    Hint,
    hint_from,
    relax_travel,
)
from faircenters.approximation.relaxation.goals import Budgeted
from faircenters.approximation.running import Run
from faircenters.model.plan import Plan
from faircenters.model.problem import Problem
from faircenters.model.solution import Certificate


def relax_k_centers(problem: Problem, start: Plan, run: Run) -> Fractional:
    """Solve it from the Lagrangian prices, and give the run its bound and certificate."""
    everywhere = np.ones(problem.n_sites, dtype=bool)
    goal = Budgeted(everywhere[None] / problem.k, everywhere, problem.q / problem.p)
    costs = Costs.of(problem, start.objective)
    prices = bounds.ascend(problem, start, run.seconds_left)
    run.raise_bound(prices.lower_bound, prices)
    run.report("bounding")
    known = (prices.lower_bound / costs.unit) ** problem.p
    found = relax_travel(costs, goal, _priced_hint(costs, start, prices), run, known)
    certificate = certify(found)
    run.raise_bound(certificate.lower_bound, certificate)
    return found


def certify(found: Fractional) -> Certificate:
    """Restate a relaxation's duals as a certificate that `verify` can check."""
    problem = found.costs.problem
    prices = np.zeros(problem.n_clients)
    prices[found.costs.clients] = found.duals.prices
    return bounds.bound_at(problem, found.duals.on_travel, prices, found.costs.unit)


def _priced_hint(costs: Costs, start: Plan, prices: Certificate) -> Hint:
    """Add a cut for each client at the distance that its price pays for."""
    problem = costs.problem
    hint = hint_from(problem, start)
    importance = (problem.weights @ prices.multipliers)[costs.clients]
    paid = np.maximum(prices.prices[costs.clients], 0)
    powers = np.divide(paid, importance, out=np.zeros_like(paid), where=importance > 0)
    return Hint(hint.sites, [*hint.radii, prices.unit * powers ** (1 / problem.p)])
