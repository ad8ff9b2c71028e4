"""Find, among all the rows, those that would make better medoids than a sample offers.

In many dimensions few rows lie near the middle of a cluster, and a sample misses most of them.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from faircenters.model.arrays import Floats
from faircenters.rows.blocks import Block, Rows, inhabited, joined
from faircenters.rows.nearest import nearest

_PER_TARGET = 15


def shortlist(rows: Rows, few: Block, plans: list[Block], metric: str) -> Block:
    """Return the rows nearest to each plan's medoids, and to its clusters' means in the sample."""
    means = [_means(few, few.weights @ rows.shares, plan.X, metric) for plan in plans]
    pick = partial(_closest, np.vstack([*means, *(plan.X for plan in plans)]), metric)
    return rows.reduce(pick, partial(_closest_of_all, pick))


def _means(few: Block, weights: Floats, medoids: Floats, metric: str) -> Floats:
    labels = nearest(few.X, medoids, metric)[0]
    members = csr_array((weights, (labels, np.arange(len(labels)))))
    mass = members.sum(axis=1)
    means = (members @ few.X)[mass > 0] / mass[mass > 0, None]
    return means[means.any(axis=1)] if metric == "cosine" else means


def _closest(targets: Floats, metric: str, block: Block) -> Block:
    block = inhabited(block)
    labels, lengths = nearest(block.X, targets, metric)
    order = np.lexsort((lengths, labels))
    rank = np.arange(len(order)) - np.searchsorted(labels[order], labels[order])
    return block.take(order[rank < _PER_TARGET])


def _closest_of_all(pick: partial[Block], blocks: Sequence[Block]) -> Block:
    return pick(joined(blocks))
