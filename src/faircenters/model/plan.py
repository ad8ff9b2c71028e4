"""A set of centers, and what it costs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from faircenters.model.arrays import Floats, Ints, as_sites, frozen
from faircenters.model.errors import InputError
from faircenters.model.objective import group_costs, objective
from faircenters.model.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

TIE = 1e-12  # objectives this close, in relative terms, count as the same


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Centers and their costs, computed in float64.

    Attributes
    ----------
    centers : array of int
        The open sites, sorted.
    assignment, distances : array
        Each client's nearest center and the distance to it; -1 and inf if it reaches none.
    group_names : tuple of str
    group_costs : array
        Each group's travel cost.
    overall : float
        The whole population's travel cost.
    opening_cost : float or array
        The centers' opening costs added up; one sum per group if the costs are per group.
    objective : float
    """

    centers: Ints
    assignment: Ints
    distances: Floats
    group_names: tuple[str, ...]
    group_costs: Floats
    overall: float
    opening_cost: float | Floats
    objective: float

    def to_frame(self) -> "pd.DataFrame":
        """Return a row per group, with its travel cost and any opening cost of its own."""
        import pandas as pd

        frame = pd.DataFrame({"cost": self.group_costs}, pd.Index(self.group_names, name="group"))
        return frame.assign(opening_cost=self.opening_cost) if np.ndim(self.opening_cost) else frame

    def _summary(self) -> str:
        return f"{len(self.centers)} centers, objective={self.objective:.6g}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=40, float_format="{:.6g}".format)
        return f"<p>{self!r}</p>{table}"


def evaluate(problem: Problem, centers: ArrayLike) -> Plan:
    """Score any set of sites, whatever its size.

    Parameters
    ----------
    problem : Problem
    centers : sequence of int
        Site indexes. A group with a member who reaches none of them has a cost of inf.
    """
    sites = as_sites(centers, "centers", problem.n_sites)
    if not len(sites):
        raise InputError("centers is empty. A plan needs at least one site.")
    assignment, distances = problem.distances.nearest(sites)
    travel = group_costs(problem.weights, distances, problem.p)
    opening: float | Floats = 0.0
    if problem.opening_costs is not None:
        total = problem.opening_costs[sites].sum(axis=0)
        opening = frozen(total) if total.ndim else float(total)
    return Plan(
        centers=frozen(sites),
        assignment=frozen(assignment),
        distances=frozen(distances),
        group_names=problem.group_names,
        group_costs=frozen(travel),
        overall=float(group_costs(problem.overall_weights, distances, problem.p)[0]),
        opening_cost=opening,
        objective=objective(travel, opening, problem.q),
    )


def is_feasible(problem: Problem, plan: Plan) -> bool:
    """Return whether a plan meets every condition of the problem. k counts as a maximum."""
    limits, centers = problem.limits, set(plan.centers.tolist())
    return bool(
        (problem.k is None or len(centers) <= problem.k)
        and centers.issuperset(problem.keep.tolist())
        and problem.allowed[plan.centers].all()
        and (limits.max_new is None or len(centers.difference(limits.existing)) <= limits.max_new)
        and (plan.assignment[problem.inhabited] >= 0).all()
        and all(cap.holds(plan.distances, problem.p) for cap in limits.caps)
    )


def is_better(plan: Plan, other: Plan) -> bool:
    """Rank by the objective, and plans with the same objective by the overall cost."""
    if abs(plan.objective - other.objective) <= TIE * min(plan.objective, other.objective):
        return plan.overall < other.overall * (1 - TIE)
    return plan.objective < other.objective
