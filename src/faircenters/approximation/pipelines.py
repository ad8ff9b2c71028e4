"""True approximations for k centers: a bicriteria algorithm, then closing the extra centers."""

from faircenters.approximation.bicriteria_rounding import round_bicriteria
from faircenters.approximation.closing import DELTA, EPSILON, Closing
from faircenters.approximation.conditions import USE_AUTO, clustering_size
from faircenters.approximation.multi_swap_search import SLACK, MultiSwap
from faircenters.approximation.relaxation.generation import relaxation_seconds
from faircenters.approximation.running import Listener, Outcome, Run
from faircenters.model.problem import Problem
from faircenters.model.solution import Solution


def fpt(
    problem: Problem,
    *,
    epsilon: float = EPSILON,
    delta: float = DELTA,
    exact: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Run `bicriteria`, then `close_centers`: a constant factor in time that is FPT in ℓ.

    Parameters
    ----------
    problem : Problem
        With k, and without opening costs, kept sites or missing routes.
    epsilon, delta, exact
        As for `close_centers`.
    seed, time_limit, progress
        As for `solve`.

    Returns
    -------
    Solution
        With the relaxation's `lower_bound`. Its `guarantee` is 17 + 6√6 + ε, or 7 + 2√6 where
        exactly the best k centers were kept.
    """
    run = Run("fpt", seed, time_limit, progress)
    clustering_size(problem, run.method)
    closing = Closing(epsilon, delta, exact)
    run.refuse_hours(relaxation_seconds(problem), USE_AUTO)

    def algorithm() -> Outcome:
        oversized = round_bicriteria(problem, run)
        return closing.close(problem, oversized.plan, oversized.factor, run)

    return run.solution(problem, algorithm)


def multi_swap(
    problem: Problem,
    *,
    swap_size: int | None = None,
    exponent: float | None = None,
    eta: float = SLACK,
    epsilon: float = EPSILON,
    delta: float = DELTA,
    exact: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Run `multi_swap_bicriteria`, then `close_centers`: a factor that tends to 11 + ε.

    Parameters
    ----------
    problem : Problem
        With p = 1 and k, and without opening costs, kept sites or missing routes.
    swap_size, exponent, eta
        As for `multi_swap_bicriteria`.
    epsilon, delta, exact
        As for `close_centers`.
    seed, time_limit, progress
        As for `solve`.

    Returns
    -------
    Solution
        Its `guarantee` is 3c + 2 + ε, or c + 2 where exactly the best k centers were kept, for
        the factor c that the search earned with its swap size.
    """
    run = Run("multi-swap", seed, time_limit, progress)
    search = MultiSwap.checked(problem, run, swap_size, exponent, eta)
    closing = Closing(epsilon, delta, exact)

    def algorithm() -> Outcome:
        oversized = search.search(run)
        return closing.close(problem, oversized.plan, oversized.factor, run)

    return run.solution(problem, algorithm)
