"""Refuse the problems and parameters that an algorithm is not defined for."""

import math

import numpy as np

from faircenters.model.arrays import as_number
from faircenters.model.errors import InputError
from faircenters.model.problem import Problem

USE_AUTO = 'Use the method "auto".'


def clustering_size(problem: Problem, method: str) -> int:
    """Return k, for a problem that the clustering algorithms take."""
    if problem.opening_costs is not None or problem.k is None:
        raise InputError(
            f"{method} opens k centers and knows no opening costs. "
            'Use the method "lp-rounding" or "auto".'
        )
    _refuse_side_conditions(problem, method)
    return problem.k


def require_facility_location(problem: Problem, method: str) -> None:
    if problem.opening_costs is None:
        raise InputError(
            f'{method} needs opening costs. For k centers use the method "fpt" or "auto".'
        )
    if problem.k is not None and problem.k < problem.allowed.sum():
        raise InputError(
            f"{method} lets the opening costs decide the number of centers, and cannot hold it "
            f'to k = {problem.k}. Leave k out, or use the method "auto".'
        )
    _refuse_side_conditions(problem, method)


def _refuse_side_conditions(problem: Problem, method: str) -> None:
    limits = problem.limits
    if len(problem.keep):
        raise InputError(f"{method} cannot keep sites open. {USE_AUTO}")
    if limits.caps or limits.banned or limits.max_new is not None:
        raise InputError(f"{method} cannot honor caps or limits on which sites open. {USE_AUTO}")
    if not problem.distances.all_routes:
        for rows, table in problem.distances.chunks(np.flatnonzero(problem.allowed)):
            if np.isinf(table[problem.inhabited[rows]]).any():
                raise InputError(
                    f"{method} needs a route from every client to every site, but some are "
                    f"missing or longer than the longest trip allowed. {USE_AUTO}"
                )


def between(value: float, name: str, low: float, high: float = math.inf) -> float:
    """Return a number that lies strictly between the two ends."""
    number = as_number(value, name)
    if not low < number < high:
        top = "finite" if high == math.inf else f"below {high:g}"
        raise InputError(f"{name} must be above {low:g} and {top}, not {value}.")
    return number


def search_exponent(problem: Problem, given: float | None, at_infinity: float) -> float:
    """Return the finite q' that a search uses in place of q."""
    if given is None:
        return problem.q if problem.q < math.inf else max(problem.p, at_infinity)
    exponent = between(given, "exponent", 0)
    if not problem.p <= exponent <= problem.q:
        raise InputError(
            f"exponent must lie between p = {problem.p:g} and q = {problem.q:g}, not {given}."
        )
    return exponent


def norm_ratio(problem: Problem, exponent: float) -> float:
    """Return the factor that is lost by working in the ℓ_exponent norm and not the ℓ_q norm."""
    return len(problem.group_names) ** abs(1 / exponent - 1 / problem.q)
