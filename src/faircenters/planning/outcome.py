"""What one plan means for each group: its trips, and who gains and loses."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, hstack

from faircenters.model.arrays import Floats, Ints
from faircenters.model.groups import EVERYONE
from faircenters.model.objective import group_costs
from faircenters.model.plan import Plan, evaluate
from faircenters.model.problem import Problem
from faircenters.model.solution import Solution
from faircenters.readers.study import Study

_SAME_TRIP = 1e-9


class Access(NamedTuple):
    """One group's trips under one plan. A trip without a route is inf.

    Attributes
    ----------
    name : str
    size : float
        The group's head count.
    optimized : bool
        False for a report group, and for the whole population.
    cost : float
        The travel cost: the p-mean of the trips.
    opening_cost : float
        The opening cost that this group bears. A cost per site is the same for every group.
    mean, median, p90, maximum : float
        The median and the 90th percentile are the shortest distances that half and nine tenths
        of the group are within.
    within : float or None
        The share of the group within the question's `within`.
    unreached : float
        How many of the group have no route to any center.
    gain, lose : float or None
        How many have a shorter and a longer trip than under the comparison's baseline.
    """

    name: str
    size: float
    optimized: bool
    cost: float
    opening_cost: float
    mean: float
    median: float
    p90: float
    maximum: float
    within: float | None
    unreached: float
    gain: float | None
    lose: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A named plan, and how each group fares under it.

    Attributes
    ----------
    name : str
        A heading, such as "Fair", "Best average", "Today" or the name of a given plan.
    centers : tuple of str
        The open sites' ids, in the order of `plan.centers`.
    plan : Plan
        Scored by the question's p and q, whatever it was chosen for.
    solution : Solution or None
        What is proven, if the plan was solved for. A best-average plan's is about the
        overall cost.
    groups : tuple of Access
        The optimized groups, then the report groups.
    everyone : Access
    """

    name: str
    centers: tuple[str, ...]
    plan: Plan
    solution: Solution | None
    groups: tuple[Access, ...]
    everyone: Access

    @property
    def worst(self) -> Access:
        """The optimized group with the highest cost, its own opening cost included."""
        optimized = (group for group in self.groups if group.optimized)
        return max(optimized, key=lambda group: group.cost + group.opening_cost)

    def __repr__(self) -> str:
        return f"Outcome({self.name!r}, {self.plan!r})"


class Scorer:
    """Makes the outcomes of one study, with gains and losses against the `baseline` centers."""

    def __init__(
        self, study: Study, base: Problem, within: float | None, baseline: ArrayLike | None
    ) -> None:
        self._study, self._base, self._within = study, base, within
        self._before = None if baseline is None else evaluate(base, baseline).distances
        others = np.column_stack([*study.report_groups.values(), study.population])
        sizes = others.sum(axis=0)
        self._names = (*base.group_names, *study.report_groups, EVERYONE)
        self._sizes = np.concatenate([base.group_sizes, sizes])
        self._shares = hstack([base.weights, csc_array(others / sizes)], format="csr")
        self._by_group = self._shares.tocsc()

    def outcome(self, name: str, centers: ArrayLike, solution: Solution | None = None) -> Outcome:
        plan = evaluate(self._base, centers)
        costs = group_costs(self._shares, plan.distances, self._base.p)
        opening = self._opening_costs(plan)
        *groups, everyone = (
            self._access(group, plan.distances, costs[group], opening[group])
            for group in range(len(self._names))
        )
        ids = tuple(self._study.site_ids[site] for site in plan.centers)
        return Outcome(name, ids, plan, solution, tuple(groups), everyone)

    def solved(self, name: str, solution: Solution) -> Outcome:
        return self.outcome(name, solution.centers, solution)

    def _opening_costs(self, plan: Plan) -> Floats:
        """Give the groups without a cost of their own the mean, weighted by size."""
        sizes = self._base.group_sizes
        own = np.broadcast_to(plan.opening_cost, sizes.shape)
        shared = np.average(own, weights=sizes) if np.ndim(plan.opening_cost) else own[0]
        return np.concatenate([own, np.full(len(self._names) - len(own), shared)])

    def _access(self, group: int, distances: Floats, cost: float, opening: float) -> Access:
        members, shares = self._members(group, distances)
        trips, size = distances[members], float(self._sizes[group])
        median, p90 = trips[np.searchsorted(np.cumsum(shares), np.array([0.5, 0.9]) - 1e-12)]
        gain = lose = within = None
        if self._within is not None:
            within = min(1.0, float(shares @ (trips <= self._within)))
        if self._before is not None:
            before = self._before[members]
            gain = _head_count(size * shares @ (trips < before * (1 - _SAME_TRIP)))
            lose = _head_count(size * shares @ (trips > before * (1 + _SAME_TRIP)))
        return Access(
            name=self._names[group],
            size=size,
            optimized=group < len(self._base.group_names),
            cost=float(cost),
            opening_cost=float(opening),
            mean=float(shares @ trips),
            median=float(median),
            p90=float(p90),
            maximum=float(trips[-1]),
            within=within,
            unreached=_head_count(size * shares @ np.isinf(trips)),
            gain=gain,
            lose=lose,
        )

    def _members(self, group: int, distances: Floats) -> tuple[Ints, Floats]:
        """Return a group's clients, nearest first, and the share of the group at each."""
        table = self._by_group
        entries = slice(table.indptr[group], table.indptr[group + 1])
        order = np.argsort(distances[table.indices[entries]])
        return table.indices[entries][order], table.data[entries][order]


def _head_count(count: Floats) -> float:
    """Undo the rounding error of going through shares, so that whole counts stay whole."""
    return float(f"{count:.12g}")
