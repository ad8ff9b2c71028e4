"""Try every plan. With few sites, that can beat splitting each group's range of travel costs."""

import math
from itertools import chain, combinations

import numpy as np

from faircenters.engine.record import Record
from faircenters.model.arrays import Ints
from faircenters.model.problem import Problem

_MOST_SITES = 20


def listing_work(problem: Problem) -> float:
    """Return the work of trying every plan, or inf where the tree is always the better way."""
    free = len(_free(problem))
    if free > _MOST_SITES or problem.opening_costs is None:
        return math.inf
    return sum(math.comb(free, size) for size in _sizes(problem)) * (1e5 + 50 * problem.n_clients)


def try_every_plan(record: Record) -> None:
    """Prove the record's plan optimal, or that there is none, unless the work runs out."""
    problem = record.problem
    for added in chain.from_iterable(combinations(_free(problem), n) for n in _sizes(problem)):
        if record.budget.spent:
            return
        record.offer(np.union1d(problem.keep, np.array(added, dtype=np.int64)))
        record.budget.spend(0)
    record.raise_bound(record.objective)


def _free(problem: Problem) -> Ints:
    return np.setdiff1d(np.flatnonzero(problem.allowed), problem.keep)


def _sizes(problem: Problem) -> range:
    """How many sites a plan may add to the kept ones."""
    most = min((problem.k or problem.n_sites) - len(problem.keep), len(_free(problem)))
    return range(0 if len(problem.keep) else 1, most + 1)
