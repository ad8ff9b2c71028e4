"""Turn a c-approximate plan of k + t centers into one of k, by color coding or exactly."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from faircenters import bounds
from faircenters.approximation.best_subset import best_subset, subset_seconds
from faircenters.approximation.color_coding import close_by_colors, colorings_needed
from faircenters.approximation.conditions import USE_AUTO, between, clustering_size
from faircenters.approximation.oversized import Oversized
from faircenters.approximation.running import Listener, Outcome, Run
from faircenters.model.errors import InputError
from faircenters.model.plan import Plan, evaluate
from faircenters.model.problem import Problem
from faircenters.model.solution import Solution

EPSILON = 0.1
DELTA = 0.01
_MOST_COLORING_SECONDS = 30


@dataclass(frozen=True)
class Closing:
    """The parameters of the closing step."""

    epsilon: float
    delta: float
    exact: bool

    def __post_init__(self) -> None:
        between(self.epsilon, "epsilon", 0)
        between(self.delta, "delta", 0, 1)

    def close(self, problem: Problem, plan: Plan, c: float | None, run: Run) -> Outcome:
        """Close all but k centers of a plan whose objective is at most c·OPT."""
        if len(plan.centers) == problem.k:
            return self._outcome(plan, c, self.exact, 0.0, run)
        self.refuse_hours(problem, len(plan.centers), run)
        oversized = Oversized(problem, plan.centers)
        start = oversized.greedy(run)
        greedy = evaluate(problem, plan.centers[start])
        run.report("closing", greedy)
        exact = self._is_exact(problem, len(plan.centers))
        if exact or greedy.objective == 0:
            kept, risk = best_subset(oversized, start, run), 0.0
        else:
            least = max(run.lower_bound or 0, plan.objective / c if c else 0)  # at most OPT
            slack = self.epsilon * least
            kept, risk = close_by_colors(oversized, greedy.objective, slack, self.delta, run)
        return self._outcome(evaluate(problem, plan.centers[kept]), c, exact, risk, run)

    def _outcome(self, plan: Plan, c: float | None, exact: bool, risk: float, run: Run) -> Outcome:
        if c is None:
            return Outcome(plan, None)
        factor = c + 2 if exact else 3 * c + 2 + self.epsilon
        return Outcome(plan, factor, 0.0 if run.confirmed(plan, factor) else risk)

    def refuse_hours(self, problem: Problem, count: int, run: Run) -> None:
        """Refuse to look for the best k of so many centers, if that is hopeless."""
        assert problem.k is not None
        if self._is_exact(problem, count):
            surplus = count - problem.k
            remedy = f"It has {surplus:,} centers to close. {USE_AUTO}"
            run.refuse_hours(subset_seconds(problem, surplus), remedy)

    def _is_exact(self, problem: Problem, count: int) -> bool:
        """Return whether the best k of so many centers are wanted, or the colorings too many."""
        assert problem.k is not None
        if self.exact or count == problem.k:
            return self.exact
        each = 5e-4 + 1e-9 * problem.n_clients * (count + 100)
        return each * colorings_needed(count - problem.k, self.delta) > _MOST_COLORING_SECONDS


def close_centers(
    problem: Problem,
    centers: ArrayLike,
    *,
    epsilon: float = EPSILON,
    delta: float = DELTA,
    exact: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Keep k of the given centers, chosen by color coding.

    Parameters
    ----------
    problem : Problem
        With k, and without opening costs, kept sites or missing routes.
    centers : sequence of int
        k + t sites, for any t ≥ 0.
    epsilon : float
        ε, which sets how finely the centers' cost profiles are rounded.
    delta : float
        δ, the accepted probability of missing the guarantee. About 4^t·ln(1/δ) colorings are tried.
    exact : bool
        Keep exactly the best k instead. This is also done where the colorings are too many,
        which is from about t = 7.
    seed, time_limit, progress
        As for `solve`.

    Returns
    -------
    Solution
        Its `guarantee` is 3c + 2 + ε, or c + 2 for the best k, where c is the objective of
        `centers` divided by the `lower_bound`.
    """
    run = Run("close-centers", seed, time_limit, progress)
    k = clustering_size(problem, run.method)
    closing = Closing(epsilon, delta, exact)
    given = evaluate(problem, centers)
    if len(given.centers) < k:
        raise InputError(f"centers holds {len(given.centers)} different sites, fewer than k = {k}.")
    closing.refuse_hours(problem, len(given.centers), run)

    def algorithm() -> Outcome:
        start = evaluate(problem, given.centers[Oversized(problem, given.centers).greedy(run)])
        run.report("closing", start)
        certificate = bounds.ascend(problem, start, run.seconds_left)
        bound = certificate.lower_bound
        run.raise_bound(bound, certificate)
        run.check()
        c = given.objective / bound if bound else None if given.objective else 0.0
        return closing.close(problem, given, c, run)

    return run.solution(problem, algorithm)
