"""Find starts for Fair-Lloyd on samples, where trying many is cheap.

Each k-means run gets some regions right and others wrong. The swap search takes the centers of
all the runs as its sites, and so combines the best of each under the fair objective.
"""

import numpy as np

from faircenters.estimators.lloyd import Fit, fair_lloyd
from faircenters.estimators.posing import problem_of
from faircenters.estimators.sampling import merged, sample, spread_centers
from faircenters.model.arrays import Floats
from faircenters.rows.blocks import LocalRows, Rows
from faircenters.search import good_plan

_SEED_ROWS = 3_000
_SEED_ROWS_PER_CENTER = 150
_REHEARSAL_ROWS = 200_000
_ROUGH = 1e-3, 10  # tolerance and most iterations
_FINE = 3e-5, 100


def seeds(rows: Rows, k: int, q: float, n_init: int, rng: np.random.Generator) -> list[Floats]:
    """Return the starts that are worth a run on all the rows."""
    size = max(_SEED_ROWS, _SEED_ROWS_PER_CENTER * k)
    if (rehearsal := min(rows.n_rows // 10, _REHEARSAL_ROWS)) > 3 * size:
        # Most iterations then run on a tenth of the rows or fewer.
        fewer = sample(rows, rehearsal, k, "euclidean", 2, rng)
        fits = [fair_lloyd(fewer, start, q, *_FINE) for start in seeds(fewer, k, q, n_init, rng)]
        return [_ranked(fits)[0].centers]
    few = LocalRows(merged(sample(rows, size, k, "euclidean", 2, rng).whole), rows.group_names)
    if few.n_rows <= k:
        return [few.whole.X[np.minimum(np.arange(k), few.n_rows - 1)].astype(np.float64)]
    return [fit.centers for fit in _ranked(_fits(few, k, q, n_init, rng))[:2]]


def _fits(few: LocalRows, k: int, q: float, n_init: int, rng: np.random.Generator) -> list[Fit]:
    X, runs = few.whole.X, list[Fit]()
    for _ in range(n_init):
        # Draw most from the groups that were hardest to serve in the runs so far.
        focus = np.mean([run.multipliers for run in runs] + [np.ones(len(few.shares))], axis=0)
        start = spread_centers(X, few.whole.weights @ (focus * few.shares), k, rng)
        runs.append(fair_lloyd(few, start, q, *_ROUGH))
    sites = np.vstack([run.centers for run in runs])
    plan = good_plan(problem_of(few.whole, sites, k, "euclidean", 2, q), int(rng.integers(2**31)))
    return [
        fair_lloyd(few, start, q, *_FINE)
        for start in (sites[plan.centers], _ranked(runs)[0].centers)
    ]


def _ranked(fits: list[Fit]) -> list[Fit]:
    return sorted(fits, key=lambda fit: fit.objective)
