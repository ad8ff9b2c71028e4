"""Find the directions in which points spread most, and project the points on them.

The products are taken a few rows at a time. A large one would wake the BLAS library's threads,
which then spin for longer than a search takes, on the cores that the search needs.
"""

from collections.abc import Iterator

import numpy as np

from faircenters.model.arrays import Floats

AXES = 12  # the most that boxes have
_UNTHREADED = 1 << 17  # multiplications in a product


def principal_axes(centered: Floats) -> Floats:
    """Return up to `AXES` orthogonal columns."""
    sample = centered[:: 1 + len(centered) // 2000]
    if sample.shape[1] > 8 * AXES:  # one step of subspace iteration is much cheaper, and will do
        guess = sample[:: 1 + len(sample) // AXES].T
        return np.linalg.qr(sum(rows.T @ (rows @ guess) for rows in _parts(sample, AXES)))[0]
    spread = sum(rows.T @ rows for rows in _parts(sample, sample.shape[1]))
    return np.linalg.eigh(spread)[1][:, ::-1][:, :AXES]


def projected(points: Floats, axes: Floats) -> Floats:
    axes = np.ascontiguousarray(axes)
    return np.concatenate([rows @ axes for rows in _parts(points, axes.shape[1])])


def _parts(points: Floats, columns: int) -> Iterator[Floats]:
    step = 1 + _UNTHREADED // (points.shape[1] * columns)
    return (points[start : start + step] for start in range(0, len(points), step))
