"""Each group's cost for given centers, over all the rows."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from faircenters.model.arrays import Floats, as_number
from faircenters.model.distances import METRICS
from faircenters.model.errors import InputError, choices
from faircenters.model.objective import group_costs
from faircenters.rows.blocks import Block, Rows
from faircenters.rows.nearest import nearest


def check_measure(metric: str, p: float) -> None:
    if metric not in (known := (*METRICS, "precomputed")):
        raise InputError(f"There is no metric {metric!r}. {choices(metric, known)}")
    if not 1 <= as_number(p, "p") < math.inf:
        raise InputError(f"p must be finite and at least 1, not {p:g}. Use 1 for mean distances.")


def named(rows: Rows, costs: Floats) -> pd.Series:
    return pd.Series(costs, pd.Index(rows.group_names, name="group"), name="cost")


def costs_of(rows: Rows, centers: Floats, metric: str, p: float) -> Floats:
    """Return the p-mean of each group's distances to the centers; 0 for an empty group."""
    sums = rows.reduce(partial(_block_costs, centers, metric, p), partial(_combined, p))
    return sums * rows.shares ** (1 / p)


def _block_costs(centers: Floats, metric: str, p: float, block: Block) -> Floats:
    return group_costs(block.weights, nearest(block.X, centers, metric)[1], p)


def _combined(p: float, costs: Sequence[Floats]) -> Floats:
    largest = np.max(costs, axis=0)
    ratios = np.divide(costs, np.where(largest > 0, largest, 1))  # so that no power overflows
    return largest * np.sum(ratios**p, axis=0) ** (1 / p)
