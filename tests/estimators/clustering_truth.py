"""Data and reference answers that share no code with the library."""

from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist


def unequal_groups(n_rows, seed=0, features=3):
    """A large tight group, and two small ones that are spread out beside it."""
    rng = np.random.default_rng(seed)
    group = rng.choice(3, n_rows, p=[0.8, 0.15, 0.05])
    group[:3] = 0, 1, 2
    X = rng.normal(size=(n_rows, features)) * np.array([1, 1.5, 2])[group, None] + group[:, None]
    return X, np.array(["a", "b", "c"])[group]


def indicators(labels):
    return (labels[:, None] == np.unique(labels)).astype(float)


def true_costs(X, centers, weights, p, metric="euclidean"):
    nearest = cdist(X, centers, metric.replace("manhattan", "cityblock")).min(axis=1)
    return (np.maximum(nearest, 0) ** p @ weights / weights.sum(axis=0)) ** (1 / p)


def best_medoids(X, weights, k, p, q, metric):
    costs = (true_costs(X, np.array(rows), weights, p, metric) for rows in combinations(X, k))
    return min(np.linalg.norm(each, q) for each in costs)
