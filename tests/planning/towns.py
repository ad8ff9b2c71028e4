"""Small random studies, and every plan of them by plain enumeration."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from faircenters.planning import Study

TODAY = (0, 1, 2)


class Scored(NamedTuple):
    centers: tuple
    costs: np.ndarray
    worst: float
    overall: float
    longest: float


def town(seed, n_clients=24, n_sites=9, **changes):
    """Three groups that live in different parts of a square."""
    rng = np.random.default_rng(seed)
    clients, sites = rng.random((n_clients, 2)), rng.random((n_sites, 2))
    shares = {"west": 4 * (1 - clients[:, 0]) ** 3, "east": clients[:, 0] ** 4}
    shares["north"] = clients[:, 1] ** 4
    groups = {name: np.ceil(100 * share) for name, share in shares.items()}
    fields = {
        "client_ids": tuple(f"c{client}" for client in range(n_clients)),
        "site_ids": tuple(f"s{site}" for site in range(n_sites)),
        "population": sum(groups.values()),
        "groups": groups,
        "matrix": 60 * np.linalg.norm(clients[:, None] - sites, axis=2),
        "existing": np.array(TODAY),
        "unit": "min",
    }
    return Study(**fields | changes)


def table_study(matrix, groups, **changes):
    matrix, groups = np.array(matrix, float), {k: np.array(v, float) for k, v in groups.items()}
    return Study(
        client_ids=tuple(f"c{client}" for client in range(len(matrix))),
        site_ids=tuple(f"s{site}" for site in range(matrix.shape[1])),
        population=sum(groups.values()),
        groups=groups,
        matrix=matrix,
        **changes,
    )


def scored(study, centers):
    trips = study.matrix[:, list(centers)].min(axis=1)
    costs = np.array([np.average(trips, weights=people) for people in study.groups.values()])
    overall = np.average(trips, weights=study.population)
    return Scored(tuple(centers), costs, costs.max(), overall, trips.max())


def every_plan(study, k):
    return [scored(study, centers) for centers in combinations(range(len(study.site_ids)), k)]
