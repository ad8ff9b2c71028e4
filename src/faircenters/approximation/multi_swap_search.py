"""The bicriteria multi-swap search for p = 1, which tends to a factor of 3 (the paper's appendix).

Each pass finds the t-swap S with the best linearized change Δ(S) of the potential Σ z_i^q'. If a
swap truly lowers the potential, it is made. If not, the sites of S open and no center closes.

The paper's parameters (t > 10,000) cannot be run, so the factor is that of the ones in use.
It stops near the optimum, which it assumes to be known; this search stops at a lower bound on it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faircenters import bounds
from faircenters.approximation.conditions import (
    between,
    clustering_size,
    norm_ratio,
    search_exponent,
)
from faircenters.approximation.running import Listener, Outcome, Run
from faircenters.approximation.single_swap import ETA, descend, random_start, swap_factor
from faircenters.approximation.swap_table import SwapTable, pass_seconds
from faircenters.model.arrays import Ints, as_integer, as_number
from faircenters.model.errors import InputError
from faircenters.model.objective import norm
from faircenters.model.plan import Plan, evaluate
from faircenters.model.problem import Problem
from faircenters.model.solution import Solution

SLACK = 0.05
_NORM_LOSS = 1.25  # the default exponent at q = inf keeps ℓ^(1/q') to this
_DEFAULT_SECONDS = 30


class Sweep(NamedTuple):
    """What a pass found, with the potential scaled to 1."""

    change: float  # the least Δ(S)
    incoming: Ints  # the sites of that S
    potential: float  # the least true potential after a swap
    swapped: Ints  # the centers after that swap


@dataclass(frozen=True, eq=False)
class MultiSwap:
    """The search, with its parameters checked."""

    problem: Problem
    k: int
    swap_size: int
    exponent: float
    eta: float
    theta: float
    max_centers: float

    @classmethod
    def checked(
        cls,
        problem: Problem,
        run: Run,
        swap_size: int | None,
        exponent: float | None,
        eta: float,
        theta: float = 0.0,
        max_extra: int | None = None,
    ) -> "MultiSwap":
        k = clustering_size(problem, run.method)
        if problem.p != 1:
            raise InputError(
                f"{run.method} is for p = 1, not {problem.p:g}. "
                'Use the method "local-search", "fpt" or "auto".'
            )
        if swap_size is None:
            quick = [t for t in (2, 3) if _search_seconds(problem, k, t) <= _DEFAULT_SECONDS]
            swap_size = max(quick, default=1)
        swap_size = as_integer(swap_size, "swap_size", 1)
        remedy = 'Lower swap_size, or use the method "local-search" or "auto".'
        run.refuse_hours(_search_seconds(problem, k, swap_size), remedy)
        exponent = search_exponent(
            problem, exponent, math.log(len(problem.group_names), _NORM_LOSS)
        )
        if not 0 <= as_number(theta, "theta") < 1:
            raise InputError(f"theta must be at least 0 and below 1, not {theta}.")
        eta = between(eta, "eta", 0, (1 - theta) ** exponent)
        extra = math.inf if max_extra is None else as_integer(max_extra, "max_extra", 0)
        return cls(problem, k, swap_size, exponent, eta, theta, k + extra)

    def search(self, run: Run) -> Outcome:
        """Start from the single-swap search. The run is told only of plans with k centers."""
        problem, table = self.problem, SwapTable(self.problem)
        plan = descend(problem, random_start(problem, run), self.exponent, ETA, run)
        floor = 0.0
        while plan.objective > floor:
            sweep = self.sweep(table, plan, run)
            if sweep.change >= -self.eta / self.k:
                break
            true_gain = sweep.potential <= 1 - self.eta / self.k
            moved = evaluate(
                problem, sweep.swapped if true_gain else np.append(plan.centers, sweep.incoming)
            )
            if len(moved.centers) > self.max_centers or self._cost(moved) >= self._cost(plan):
                return Outcome(plan, self._factor(-self.k * sweep.change), status="work-limit")
            if not true_gain and not floor:  # only extra centers can take a plan below it
                floor = self._floor(plan, run)
            plan = moved
            run.report("searching", plan if len(plan.centers) == self.k else None)
        return Outcome(plan, self._factor(self.eta), status="local-optimum")

    def sweep(self, table: SwapTable, plan: Plan, run: Run) -> Sweep:
        """Go through every swap."""
        q, scale = self.exponent, self._cost(plan)
        now = plan.group_costs / scale
        step = self.theta * len(now) ** (-1 / q)
        low, high = np.maximum(now - step, 0) ** (q - 1), (now + step) ** (q - 1)
        best = Sweep(math.inf, plan.centers, math.inf, plan.centers)
        for block in table.blocks(plan.centers, self.swap_size):
            run.check()
            after = block.group_costs.reshape(-1, len(now)) / scale
            changes = (after - now) @ low + np.maximum(after - now, 0) @ (high - low)
            if changes.min() < best.change:
                best = best._replace(change=changes.min(), incoming=block.swap(changes.argmin())[1])
            # By convexity, no other swap lowers the potential.
            hopeful = np.flatnonzero((after - now) @ now ** (q - 1) < 0)
            potentials = (np.minimum(after[hopeful], 1) ** q).sum(axis=1)
            if potentials.min(initial=math.inf) < best.potential:
                swapped = np.concatenate(block.swap(hopeful[potentials.argmin()]))
                best = best._replace(potential=potentials.min(), swapped=swapped)
        return best

    def _floor(self, plan: Plan, run: Run) -> float:
        """Bound the optimum from below, given k centers no worse than the single-swap search's."""
        factor = swap_factor(1, self.exponent, ETA) * norm_ratio(self.problem, self.exponent)
        bound = bounds.ascend(self.problem, plan, run.seconds_left).lower_bound
        return max(plan.objective / factor, bound)

    def _cost(self, plan: Plan) -> float:
        return norm(plan.group_costs, self.exponent)

    def _factor(self, eta: float) -> float | None:
        """Return the factor of a plan at which no swap has Δ(S) < −η/k."""
        margin = (1 - self.theta) ** self.exponent - eta
        if margin <= 0:
            return None
        linear = (3 + 2 / self.swap_size) * (1 + self.theta) ** (self.exponent - 1) / margin
        return linear * norm_ratio(self.problem, self.exponent)


def _search_seconds(problem: Problem, k: int, swap_size: int) -> float:
    """Where groups pull apart, up to half as many centers are added, in a few passes each."""
    n_centers = min(k + k // 2, (k + problem.n_sites) // 2)
    return (10 + 2 * k) * pass_seconds(problem, n_centers, swap_size)


def multi_swap_bicriteria(
    problem: Problem,
    *,
    swap_size: int | None = None,
    exponent: float | None = None,
    eta: float = SLACK,
    theta: float = 0.0,
    max_extra: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Search by swaps of several centers, opening extra ones where the groups pull apart.

    Parameters
    ----------
    problem : Problem
        With p = 1 and k, and without opening costs, kept sites or missing routes.
    swap_size : int, optional
        t. By default the largest of 1, 2 and 3 at which the search takes under half a minute.
    exponent : float, optional
        q', the potential's exponent. By default q, or if q is inf, such that ℓ^(1/q') = 1.25.
    eta : float
        η, between 0 and (1 − θ)^q'. The search stops when no swap promises more than η/k, or when
        extra centers have made the plan provably as good as the best of k.
    theta : float
        θ, from 0 to below 1: the step over which the potential is linearized. A positive one
        bounds the extra centers independently of k, and weakens the factor.
    max_extra : int, optional
        Stop rather than have more than this many extra centers. The factor is then that of the
        η that was reached.
    seed, time_limit, progress
        As for `solve`.

    Returns
    -------
    Solution
        A plan of k or more centers. Its `guarantee`, against the best plan of k, is
        (3 + 2/t)·(1 + θ)^(q' − 1)·ℓ^(1/q' − 1/q) / ((1 − θ)^q' − η).
    """
    run = Run("multi-swap-bicriteria", seed, time_limit, progress)
    search = MultiSwap.checked(problem, run, swap_size, exponent, eta, theta, max_extra)
    return run.solution(problem, lambda: search.search(run))
