"""Independent truth: small random problems, and every plan's costs by brute force."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import milp
from scipy.sparse import block_array, eye, kron

import faircenters as fc


@dataclass
class Case:
    distances: np.ndarray
    weights: np.ndarray
    population: np.ndarray
    options: dict
    points: dict | None = None

    def problem(self):
        shared = {"groups": self.weights, "population": self.population, **self.options}
        if self.points:
            return fc.Problem.from_points(**self.points, **shared)
        return fc.Problem.from_matrix(self.distances, **shared)

    def costs(self, centers, weights):
        """Each column's p-mean distance."""
        p, near = self.options["p"], self.distances[:, list(centers)].min(axis=1)
        weights = weights / weights.sum(axis=0) if self.options["normalize"] else weights
        near = np.where(near < np.inf, near, 0)
        return (weights.T @ near**p) ** (1 / p)

    def overall(self, centers):
        return self.costs(centers, self.population[:, None])[0]

    def objective(self, centers):
        people = (self.weights.sum(axis=1) > 0) | (self.population > 0)
        if np.isinf(self.distances[people][:, list(centers)].min(axis=1)).any():
            return math.inf
        costs, opening = self.costs(centers, self.weights), self.options.get("opening_costs")
        paid = 0 if opening is None else opening[list(centers)].sum(axis=0)
        inside, outside = (costs + paid, 0) if np.ndim(paid) else (costs, paid)
        top = inside.max()
        if top in (0, math.inf):
            return top + outside
        return top * np.linalg.norm(inside / top, self.options["q"]) + outside

    def plans(self):
        k, sites = self.options["k"], range(self.distances.shape[1])
        sizes = range(1, (k or len(sites)) + 1) if "opening_costs" in self.options else [k]
        every = (plan for size in sizes for plan in combinations(sites, size))
        return [plan for plan in every if set(plan) >= set(self.options["keep"])]

    def optimum(self):
        return min(map(self.objective, self.plans()))


def haversine(a, b):
    (lat1, lon1), (lat2, lon2) = np.radians(a).T[:, :, None], np.radians(b).T[:, None, :]
    h = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * 6371.0088 * np.arcsin(np.sqrt(h))


def random_case(seed, clients=None, sites=None, opening=False, gaps=True):
    """Vary everything: p, q, groups, ties, empty clients, kept sites, metrics and scale."""
    random = np.random.default_rng(seed)
    n, m = clients or int(random.integers(1, 40)), sites or int(random.integers(1, 10))
    distances, points, scale = _random_distances(random, n, m, gaps)
    weights = random.integers(0, 4, (n, random.integers(1, 5))).astype(float)
    weights *= random.random(weights.shape) < random.choice([0.3, 1])
    if random.random() < 0.5:
        weights *= random.lognormal(0, 2, weights.shape)
    weights[random.integers(n, size=weights.shape[1]), range(weights.shape[1])] += 1
    population = weights.sum(axis=1) + (random.random(n) < 0.2) * (random.random() < 0.3)
    p = random.choice([1, 1, 1, 1.5, 2, 2.3, 8])
    k = int(random.integers(1, min(m, 12) + 1))
    options = {
        "p": p,
        "q": random.choice([p, p + 1, 1000, math.inf, math.inf, math.inf]),
        "k": k,
        "keep": random.choice(m, random.integers(min(k, 2) + 1) * (random.random() < 0.3), False),
        "normalize": random.random() < 0.8,
    }
    if opening:
        shape = (m, weights.shape[1]) if random.random() < 0.5 else m
        costs = random.integers(0, 5, shape) * scale * random.choice([0.003, 0.03, 0.3])
        if m > 1 and not len(options["keep"]) and not np.isinf(distances).any():
            costs[0] = math.inf if random.random() < 0.3 else costs[0]
        options |= {"opening_costs": costs, "k": k if random.random() < 0.3 else None}
    return Case(distances, weights, population, options, points)


def many_groups_case(seed, clients, sites):
    """Put each client in one or two of sixty groups."""
    case, random = random_case(seed, clients, sites, gaps=False), np.random.default_rng(seed)
    groups = np.arange(clients) % 60, random.integers(60, size=clients)
    case.weights = sum(np.eye(60)[each] for each in groups[: 1 + seed % 2])
    case.weights *= random.lognormal(size=(clients, 1))
    return case


def _random_distances(random, n, m, gaps):
    kind = random.choice(
        ["euclidean", "manhattan", "haversine", "matrix", "whole", "gaps"][: 5 + gaps]
    )
    scale = 10.0 ** random.integers(-6, 10)
    if kind == "haversine":
        spread = random.choice([0.01, 0.1, 1])
        a, b = (random.uniform(-1, 1, (size, 2)) * [89, 179] * spread for size in (n, m))
        return haversine(a, b), {"clients": a, "sites": b, "metric": kind}, 1e4 * spread
    if kind in ("euclidean", "manhattan"):
        axes, grid = random.integers(1, 5), random.choice([4, 10**6])
        a, b = (random.integers(0, grid, (size, axes)) / grid * scale for size in (n, m))
        distances = np.linalg.norm(a[:, None] - b, 1 if kind == "manhattan" else 2, axis=2)
        return distances, {"clients": a, "sites": b, "metric": kind}, scale
    if kind == "whole":
        return random.integers(0, 4, (n, m)).astype(float), None, 3.0
    distances = random.random((n, m)) * scale
    if kind == "gaps":
        missing = random.random((n, m)) < 0.5
        missing[range(n), random.integers(m, size=n)] = False
        distances[missing] = math.inf
    return distances, None, scale


def milp_optimum(costs, weights, k):
    """The plain assignment model: x per pair, y per site, and the worst group's cost."""
    (n, m), groups = costs.shape, weights.shape[1]
    paid = (weights.T[:, :, None] * costs).reshape(groups, n * m)
    rows = block_array(
        [
            [kron(eye(n), np.ones((1, m))), None, None],
            [eye(n * m), -kron(np.ones((n, 1)), eye(m)), None],
            [None, np.ones((1, m)), None],
            [paid, None, -np.ones((groups, 1))],
        ]
    )
    lower = np.r_[np.ones(n), np.full(n * m, -np.inf), k, np.full(groups, -np.inf)]
    upper = np.r_[np.ones(n), np.zeros(n * m), k, np.zeros(groups)]
    result = milp(
        np.r_[np.zeros(n * m + m), 1],
        constraints=(rows, lower, upper),
        integrality=np.r_[np.zeros(n * m), np.ones(m), 0],
        bounds=(0, np.r_[np.ones(n * m + m), np.inf]),
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return result.fun
