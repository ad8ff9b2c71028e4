"""Restart the search from the relaxation's fractional plan."""

import numpy as np

from faircenters.bounds.relaxation import Opening
from faircenters.engine.layout import Layout
from faircenters.model.arrays import Ints
from faircenters.search.restarts import Searcher, Start

_MANY = 30  # centers, from which plans are worth crossing


def restart(searcher: Searcher, opening: Opening, among: Ints, draws: int = 1) -> bool:
    """Descend from roundings of the fractional plan. Return whether the record improved."""
    problem, record, before = searcher.layout.problem, searcher.record, searcher.record.plan
    starts = [_drawn(searcher.layout, opening, searcher.random) for _ in range(draws)]
    if opening.degrees @ opening.degrees > 0.9 * opening.degrees.sum():  # nearly whole
        starts[0] = likeliest(opening)
    plans = searcher.run(Start(start, among) for start in starts)
    for plan in [*plans, before]:
        best = record.plan
        if best and plan and plan is not best and len(plan.centers) >= _MANY and not record.done:
            from faircenters.search.crossing import crossed  # whose import takes a while

            child = crossed(problem, best, plan, opening.multipliers[: len(problem.group_names)])
            if not np.array_equal(child, best.centers):
                searcher.run([Start(child, np.union1d(among, best.centers))])
    return record.plan is not before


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
