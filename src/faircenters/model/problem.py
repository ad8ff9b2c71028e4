"""A siting problem, checked once when it is built."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from faircenters.model.arrays import (
    Bools,
    Floats,
    Ints,
    as_floats,
    as_integer,
    as_number,
    as_sites,
    frozen,
    refuse,
)
from faircenters.model.distances import Distances, Matrix, Points
from faircenters.model.errors import InfeasibleError, InputError, some
from faircenters.model.groups import EVERYONE, read_groups
from faircenters.model.limits import Limits


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Clients, candidate sites, groups and an objective. Build one with a `from_` method.

    Attributes
    ----------
    k : int or None
        The number of centers; with opening costs, their maximum.
    p, q : float
        A group's cost is the p-mean of its distances; the objective is the costs' ℓ_q norm.
    group_names : tuple of str
        The groups, in the order of every plan's `group_costs`.

    The other attributes are internal.
    """

    k: int | None
    p: float
    q: float
    group_names: tuple[str, ...]
    distances: Distances
    weights: csr_array  # clients × groups, as the objective uses them; no stored zeros
    group_sizes: Floats  # the groups' sums before any scaling
    population: Floats
    normalize: bool
    keep: Ints
    opening_costs: Floats | None  # one per site, or sites × groups
    limits: Limits = field(default_factory=Limits)

    @classmethod
    def from_points(
        cls,
        clients: ArrayLike,
        groups: Any = None,
        *,
        k: int | None = None,
        sites: ArrayLike | None = None,
        metric: str = "euclidean",
        p: float = 1,
        q: float = math.inf,
        population: ArrayLike | None = None,
        opening_costs: ArrayLike | None = None,
        keep: ArrayLike = (),
        normalize: bool = True,
    ) -> "Problem":
        """Build a problem from coordinates. No distance matrix is stored.

        Parameters
        ----------
        clients, sites : array or data frame
            A row a point. Without `sites`, every client is a site.
        groups : optional
            None (everyone), a label per client, a clients × groups array of weights, or a data
            frame or mapping of name → weights. Groups may overlap.
        k : int, optional
            The number of centers, kept ones included. With `opening_costs` it is a maximum.
        metric : {"euclidean", "manhattan", "haversine", "cosine"}
            For "haversine", rows are (lat, lon) in degrees and distances are km.
        p, q : float
            1 ≤ p ≤ q ≤ inf, with p finite. The defaults minimize the worst group's mean distance.
        population : array, optional
            People at each client, for the overall cost, and the weights of labelled groups.
            The default is 1 with labels, and the row sum with weights.
        opening_costs : number or array, optional
            A cost per site is added to the norm; a sites × groups array is added to each group's
            cost inside it. A site with a cost of inf may not open.
        keep : sequence of int
            Sites that must be open.
        normalize : bool
            Scale each group's weights, and the population, to sum to 1.
        """
        distances = Points.checked(clients, sites, metric)
        return _built(distances, groups, k, p, q, population, opening_costs, keep, normalize)

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        groups: Any = None,
        *,
        k: int | None = None,
        p: float = 1,
        q: float = math.inf,
        population: ArrayLike | None = None,
        opening_costs: ArrayLike | None = None,
        keep: ArrayLike = (),
        normalize: bool = True,
    ) -> "Problem":
        """Build a problem from a clients × sites matrix, in which inf means no route.

        The matrix need not be square, symmetric or metric. See `from_points` for the rest.
        """
        matrix = Matrix.checked(distances)
        return _built(matrix, groups, k, p, q, population, opening_costs, keep, normalize)

    def __repr__(self) -> str:
        return (
            f"Problem({self.n_clients:,} clients, {self.n_sites:,} sites, k={self.k}, "
            f"p={self.p:g}, q={self.q:g}, groups: {some(self.group_names)})"
        )

    @property
    def n_clients(self) -> int:
        return self.distances.shape[0]

    @property
    def n_sites(self) -> int:
        return self.distances.shape[1]

    @cached_property
    def overall_weights(self) -> csr_array:
        """The population as one group."""
        total = self.population.sum() if self.normalize else 1
        return csr_array(self.population[:, None] / total)

    @cached_property
    def inhabited(self) -> Bools:
        """The clients that a plan must reach."""
        tables = [self.weights, *(cap.weights for cap in self.limits.caps)]
        weighted = np.any([np.diff(table.indptr) > 0 for table in tables], axis=0)
        return frozen(weighted | (self.population > 0))

    @cached_property
    def allowed(self) -> Bools:
        """The sites that may open."""
        allowed = np.ones(self.n_sites, dtype=bool)
        allowed[list(self.limits.banned)] = False
        if self.opening_costs is not None:
            allowed &= np.isfinite(self.opening_costs.reshape(self.n_sites, -1)).all(axis=1)
        return frozen(allowed)


def average_problem(problem: Problem) -> Problem:
    """Return the problem whose optimum is the best-average plan. It keeps the limits."""
    costs = problem.opening_costs
    if costs is not None and costs.ndim == 2:
        costs = frozen(costs @ (problem.group_sizes / problem.group_sizes.sum()))
    # A trace of population keeps a client that only a group counts within reach of a center.
    trace = 1e-12 * problem.population.max() * problem.inhabited
    return replace(
        problem,
        group_names=(EVERYONE,),
        weights=problem.overall_weights,
        group_sizes=frozen(np.array([problem.population.sum()])),
        population=frozen(np.where(problem.population > 0, problem.population, trace)),
        opening_costs=costs,
    )


def _built(
    distances: Distances,
    groups: Any,
    k: int | None,
    p: float,
    q: float,
    population: ArrayLike | None,
    opening_costs: ArrayLike | None,
    keep: ArrayLike,
    normalize: bool,
) -> Problem:
    n_clients, n_sites = distances.shape
    p, q = as_number(p, "p"), as_number(q, "q")
    if not 1 <= p < math.inf:
        raise InputError(f"p must be finite and at least 1, not {p:g}. Use 1 for mean distances.")
    if q < p:
        raise InputError(f"q must be at least p, but q = {q:g} and p = {p:g}. Raise q or lower p.")
    names, weights, people = read_groups(groups, population, n_clients)
    sizes = weights.sum(axis=0)
    if normalize:
        weights.data = weights.data / sizes[weights.indices]
    frozen(weights.data)
    problem = Problem(
        k=None if k is None else as_integer(k, "k", 1),
        p=p,
        q=q,
        group_names=names,
        distances=distances,
        weights=weights,
        group_sizes=frozen(sizes),
        population=frozen(people),
        normalize=bool(normalize),
        keep=frozen(as_sites(keep, "keep", n_sites)),
        opening_costs=_opening_costs(opening_costs, n_sites, names),
    )
    _check_size(problem)
    check_reach(problem)
    return problem


def _opening_costs(given: Any, n_sites: int, names: tuple[str, ...]) -> Floats | None:
    if given is None:
        return None
    columns = {str(column): column for column in getattr(given, "columns", ())}
    if set(columns) == set(names):
        given = given[[columns[name] for name in names]]
    costs = as_floats(given, "opening_costs")
    remedy = "A cost cannot be negative or NaN; write inf for a site that may not open."
    refuse(~(costs >= 0), costs, "opening_costs", remedy)
    if costs.shape not in ((), (n_sites,), (n_sites, len(names))):
        raise InputError(
            f"opening_costs has shape {costs.shape}. Give a number, a value for each of the "
            f"{n_sites:,} sites, or a sites × groups array of shape {(n_sites, len(names))}."
        )
    return frozen(costs if costs.ndim else np.full(n_sites, costs))


def _check_size(problem: Problem) -> None:
    k, kept = problem.k, len(problem.keep)
    if k is None and problem.opening_costs is None:
        raise InputError("Give k, the number of centers, or opening_costs to let them decide it.")
    if k is not None and k > problem.n_sites:
        raise InputError(f"k = {k:,}, but there are only {problem.n_sites:,} sites. Lower k.")
    if k is not None and kept > k:
        raise InputError(f"keep holds {kept:,} sites, but k = {k:,} counts them too. Raise k.")
    if not problem.allowed.any():
        raise InfeasibleError("Every opening cost is inf, so no site may open. Make one finite.")
    if len(barred := problem.keep[~problem.allowed[problem.keep]]):
        raise InfeasibleError(f"Site {some(barred)} is in keep, but has an opening cost of inf.")


def check_reach(problem: Problem) -> None:
    """Refuse a problem in which a client with people in it reaches no site that may open."""
    if problem.distances.all_routes:
        return
    assignment, _ = problem.distances.nearest(np.flatnonzero(problem.allowed))
    stranded = np.flatnonzero(problem.inhabited & (assignment < 0))
    if len(stranded):
        raise InfeasibleError(
            f"No site reaches client {some(stranded)}, and people live there. "
            "Add a site or a route for them, or leave them out.",
            stranded,
        )
