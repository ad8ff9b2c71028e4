"""Restart the search from the relaxation's fractional plan, or from near the best plan."""

import numpy as np

from faircenters.bounds.relaxation import Opening
from faircenters.engine.layout import Layout
from faircenters.model.arrays import Ints
from faircenters.model.plan import Plan
from faircenters.search.restarts import Searcher, Start
from faircenters.search.starts import shaken

_MANY = 30  # centers, from which plans are worth crossing


def restart(searcher: Searcher, opening: Opening, among: Ints, draws: int = 1) -> bool:
    """Descend from roundings of the fractional plan. Return whether the record improved."""
    before = searcher.record.plan
    starts = [_drawn(searcher.layout, opening, searcher.random) for _ in range(draws)]
    if opening.degrees @ opening.degrees > 0.9 * opening.degrees.sum():  # nearly whole
        starts[0] = likeliest(opening)
    plans = searcher.run(Start(start, among) for start in starts)
    _cross(searcher, [*plans, before], opening, among)
    return searcher.record.plan is not before


def shake(searcher: Searcher, opening: Opening, draws: int = 1) -> bool:
    """Descend from the best plan with many centers moved a little. Return whether it improved.

    The result is worse on the whole, but crossing keeps the few places where it is better.
    """
    problem, before = searcher.layout.problem, searcher.record.plan
    if before is None or not is_worth_shaking(searcher):
        return False
    starts = [shaken(problem, before, searcher.random) for _ in range(draws)]
    plans = searcher.run(Start(start, np.union1d(start, opening.sites)) for start in starts)
    _cross(searcher, [*plans, before], opening, opening.sites)
    return searcher.record.plan is not before


def is_worth_shaking(searcher: Searcher) -> bool:
    record = searcher.record
    return record.plan is not None and len(record.plan.centers) >= _MANY and not record.done


def _cross(searcher: Searcher, plans: list[Plan | None], opening: Opening, among: Ints) -> None:
    problem, record = searcher.layout.problem, searcher.record
    for plan in plans:
        best = record.plan
        if best and plan and plan is not best and len(plan.centers) >= _MANY and not record.done:
            from faircenters.search.crossing import crossed  # whose import takes a while

            child = crossed(problem, best, plan, opening.multipliers[: len(problem.group_names)])
            if not np.array_equal(child, best.centers):
                searcher.run([Start(child, np.union1d(among, best.centers))])


def likeliest(opening: Opening) -> Ints:
    """Return the sites that are open to the highest degree, as many as are open in all."""
    count = max(1, round(opening.degrees.sum()))
    return opening.sites[np.argsort(-opening.degrees, kind="stable")[:count]]


def _drawn(layout: Layout, opening: Opening, random: np.random.Generator) -> Ints:
    """Walk from neighbor to neighbor, and open a site whenever the degrees add up to one more."""
    degrees = np.zeros(layout.problem.n_sites)
    degrees[opening.sites] = opening.degrees
    order = layout.site_order[degrees[layout.site_order] > 0]
    passed = np.floor(np.cumsum(degrees[order]) + random.random())
    return order[np.diff(passed, prepend=0) > 0]
