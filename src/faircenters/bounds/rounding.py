"""Draw plans from the relaxation's fractional one. They are the search's best starts."""

import numpy as np

from faircenters.bounds.relaxation import Opening
from faircenters.engine.layout import Layout
from faircenters.model.arrays import Ints


def drawn(layout: Layout, opening: Opening, random: np.random.Generator) -> Ints:
    """Walk from neighbor to neighbor, and open a site whenever the degrees add up to one more."""
    degrees = np.zeros(layout.problem.n_sites)
    degrees[opening.sites] = opening.degrees
    order = layout.site_order[degrees[layout.site_order] > 0]
    passed = np.floor(np.cumsum(degrees[order]) + random.random())
    return order[np.diff(passed, prepend=0) > 0]


def likeliest(opening: Opening) -> Ints:
    """Return the sites that are open to the highest degree, as many as are open in all."""
    count = max(1, round(opening.degrees.sum()))
    return opening.sites[np.argsort(-opening.degrees, kind="stable")[:count]]
