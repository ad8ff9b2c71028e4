"""Store distances site by site, with the clients in block order.

Matrices are stored so, and points where that is cheap or where boxes would prune nothing.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faircenters.engine.arrays import aligned, rows_for
from faircenters.engine.geometry import TABLE, Geometry
from faircenters.engine.lanes import WIDTH, load, smallest
from faircenters.engine.team import Team
from faircenters.model.arrays import Floats, Ints, Singles, frozen
from faircenters.model.distances import Distances, Matrix, Points
from faircenters.model.kernel import kernel

_LONGEST = 1e37  # a finite length is cut off here, which float32 still holds
_ENTRIES = 1 << 22  # computed at a time
_SITES = 256  # transposed at a time, so that their rows stay in the cache


def table_geometry(
    distances: Distances,
    order: Ints,
    length: float,
    dtype: Any,
    team: Team,
    poll: Callable[[], None],
) -> Geometry:
    """Tabulate these clients' distances in multiples of `length`."""
    n_sites, blocks = distances.shape[1], rows_for(len(order))
    table = aligned(n_sites, blocks, WIDTH, dtype=dtype)
    floors = aligned(n_sites, rows_for(blocks), 1, WIDTH, dtype=np.float32)
    padded = np.pad(order, (0, -len(order) % WIDTH), mode="edge")
    measure = _measurer(distances)
    many = WIDTH * rows_for((4 if isinstance(distances, Matrix) else 1) * _ENTRIES // n_sites + 1)
    for start in range(0, len(padded), many):
        values, rows = measure(padded[start : start + many])
        limits = 1 / length, min(distances.max_trip, np.finfo(float).max)
        into = table, floors, start // WIDTH
        team.run(len(rows) * n_sites, _transpose, frozen(values), rows, *limits, *into)
        poll()
    nothing = np.empty((0, 0, 0), dtype), np.empty((0, 0), dtype)
    return Geometry(TABLE, *nothing, table, floors, np.empty((0, 0), np.float32), 0.0, 2 * _LONGEST)


def _measurer(distances: Distances) -> Callable[[Ints], tuple[Floats, Ints]]:
    """Return a function from clients to a table that holds them, and their rows in it."""
    if isinstance(distances, Matrix):
        return lambda clients: (distances.values, clients)
    if isinstance(distances, Points) and uses_products(distances):
        return _by_products(distances)
    return lambda clients: (distances.between(clients), np.arange(len(clients)))


def uses_products(points: Points) -> bool:
    """Whether a matrix product measures these points much faster than a loop does."""
    many = points.clients.size * len(points.sites) > 1e8
    return many and points.clients.shape[1] > 32 and points.metric != "manhattan"


def _by_products(points: Points) -> Callable[[Ints], tuple[Floats, Ints]]:
    """Use |u - c|² = |u|² + |c|² - 2 u·c, lowered by the most that rounding can add."""
    middle = points.clients.mean(axis=0)
    shrink = 1 - 2 * (len(middle) + 4) * np.finfo(float).eps

    def extended(rows: Floats) -> tuple[Floats, Floats, Floats]:
        rows = rows - middle
        return rows, shrink * np.einsum("ij,ij->i", rows, rows), np.ones(len(rows))

    rows, squares, ones = extended(points.sites)
    sites = np.column_stack([-2 * rows, ones, squares])

    def measure(clients: Ints) -> tuple[Floats, Ints]:
        table = np.column_stack(extended(points.clients[clients])) @ sites.T
        np.sqrt(np.maximum(table, 0, out=table), out=table)
        return points.from_straight(table), np.arange(len(clients))

    return measure


@kernel
def _transpose(
    values: Floats,
    rows: Ints,
    scale: float,
    max_trip: float,
    table: NDArray[Any],
    floors: Singles,
    first: int,
    part: int,
    parts: int,
) -> int:
    n_sites, blocks = table.shape[0], table.shape[1]
    for start in range(part * _SITES, n_sites, parts * _SITES):
        for block in range(first, first + len(rows) // WIDTH):
            for site in range(start, min(start + _SITES, n_sites)):
                for lane in range(WIDTH):
                    value = values[rows[(block - first) * WIDTH + lane], site]
                    length = min(value * scale, _LONGEST)
                    table[site, block, lane] = length if value <= max_trip else np.inf
                floor = smallest(load(table, site * blocks + block))
                floors[site, block // WIDTH, 0, block % WIDTH] = floor
    return 0
