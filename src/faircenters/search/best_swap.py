"""Find the single best swap, for algorithms that make no other."""

import numpy as np

from faircenters.engine.budget import Budget
from faircenters.engine.layout import Layout
from faircenters.engine.team import Team
from faircenters.model.arrays import Ints
from faircenters.model.problem import Problem
from faircenters.search.moves import BEST, GAIN
from faircenters.search.network import Network

_BATCHES = 64


class SwapCosts:
    """Prices the swaps of one problem's plans."""

    def __init__(self, problem: Problem) -> None:
        self._network = Network(Layout(problem, Team(1), Budget()), np.float64)
        bundles = self._network.layout.bundled(np.flatnonzero(problem.allowed))
        pool = self._network.pool_of(np.random.default_rng(0).permutation(bundles))
        count = -(-len(bundles) // _BATCHES)
        self._batches = [pool.part(start, count) for start in range(0, len(bundles), count)]

    def best_swap(self, centers: Ints, q: float) -> tuple[int, int] | None:
        """Return the center to close and the site to open, or None if no swap lowers ‖costs‖_q."""
        network, best, bar = self._network, None, -GAIN
        network.load(centers)
        network.merit = network.merit._replace(q=float(q))
        network.soften(np.inf, 0)
        for batch in self._batches:
            network.price(batch, BEST, bar)
            site = batch.bundles.flat[network.offers.change[batch.bundles].argmin()]
            if network.offers.change[site] < bar:  # a higher bar lets the screen rule out more
                best, bar = (
                    (int(network.offers.leaving[site]), int(site)),
                    network.offers.change[site],
                )
        return best
