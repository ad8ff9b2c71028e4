"""Every weighted sum over clients that a problem needs, a row each: groups first, then caps."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from faircenters.engine.arrays import aligned, rows_for
from faircenters.engine.lanes import WIDTH, Lanes, filled, load, multiply_add, total
from faircenters.model.arrays import Floats, Ints
from faircenters.model.kernel import kernel, step
from faircenters.model.problem import Problem


class Rows(NamedTuple):
    """Weights by block. A block holds 32 lanes for each row with a member in it."""

    starts: Ints  # each block's first entry
    row: Ints
    weights: Floats  # entries × 32


def rows_of(problem: Problem, order: Ints) -> Rows:
    """Lay out the weights of these clients, in this order."""
    caps = [cap.weights for cap in problem.limits.caps]
    table = hstack([problem.weights, *caps], format="csr") if caps else problem.weights
    blocks = rows_for(len(order))
    most = min(table.nnz, blocks * table.shape[1])
    rows = Rows(np.zeros(blocks + 1, np.int64), np.zeros(most, np.int64), aligned(most, WIDTH))
    sparse = table.indptr.astype(np.int64), table.indices.astype(np.int64), np.array(table.data)
    _fill(rows, order, *sparse, np.full(table.shape[1], -1))
    return rows


@kernel
def _fill(rows: Rows, order: Ints, starts: Ints, columns: Ints, data: Floats, entry: Ints) -> None:
    count = 0
    for place in range(len(order)):
        block, client = place // WIDTH, order[place]
        for index in range(starts[client], starts[client + 1]):
            row = columns[index]
            if entry[row] < rows.starts[block]:
                entry[row], rows.row[count] = count, row
                count += 1
            rows.weights[entry[row], place % WIDTH] = data[index]
        rows.starts[block + 1] = count


@step
def mixed(rows: Rows, block: int, shares: Floats) -> Lanes:
    """Return each client's weight in a mix of the rows."""
    weights = filled(load(rows.weights, 0), 0)
    for entry in range(rows.starts[block], rows.starts[block + 1]):
        weights = multiply_add(load(rows.weights, entry), shares[rows.row[entry]], weights)
    return weights


@step
def add_to_sums(rows: Rows, block: int, values: Lanes, sums: Floats) -> None:
    """Add a value per client, weighted, to each row's sum."""
    for entry in range(rows.starts[block], rows.starts[block + 1]):
        sums[rows.row[entry]] += total(load(rows.weights, entry) * values)
