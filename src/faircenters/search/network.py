"""A plan under search: the kernels' arrays, and the steps that change them."""

import math
from typing import Any

import numpy as np

from faircenters.engine.arrays import aligned, rows_for
from faircenters.engine.caps import cap_rows
from faircenters.engine.geometry import TABLE
from faircenters.engine.lanes import WIDTH
from faircenters.engine.layout import Layout
from faircenters.model.arrays import Ints
from faircenters.search import moves
from faircenters.search.merit import STRANDED, Merit
from faircenters.search.screen import BEND, LONGEST, SLACK, VALUE, Screen, refresh
from faircenters.search.service import NEAR, NOTHING, Service, assign_all

_CAP_TOLERANCE = 1e-6  # wider than float32's rounding
_RANGE = 1e12  # of the longest trip's cost, before the unit is changed
_SHORT = 1e-4  # as a share of the points' extent
_UNSCREENED = 1e5  # swaps × blocks that are cheap to price one by one


class Network:
    """Centers in slots, with what is needed to price swaps."""

    def __init__(self, layout: Layout, dtype: Any = np.float32) -> None:
        self.layout = layout
        self.dtype = dtype
        self.is_open = np.zeros(layout.problem.n_sites + 1, dtype=bool)
        self._site_work = layout.blocks * layout.block_work / 4  # an estimate, kept up to date
        self._set_unit(layout.length)
        self._allocate(layout.problem.k if layout.problem.opening_costs is None else 1)

    @property
    def centers(self) -> Ints:
        return np.sort(self.service.centers[self.service.centers != NOTHING])

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.screen.totals[STRANDED], self.screen.figures[VALUE]

    @property
    def travel(self) -> float:
        """The groups' largest z, or 1 if there is none to speak of."""
        return float(self.screen.totals[: self.merit.caps.starts[0]].max()) or 1.0

    def load(self, centers: Ints) -> None:
        """Start from these centers."""
        if len(centers) > len(self.service.centers):
            self._allocate(len(centers))
        self.service.centers[:] = NOTHING
        self.service.centers[: len(centers)] = centers
        self._assign()
        self._changed()

    def soften(self, sharpness: float, penalty: float) -> None:
        """Set the merit's sharpness, and the penalty as a multiple of the travel cost."""
        root = 1 / self.merit.p if self.merit.opening.size else 1
        self.merit = self.merit._replace(sharpness=sharpness, penalty=penalty * self.travel**root)
        self._refresh()

    def sharpen_precision(self) -> bool:
        """Go over to float64 if the trips are too short for float32, and say whether we did."""
        longest = self.screen.figures[LONGEST] ** (1 / self.geometry.p) / self.geometry.scale
        if self.dtype == np.float64 or self.geometry.kind == TABLE or longest > _SHORT:
            return False
        self.dtype, centers = np.float64, self.centers
        self.geometry = self.layout.geometry(self.dtype, self.unit)
        self._allocate(len(self.service.centers))
        self.load(centers)
        return True

    def price(self, sites: Ints, bar: float = -moves.GAIN, thorough: bool = False) -> float:
        """Fill in the sites' offers, and return the work that it took."""
        layout = self.layout
        arguments = *self._arrays(), sites, bar, thorough
        visited = layout.team.run(len(sites) * self._site_work, moves.price, *arguments)
        overhead = 30 + 4 * layout.tiles + len(self.service.centers) / 4
        work = visited * layout.block_work + len(sites) * overhead
        self._site_work = work / max(len(sites), 1)
        layout.budget.spend(work + 20_000)
        return work

    def sites_for(self, work: float) -> int:
        """Return how many sites this much work prices."""
        return int(work / max(self._site_work, 1)) + 1

    def swap(self, sites: Ints) -> int:
        """Make the swaps on offer for these sites, and return how many were made."""
        made = moves.swap(*self._arrays(), sites)
        if made:
            self._changed()
            self.layout.budget.spend(self.refresh_work + made * self._swap_work)
        return made

    @property
    def refresh_work(self) -> float:
        return 20 * self.layout.blocks + 8 * float(self.layout.rows.starts[-1])

    @property
    def _swap_work(self) -> float:
        return min(2 * self._site_work, self.refresh_work) * len(self.service.centers)

    def _arrays(self) -> tuple[Any, ...]:
        return self.geometry, self.layout.rows, self.merit, self.service, self.screen, self.offers

    def _changed(self) -> None:
        problem, slots = self.layout.problem, self.service.centers
        most = problem.k or problem.n_sites
        if len(slots) < most and slots.min() != NOTHING:
            self._allocate(min(2 * len(slots), most))
            return self.load(slots)
        self.is_open[:] = False
        self.is_open[slots] = True
        self.is_open[NOTHING] = False
        self._refresh()
        if not 1 / _RANGE < self.screen.figures[LONGEST] < _RANGE:
            self._rescale()
        return None

    def _refresh(self) -> None:
        refresh(self.layout.rows, self.merit, self.service, self.screen, self.geometry.far)
        swaps = self.layout.problem.n_sites * len(self.service.centers)
        unproven = self.merit.per_group and self.screen.figures[BEND]
        if unproven and swaps * self.layout.blocks < _UNSCREENED:
            self.screen.figures[SLACK] = 1e20

    def _rescale(self) -> None:
        """Make the longest trip the unit, so that float32 holds the costs that matter."""
        self.geometry = self.geometry._replace(p=1.0, scale=1.0)
        self._assign()
        lengths = self.service.clients[:, NEAR]
        longest = float(lengths.max(initial=0, where=lengths < self.geometry.far))
        old, merit = self.unit, self.merit
        self._set_unit(self.layout.distance_of(longest) or self.unit)
        exponent = 1 if merit.opening.size else merit.p
        penalty = merit.penalty * math.exp(min(exponent * math.log(old / self.unit), 200))
        self.merit = self.merit._replace(sharpness=merit.sharpness, penalty=penalty)
        self._assign()
        self._refresh()

    def _assign(self) -> None:
        work = self.layout.blocks * self.layout.block_work * len(self.service.centers)
        self.layout.team.run(work, assign_all, self.geometry, self.service)
        self.layout.budget.work += work

    def _set_unit(self, unit: float) -> None:
        self.unit, self.geometry = unit, self.layout.geometry(self.dtype, unit)
        problem, costs = self.layout.problem, self.layout.problem.opening_costs
        sites, limits = np.arange(problem.n_sites), problem.limits
        opening = np.empty((len(sites), 0)) if costs is None else costs.reshape(len(sites), -1)
        self.merit = Merit(
            problem.p,
            problem.q,
            cap_rows(problem, unit, _CAP_TOLERANCE),
            opening=np.ascontiguousarray(opening / unit),
            per_group=costs is not None and costs.ndim == 2,
            kept=np.isin(sites, problem.keep),
            new=~np.isin(sites, limits.existing),
            max_new=math.inf if limits.max_new is None else float(limits.max_new),
        )

    def _allocate(self, slots: Any) -> None:
        layout, threads = self.layout, self.layout.team.size
        sites, padded = layout.problem.n_sites + 1, WIDTH * rows_for(slots)
        totals = self.merit.caps.starts[-1] + self.merit.opening.shape[1] + 2
        self.service = Service(
            centers=np.full(slots, NOTHING),
            clients=aligned(layout.blocks, 3, WIDTH, dtype=self.dtype),
            reach=aligned(layout.tiles * WIDTH, dtype=np.float32),
        )
        self.screen = Screen(
            totals=np.zeros(totals),
            slopes=np.zeros(totals),
            clients=aligned(layout.blocks, 3, WIDTH, dtype=np.float32),
            losses=np.full(padded, np.inf, np.float32),
            refunds=np.zeros(padded, np.float32),
            figures=np.zeros(4),
        )
        self.offers = moves.Offers(
            promise=self.offers.promise if hasattr(self, "offers") else np.zeros(sites, np.float32),
            change=np.zeros(sites),
            leaving=np.zeros(sites, np.int64),
            slots=aligned(threads, padded, dtype=np.float32),
            totals=np.zeros((2 * threads, totals + 16)),  # apart, so no two share a cache line
        )
