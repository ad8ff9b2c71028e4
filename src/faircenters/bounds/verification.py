"""Check a solution's claims in plain numpy, with none of the solver's kernels."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import hstack

from faircenters.model.arrays import Floats
from faircenters.model.errors import InputError
from faircenters.model.limits import CAP_TOLERANCE
from faircenters.model.objective import conjugate, norm
from faircenters.model.plan import evaluate, is_feasible
from faircenters.model.problem import Problem
from faircenters.model.solution import Certificate, relative_gap

_AGREE = 1e-7  # the share of the objective within which two computations count as the same


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if `valid` is.

    Attributes
    ----------
    objective : float
        The plan's objective, recomputed.
    lower_bound, gap : float or None
        What the certificate proves, recomputed. None without a certificate.
    valid : bool
        The plan is allowed, and the solution and its certificate state these figures correctly.
    message : str
        The same in words. It says so where a solution claims more than its certificate shows.
    """

    objective: float
    lower_bound: float | None
    gap: float | None
    valid: bool
    message: str

    def __bool__(self) -> bool:
        return self.valid


def verify(problem: Problem, solution: Any) -> Verification:
    """Recompute a solution's objective and its certificate's lower bound.

    This visits every pair of a client and a site, so it can take longer than the solve did.

    Parameters
    ----------
    problem : Problem
    solution : Solution
    """
    plan = evaluate(problem, solution.centers)
    certificate, claimed = (
        getattr(solution, "certificate", None),
        getattr(solution, "lower_bound", None),
    )
    bound = None if certificate is None else min(proven_bound(problem, certificate), plan.objective)
    doubt, faults = _AGREE * plan.objective, []
    if not is_feasible(problem, plan):
        faults.append("The plan does not meet the problem's conditions.")
    elif not abs(plan.objective - solution.objective) <= doubt:
        faults.append(f"The objective is {plan.objective:.8g}, not {solution.objective:.8g}.")
    if claimed is not None and not claimed <= plan.objective + doubt:
        faults.append(f"The lower bound of {claimed:.8g} is above the plan's own objective.")
    if (
        certificate is not None
        and bound is not None
        and not certificate.lower_bound <= bound + doubt
    ):
        faults.append(f"The certificate proves {bound:.8g}, not {certificate.lower_bound:.8g}.")
    message = " ".join(faults) or _confirmation(plan.objective, bound, claimed)
    return Verification(
        plan.objective, bound, relative_gap(plan.objective, bound), not faults, message
    )


def _confirmation(objective: float, bound: float | None, claimed: float | None) -> str:
    message = f"The objective is {objective:.8g}."
    if bound is None:
        return f"{message} There is no certificate, so no lower bound was checked."
    message += f" The certificate proves that no plan is below {bound:.8g}."
    if claimed is not None and claimed > bound + _AGREE * objective:
        message += f" The solver's branching proved {claimed:.8g}, which this check cannot confirm."
    return message


def proven_bound(problem: Problem, certificate: Certificate) -> float:
    """Evaluate the dual of docs/bound.md. It is a lower bound whatever the certificate holds."""
    p, unit, costs, caps = problem.p, certificate.unit, problem.opening_costs, problem.limits.caps
    weights = hstack([problem.weights, *(cap.weights for cap in caps)], format="csr")
    multipliers, prices = np.asarray(certificate.multipliers), np.asarray(certificate.prices)
    if (len(prices), len(multipliers)) != weights.shape:
        raise InputError("The certificate is for a problem with other clients, groups or caps.")
    if not (multipliers.min() >= 0 and 0 < unit < math.inf):
        return 0.0
    groups, per_group = len(problem.group_names), costs is not None and costs.ndim == 2
    excess = max(1, norm(multipliers[:groups], conjugate(problem.q / (1 if per_group else p))))
    multipliers, prices = multipliers / excess, np.where(problem.inhabited, prices / excess, 0)

    savings, importance = np.zeros(problem.n_sites), weights @ multipliers
    for rows, distances in problem.distances.chunks():
        with np.errstate(over="ignore", invalid="ignore"):
            trips = importance[rows, None] * np.minimum((distances / unit) ** p, 1e300)
        savings += np.where(distances < np.inf, np.maximum(prices[rows, None] - trips, 0), 0).sum(
            axis=0
        )
    if costs is not None:
        finite = np.where(np.isinf(costs), 0, costs) / unit
        savings -= finite @ multipliers[:groups] if per_group else finite
    value = prices.sum() - _most_saved(problem, savings) - 1e-14 * np.abs(prices).sum()
    parts = np.split(multipliers, np.cumsum([groups] + [len(cap.limits) for cap in caps]))
    for cap, part in zip(caps, parts[1:], strict=False):
        value -= norm(part * (cap.limits * (1 + CAP_TOLERANCE) / unit) ** p, conjugate(cap.q / p))
    if not value > 0:
        return 0.0
    return float(unit * (value ** (1 / p) if costs is None else value if p == 1 else min(value, 1)))


def _most_saved(problem: Problem, savings: Floats) -> float:
    """Return the most that any allowed set of sites saves."""
    limits, kept = problem.limits, np.isin(np.arange(problem.n_sites), problem.keep)
    sites = np.flatnonzero(problem.allowed & ~kept & (savings > 0))
    sites = np.concatenate([problem.keep, sites[np.argsort(-savings[sites])]])
    if limits.max_new is not None:
        new = ~np.isin(sites, limits.existing)
        sites = sites[~new | (np.cumsum(new) <= limits.max_new)]
    return savings[sites[: problem.k]].sum()
