"""Close t centers by color coding, at a cost of at most (3c + 2 + ε)·OPT (the paper's Section 4).

There are t centers whose clients can all move cheaply to at most t others. A random coloring makes
the first red and the second blue with probability 4^−t. Blue centers stay open, so the cost of
closing a red one, its profile, does not depend on which others close, and profiles add up.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from faircenters.approximation.oversized import Oversized, norms
from faircenters.approximation.relaxation.costs import Costs
from faircenters.approximation.running import Run
from faircenters.model.arrays import Bools, Floats, Ints
from faircenters.model.plan import evaluate


def colorings_needed(surplus: int, delta: float) -> float:
    """Return how many random colorings hold a good one with probability 1 − δ."""
    return np.ceil(math.log(delta) / math.log1p(-(0.25 ** min(surplus, 100))))


def close_by_colors(
    oversized: Oversized, upper: float, slack: float, delta: float, run: Run
) -> tuple[Bools, float]:
    """Return the centers that stay, and the probability that no coloring was good.

    `upper` is at least OPT. `slack`, at most ε·OPT, is what rounding the profiles may cost.
    """
    problem, t = oversized.problem, oversized.surplus
    # In this unit the t centers that the proof closes have a total of at most 1.
    unit = 3 * oversized.cost(oversized.without([])) + 2 * upper + slack
    costs = Costs.of(problem, unit)
    now = costs.at(oversized.near_distances[:, 0])
    base, r = now @ costs.shares, problem.q / problem.p
    step = (slack / unit) ** problem.p / (t * len(base) ** (1 / r))
    needed, best, least = colorings_needed(t, delta), None, math.inf
    exhaustive = len(oversized.centers) <= math.log2(needed)
    for tried, red in enumerate(_colorings(len(oversized.centers), exhaustive, run)):
        if tried >= needed and best is not None:
            break
        run.check()
        if red.sum() < t or red.all():
            continue
        rises = costs.at(oversized.distances(~red)) - now
        profiles = oversized.profiles(costs, oversized.nearest[:, 0], rises)
        ceiling = (least / unit) ** problem.p if least <= unit else math.inf
        candidates = red.nonzero()[0][representatives(profiles[red], step, t)]
        chosen = cheapest_sum(base, profiles[candidates], t, r, ceiling, run)
        if chosen is not None:
            kept = oversized.without(candidates[chosen])
            if (cost := oversized.cost(kept)) < least:
                best, least = kept, cost
                run.report("closing", evaluate(problem, oversized.centers[best]))
    assert best is not None
    return best, 0.0 if exhaustive else delta


def _colorings(count: int, exhaustive: bool, run: Run) -> Iterator[Bools]:
    if exhaustive:
        return map(np.array, itertools.product([False, True], repeat=count))
    return (run.random.random(count) < 0.5 for _ in itertools.count())


def representatives(profiles: Floats, step: float, t: int) -> Ints:
    """Round the profiles down to a grid, and keep at most t centers from each cell.

    Profiles above 1 are of no use and share a cell. So the number kept does not grow with k or n,
    which makes the search for t of them fixed-parameter tractable.
    """
    cells = np.floor(np.minimum(profiles, 2) / max(step, 1e-300))
    cells[(profiles > 1).any(axis=1)] = np.inf
    order = np.lexsort([profiles.sum(axis=1), *cells.T])
    crowded = (cells[order[t:]] == cells[order[:-t]]).all(axis=1)
    return np.append(order[:t], order[t:][~crowded])


def cheapest_sum(
    base: Floats, profiles: Floats, t: int, r: float, ceiling: float, run: Run
) -> Ints | None:
    """Return the t profiles that minimize ‖base + their sum‖_r, if that is below the ceiling."""
    order = np.argsort(norms(base + profiles, r), kind="stable")
    best = None

    def extend(total: Floats, chosen: list[int], rest: Ints) -> None:
        nonlocal best, ceiling
        run.check()
        missing = t - len(chosen) - 1  # after the next one
        floor = np.sort(profiles[rest], axis=0)[:missing].sum(axis=0)
        least = norms(total + floor + profiles[rest], r)
        rest, least = rest[least < ceiling], least[least < ceiling]
        if not missing and len(rest):
            best, ceiling = np.array([*chosen, rest[least.argmin()]]), least.min()
        for place, center in enumerate(rest[:-missing] if missing else ()):
            if least[place] < ceiling:
                extend(total + profiles[center], [*chosen, center], rest[place + 1 :])

    extend(base, [], order)
    return best
