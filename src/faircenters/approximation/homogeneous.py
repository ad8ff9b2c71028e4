"""Facility location with a cost per site: a factor of 4 + ε (the paper's Section 6).

For p = 1 the relaxation is convex. For p > 1 it is not, so the opening cost is guessed: brackets
[low, H] cover its range, and G(H) is the least fractional travel cost within a budget of H. The
optimum lies in some bracket, so it is at least the least low + G(H).
"""

import math
from collections.abc import Callable

import numpy as np

from faircenters.approximation.anchors import anchor_balls
from faircenters.approximation.relaxation.costs import Costs
from faircenters.approximation.relaxation.generation import (
    Fractional,
    hint_from,
    relax,
    relax_travel,
)
from faircenters.approximation.relaxation.goals import Budgeted, Summed
from faircenters.approximation.running import Run
from faircenters.model.arrays import Floats, Ints
from faircenters.model.errors import InputError
from faircenters.model.objective import conjugate, norm
from faircenters.model.plan import Plan
from faircenters.model.problem import Problem

ALPHA = 4 / 3  # opening costs grow by α/(α − 1) = 4, and distances by 3·α^(1/p) ≤ 4
_MOST_BRACKETS = 1e7


def round_homogeneous(
    problem: Problem,
    opening: Floats,
    start: Plan,
    epsilon: float,
    offer: Callable[[Ints], None],
    run: Run,
) -> float:
    """Offer each rounding, and return a bound on the least travel cost plus `opening` cost."""
    upper = norm(start.group_costs, problem.q) + opening[start.centers].sum()
    costs, hint, r = Costs.of(problem, upper), hint_from(problem, start), problem.q / problem.p
    if problem.p == 1:
        allowed = opening <= upper * (1 + 1e-9)
        found = relax(
            costs, Summed(np.where(allowed, opening / upper, 0)[None], allowed, r), hint, run
        )
        found.require_trust()
        offer(cheapest_in_each_ball(found, opening))
        return upper * found.bound

    lows, highs = brackets(opening, upper, epsilon)
    floors, solved = lows.copy(), set()  # floors[j] ≤ low + G(H), for bracket j
    bracket = int(np.searchsorted(highs, opening[start.centers].sum()))
    # The duals of one bracket bound all the others, so only a few need to be solved.
    while bracket not in solved:
        solved.add(bracket)
        allowed, budget = opening <= highs[bracket], highs[bracket] or 1
        goal = Budgeted(np.where(allowed, opening / budget, 0)[None], allowed, r)
        found = relax_travel(costs, goal, hint, run)
        if len(found.assignment.sites):
            offer(cheapest_in_each_ball(found, opening))
        floors = np.maximum(floors, lows + _travel_floors(found, opening, highs, budget))
        bracket, hint = int(floors.argmin()), found.hint
    return float(floors.min())


def brackets(opening: Floats, upper: float, epsilon: float) -> tuple[Floats, Floats]:
    """Return the ends of brackets that hold every possible opening cost up to `upper`."""
    least = np.min(opening, where=opening > 0, initial=upper)
    growth = math.log1p(epsilon / 4)
    count = (math.log(upper) - math.log(least)) / growth + 2
    if count > _MOST_BRACKETS:
        raise InputError(f"epsilon is so small that it takes {count:.1g} budgets. Raise it.")
    highs = np.append(least, np.exp(math.log(least) + growth * np.arange(1, int(count))))
    lows = np.append(least, highs[:-1])
    return (lows, highs) if opening.all() else (np.append(0, lows), np.append(0, highs))


def cheapest_in_each_ball(found: Fractional, opening: Floats) -> Ints:
    sites = found.assignment.sites
    balls = anchor_balls(found.costs, found.assignment, ALPHA)
    return np.array([sites[ball[opening[sites[ball]].argmin()]] for ball in balls])


def _travel_floors(found: Fractional, opening: Floats, highs: Floats, budget: float) -> Floats:
    """Bound G(H) for every H, by the Lagrangian bound at the duals that one budget gave."""
    problem, duals = found.costs.problem, found.duals
    scale = norm(duals.on_travel, conjugate(problem.q / problem.p))
    if not scale:
        return np.zeros(len(highs))
    price = duals.on_opening[0] / budget
    order = np.argsort(opening)[: np.isfinite(opening).sum()]
    gains = np.cumsum(np.maximum(found.savings[order] - price * opening[order], 0))
    affordable = np.append(0, gains)[np.searchsorted(opening[order], highs, side="right")]
    least = duals.prices.sum() * (1 - 1e-12) - affordable - price * highs
    return found.costs.unit * (np.maximum(least, 0) / scale) ** (1 / problem.p)
