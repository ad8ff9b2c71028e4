"""Fair-Lloyd: alternate assignment with the fair update. Neither step can raise the objective."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from faircenters.estimators.moments import tally
from faircenters.estimators.update import EXACT, fair_update
from faircenters.model.arrays import Floats
from faircenters.model.objective import norm
from faircenters.rows.blocks import Block, Rows
from faircenters.rows.nearest import nearest


class Fit(NamedTuple):
    centers: Floats
    objective: float
    multipliers: Floats  # how much each group counted in the last update
    iterations: int


def fair_lloyd(
    rows: Rows, centers: Floats, q: float, tol: float, max_iter: int, accuracy: float = EXACT
) -> Fit:
    """Iterate until an update lowers the objective by at most the share `tol`."""
    assign, multipliers, iteration = tally(rows), None, 0
    while iteration < max_iter:
        moments, iteration = assign(centers), iteration + 1
        update = fair_update(moments, q, multipliers, accuracy)
        before, after = (norm(np.sqrt(part.squares), q) for part in (moments, update))
        multipliers = update.multipliers
        if after <= before:
            centers = centers + update.moves
        empty = np.flatnonzero(~moments.mass.any(axis=1))
        if len(empty) and len(far := _far_rows(rows, centers, multipliers, len(empty))):
            centers = centers.copy()
            centers[empty[: len(far)]] = far
        elif before - after <= tol * before:
            break
    return Fit(centers, min(before, after), update.multipliers, iteration)


class _Far(NamedTuple):
    X: Floats
    costs: Floats


def _far_rows(rows: Rows, centers: Floats, multipliers: Floats, count: int) -> Floats:
    """Return the costliest rows, as new homes for centers that serve nobody."""
    step = partial(_far_in_block, centers, multipliers * rows.shares, count)
    return np.unique(rows.reduce(step, partial(_costliest, count)).X, axis=0)


def _far_in_block(centers: Floats, factors: Floats, count: int, block: Block) -> _Far:
    costs = (block.weights @ factors) * nearest(block.X, centers)[1] ** 2
    return _costliest(count, [_Far(block.X, costs)])


def _costliest(count: int, parts: Sequence[_Far]) -> _Far:
    X, costs = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    chosen = np.argsort(-costs, kind="stable")[: min(count, np.count_nonzero(costs))]
    return _Far(X[chosen], costs[chosen])
