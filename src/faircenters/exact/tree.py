"""Branch and bound on the Lagrangian bound, lowest bound first."""

import heapq
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faircenters.bounds.ascent import Ascent
from faircenters.bounds.region import FREE, OPEN, Region
from faircenters.bounds.relaxation import Point
from faircenters.bounds.rounding import drawn, likeliest
from faircenters.engine.record import PROVEN
from faircenters.exact.splitting import by_sites, by_travel_cost, reduced, settled
from faircenters.exact.steps import objective_step
from faircenters.search.restarts import Searcher, Start
from faircenters.search.starts import completed, fitted

_MEMORY = 2e8  # bytes of starting points that waiting regions may hold
_SEARCH_SHARE = 0.25  # of the work
T = dict(patience=2, soft=3, log=False)


class _Waiting(NamedTuple):
    bound: float
    number: int
    region: Region
    start: Point
    softness: float


class Tree:
    """Every plan better than the record's lies in a waiting region, or above `_floor`."""

    def __init__(self, root: Ascent, searcher: Searcher) -> None:
        self._root, self._relaxation, self._searcher = root, root.relaxation, searcher
        self._problem, self._record = root.relaxation.problem, searcher.record
        self._budget, self._step = searcher.layout.budget, objective_step(self._problem)
        self._waiting: list[_Waiting] = []
        self._numbers, self._floor = itertools.count(), math.inf
        self._search_credit = 0.0
        self._split(root, max(root.bound, self._record.lower_bound or 0))
        self._raise_bound()

    def grow(self) -> None:
        """Go on until the record's gap is met, no region is left, or the work is spent."""
        while self._waiting and not self._record.done and not self._budget.spent:
            work = self._budget.work
            self._visit(heapq.heappop(self._waiting))
            self._search_credit += _SEARCH_SHARE * (self._budget.work - work)
            self._raise_bound()

    def _raise_bound(self) -> None:
        lowest = min(self._floor, self._waiting[0].bound if self._waiting else math.inf)
        self._record.raise_bound(min(self._rounded_up(lowest), self._record.objective))

    def _rounded_up(self, bound: float) -> float:
        if not self._step or bound == math.inf:
            return bound
        return max(bound, self._step * math.ceil(bound * (1 - 1e-12) / self._step))

    @property
    def _target(self) -> float:
        """A bound at which a region can be left, with a little to spare for rounding."""
        target = self._record.target * (1 + PROVEN / 100)
        if self._step and target < math.inf:
            return min(target, self._step * (math.ceil(target / self._step) - 1 + 1e-3))
        return target

    def _visit(self, waiting: _Waiting) -> None:
        relaxation = self._relaxation
        ascent = Ascent(relaxation, waiting.region, waiting.start, waiting.softness)
        while ascent.bound < self._target and not ascent.stalled(T["patience"]):
            ascent.step(relaxation.value_for(self._target))
        if T["log"]:
            print(
                len(self._waiting),
                f"{waiting.bound:.8g} {ascent.bound:.8g} {self._target:.8g}",
                ascent.rounds,
                len(waiting.region.having(FREE)),
                len(waiting.region.balls),
                f"{ascent.softness:.1e}",
            )
        self._split(ascent, max(waiting.bound, ascent.bound))

    def _split(self, ascent: Ascent, bound: float) -> None:
        if bound < self._target:
            self._look_for_plans(ascent)
        if bound >= self._target:
            self._floor = min(self._floor, bound)
            return
        target = self._relaxation.value_for(self._target)
        self._floor = min(self._floor, self._target)  # for what the reduced costs rule out
        region = settled(self._problem, reduced(ascent.region, ascent.best, target))
        short = min(target - ascent.best.value, 1)
        for child in [] if region is None else self._children(ascent, region, short):
            self._add(child, bound, ascent.latest.point, min(T["soft"] * short, 0.1))

    def _children(self, ascent: Ascent, region: Region, short: float) -> list[Region]:
        problem, opening = self._problem, ascent.opening
        if 2 * len(region.having(FREE)) <= len(ascent.best.free):  # so much smaller that it may do
            return [region]
        return (
            by_travel_cost(problem, region, opening, short)
            or self._with_a_route(region)
            or by_sites(problem, region, opening, self._searcher.layout.order)
        )

    def _with_a_route(self, region: Region) -> list[Region]:
        """Require a route for a client whom the dual ignores, because no group counts them."""
        problem, attempt = self._problem, self._record.attempt
        if problem.distances.all_routes or attempt is None:
            return []
        ignored = problem.inhabited & (np.diff(problem.weights.indptr) == 0)
        for client in np.flatnonzero(ignored & (attempt.assignment < 0))[:20]:
            ball = np.flatnonzero(problem.distances.between(np.array([client]))[0] < np.inf)
            if not any(np.array_equal(ball, old) for old in region.balls):
                return [replace(region, balls=(*region.balls, ball))]
        return []

    def _add(self, child: Region, bound: float, start: Point, softness: float) -> None:
        region = settled(self._problem, child)
        if region is None:
            return
        if not len(region.having(FREE)):
            self._record.offer(completed(self._problem, region.having(OPEN)))
            return
        radii = start.radii
        if len(self._waiting) * radii.nbytes / 2 > _MEMORY:
            radii, softness = self._root.best.point.radii, max(softness, 0.01)
        count = len(self._root.terms.offsets) + len(region.balls)
        start = Point(
            radii, np.append(start.thetas, np.full(count - len(start.thetas), softness**0.5))
        )
        heapq.heappush(
            self._waiting, _Waiting(bound, -next(self._numbers), region, start, softness)
        )

    def _look_for_plans(self, ascent: Ascent) -> None:
        searcher, opening, work = self._searcher, ascent.opening, self._budget.work
        if self._search_credit > 0:
            start = drawn(searcher.layout, opening, searcher.random)
            searcher.run([Start(start, opening.sites)])
            self._search_credit -= (1 + _SEARCH_SHARE) * (self._budget.work - work)
        self._record.offer(
            completed(self._problem, np.sort(fitted(self._problem, likeliest(opening))))
        )
