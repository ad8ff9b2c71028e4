"""Close the gap: raise the bound, restart the search from it, then branch."""

import math

import numpy as np

from faircenters.bounds.ascent import Ascent
from faircenters.bounds.region import Region, is_bent
from faircenters.bounds.relaxation import Relaxation
from faircenters.engine.budget import SECOND
from faircenters.exact.guiding import restart, shake
from faircenters.exact.listing import listing_work, try_every_plan
from faircenters.exact.tree import Tree
from faircenters.model.objective import group_costs, objective
from faircenters.model.problem import Problem
from faircenters.search.restarts import Searcher

_SHARP = 0.02  # a softness under which the fractional plan is worth rounding
_DRAWS = 4  # restarts at a time, which an executor can share out


def is_small(problem: Problem) -> bool:
    """Whether a proof of optimality is worth a try, whatever was asked for."""
    return problem.n_clients * problem.n_sites <= 40_000


def prove(searcher: Searcher) -> None:
    """Work until the record's gap is met, the problem is shown infeasible, or the work is spent."""
    record, problem = searcher.record, searcher.layout.problem
    if record.done:
        return
    root = _root(searcher)
    try:
        if record.gap and is_small(problem):
            wanted, record.gap = record.gap, 0.0
            try:
                with record.budget.at_most(work=0.15 * SECOND):
                    _close(root, searcher)
            finally:
                record.gap = wanted
        _close(root, searcher)
    finally:
        record.certificate = root.relaxation.certificate(root.terms, root.best)


def _root(searcher: Searcher) -> Ascent:
    record, problem = searcher.record, searcher.layout.problem
    record.enter("bounding")
    plan = record.plan or record.attempt
    assert plan is not None
    unit = plan.objective
    if record.plan is None:
        record.ceiling = 1.01 * _ceiling(problem) + 1e-300
        # The chord that bounds a root of z holds only up to the unit.
        if not 0 < unit < np.inf or is_bent(problem):
            unit = record.ceiling
    relaxation = Relaxation(searcher.layout, unit, len(plan.centers))
    return Ascent(relaxation, Region.whole(problem), relaxation.first_point(plan), plan.centers)


def _ceiling(problem: Problem) -> float:
    """Return the objective if every site were paid for, and every client went to the farthest."""
    chunks = problem.distances.chunks()
    farthest = [table.max(axis=1, where=table < np.inf, initial=0) for _, table in chunks]
    costs = problem.opening_costs
    opening = 0.0 if costs is None else costs[problem.allowed].sum(axis=0)
    return objective(
        group_costs(problem.weights, np.concatenate(farthest), problem.p), opening, problem.q
    )


def _close(root: Ascent, searcher: Searcher) -> None:
    record, problem = searcher.record, searcher.layout.problem
    bent = is_bent(problem)

    def going() -> bool:
        record.raise_bound(min(root.bound, record.objective))
        return not record.done and not record.budget.spent

    while going() and not root.stalled(patience=1 if bent else 3):
        softness, target = root.softness, root.relaxation.value_for(record.target)
        root.step(target)
        if bent and record.plan and root.best.value < target - 2 * softness:
            break  # one chord under all travel costs is too loose, and the tree does better
        if root.softness < softness < _SHARP and going():
            restart(searcher, root.opening, root.opening.sites)
    failures = 0
    while going() and not bent and failures <= min(root.relaxation.size // 30, 10):
        improved = restart(searcher, root.opening, root.opening.sites, _DRAWS)
        improved |= shake(searcher, root.opening, _DRAWS)
        failures = 0 if improved else failures + 1
    if going():
        record.enter("branching")
        listing = listing_work(problem)
        with record.budget.at_most(work=listing + 0.5 * SECOND):
            Tree(root, searcher).grow()
        if listing < math.inf and going():
            try_every_plan(record)
