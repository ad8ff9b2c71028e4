"""Find, among all the rows, those that would make better medoids than a sample offers.

In many dimensions few rows lie near the middle of a cluster, and a sample misses most of them.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from faircenters.model.arrays import Floats
from faircenters.rows.blocks import Block, Features, Rows, inhabited, joined
from faircenters.rows.nearest import nearest

_PER_TARGET = 25


def shortlist(rows: Rows, few: Block, medoids: Features, metric: str) -> Block:
    """Return the rows nearest to each medoid, and to the mean of its cluster in the sample."""
    targets = medoids.astype(np.float64)
    labels, weights = nearest(few.X, targets, metric)[0], few.weights @ rows.shares
    members = csr_array((weights, (labels, np.arange(len(labels)))), (len(targets), len(labels)))
    mass = members.sum(axis=1)
    means = (members @ few.X)[mass > 0] / mass[mass > 0, None]
    if metric == "cosine":
        means = means[means.any(axis=1)]
    pick = partial(_closest, np.vstack([targets, means]), metric)
    return rows.reduce(pick, partial(_closest_of_all, pick))


def _closest(targets: Floats, metric: str, block: Block) -> Block:
    block = inhabited(block)
    labels, lengths = nearest(block.X, targets, metric)
    order = np.lexsort((lengths, labels))
    rank = np.arange(len(order)) - np.searchsorted(labels[order], labels[order])
    return block.take(order[rank < _PER_TARGET])


def _closest_of_all(pick: partial[Block], blocks: Sequence[Block]) -> Block:
    return pick(joined(blocks))
