"""The fair update: the best centers for a fixed assignment, found in the dual.

With the assignment fixed, each group's squared cost z_i is a convex quadratic in the centers. For
multipliers λ ≥ 0, Σ λ_i z_i is least when each center is its cluster's λ-weighted mean, so the
search is over ℓ numbers, whatever the number of rows, clusters and features (Ghadiri, Samadi and
Vempala, "Socially Fair k-Means Clustering", 2021). We maximize the concave function

    min over centers of Σ λ_i z_i  −  ½‖λ‖²,       in the norm that is dual to ℓ_(q/2),

by a primal-dual interior-point method. Keeping λ positive matters: it still places the center of a
cluster that holds none of the worst-off groups.
"""

from typing import NamedTuple

import numpy as np

from faircenters.estimators.moments import Moments
from faircenters.model.arrays import Floats
from faircenters.model.objective import conjugate, norm

_GAP = 1e-10  # relative duality gap at which the update counts as exact
_MOST_STEPS = 200
_TO_BOUNDARY = 0.995


class Update(NamedTuple):
    """How far to move each center, and what the groups then pay."""

    multipliers: Floats
    moves: Floats
    squares: Floats


def fair_update(moments: Moments, q: float, guess: Floats | None = None) -> Update:
    """Minimize the ℓ_q norm of the group costs. `guess` holds an earlier update's multipliers."""
    n_groups, unit = len(moments.squares), norm(moments.squares, q / 2)
    if n_groups == 1 or q == 2 or unit == 0:
        return _weighted_means(moments, np.ones(n_groups))
    dual = _Dual(moments, q / 2, unit)
    start = np.ones(n_groups) if guess is None else guess + 1e-6 * guess.max()
    point = best = _weighted_means(moments, start / norm(start, dual.exponent))
    slack, barrier = None, np.inf
    for _ in range(_MOST_STEPS):
        if (gap := dual.gap(point)) <= _GAP:
            return point
        # The multipliers shrink with the optimum, and the barrier must shrink with them.
        per_group = gap * norm(point.multipliers, dual.exponent) / n_groups
        barrier = min(barrier, min(0.1, max(gap**0.5, 0.01)) * per_group)  # a rise would cycle
        slack = per_group / point.multipliers if slack is None else slack
        point, slack = dual.newton_step(point, slack, barrier)
        best = min(best, point, key=lambda update: norm(update.squares, q / 2))
    return best


def _weighted_means(moments: Moments, multipliers: Floats) -> Update:
    moves = (multipliers @ moments.pull) / _weights(moments, multipliers)[:, None]
    return Update(multipliers, moves, moments.squares_after(moves))


def _weights(moments: Moments, multipliers: Floats) -> Floats:
    """Return each cluster's weight. An empty cluster has no pull, so any weight leaves it be."""
    weights = moments.mass @ multipliers
    return np.where(weights > 0, weights, 1)


class _Dual:
    """The dual function, with squared costs in multiples of `unit`."""

    def __init__(self, moments: Moments, r: float, unit: float) -> None:
        self.moments, self.r, self.exponent, self.unit = moments, r, conjugate(r), unit

    def gap(self, point: Update) -> float:
        bound = point.multipliers @ point.squares / norm(point.multipliers, self.exponent)
        return float(norm(point.squares, self.r) - bound) / self.unit

    def value(self, point: Update, barrier: float) -> float:
        penalty = norm(point.multipliers, self.exponent) ** 2 / 2
        inside = barrier * np.log(point.multipliers).sum()
        return float(point.multipliers @ point.squares / self.unit - penalty + inside)

    def derivatives(self, point: Update) -> tuple[Floats, Floats]:
        """Return the gradient, and the Hessian with its sign changed."""
        multipliers, s = point.multipliers, self.exponent
        size = norm(multipliers, s)
        slope = (multipliers / size) ** (s - 1)
        penalty = np.diag((s - 1) * slope * size / multipliers) + (2 - s) * np.outer(slope, slope)
        tension = self.moments.pull - self.moments.mass[..., None] * point.moves[:, None]
        tension /= np.sqrt(_weights(self.moments, multipliers) * self.unit / 2)[:, None, None]
        tension = tension.transpose(1, 0, 2).reshape(len(multipliers), -1)
        return point.squares / self.unit - size * slope, tension @ tension.T + penalty

    def newton_step(self, point: Update, slack: Floats, barrier: float) -> tuple[Update, Floats]:
        multipliers = point.multipliers
        gradient, curvature = self.derivatives(point)
        gradient += barrier / multipliers
        curvature += np.diag(slack / multipliers)
        direction = np.linalg.solve(curvature, gradient).astype(np.float64)
        length, value = _room(multipliers, direction), self.value(point, barrier)
        while True:
            trial = _weighted_means(self.moments, multipliers + length * direction)
            # The last steps gain less than rounding can show, and must not be refused for it.
            wanted = value + 0.1 * length * (gradient @ direction) - 1e-13
            if self.value(trial, barrier) >= wanted or length < 1e-10:
                break
            length /= 2
        change = (barrier - slack * direction) / multipliers - slack
        return trial, slack + _room(slack, change) * change


def _room(positive: Floats, direction: Floats) -> float:
    """Return the longest step, up to 1, that keeps every entry clear of 0."""
    return _TO_BOUNDARY / max(_TO_BOUNDARY, float((-direction / positive).max()))
