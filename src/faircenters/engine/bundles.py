"""The same distances the other way round: this client against that bundle of 32 sites.

What a client contributes goes to its own center's sum. With sites in the lanes that is one
addition, and the loop over clients has no branch.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faircenters.engine.arrays import aligned
from faircenters.engine.geometry import (
    TABLE,
    Geometry,
    add_axis,
    cost_of,
    length_of,
    measure,
    within,
)
from faircenters.engine.lanes import (
    WIDTH,
    Lanes,
    filled,
    first_bit,
    largest,
    load,
    maximum,
    minimum,
    pick,
    smallest,
    store,
    where,
)
from faircenters.model.arrays import Ints, Singles
from faircenters.model.kernel import routine, step

NOTHING = -1  # in place of a site


class Bundles(NamedTuple):
    """Room for some bundles."""

    sites: Ints  # bundles × (32, then a bit for each that is not NOTHING)
    offsets: Ints  # of the sites' rows in a table
    coordinates: NDArray[Any]  # bundles × coordinates × 32
    boxes: NDArray[Any]  # bundles × (low, high) × coordinates
    lengths: NDArray[Any]  # bundles × 32 clients × 32


def bundles_for(geometry: Geometry, count: int) -> Bundles:
    dimensions, dtype = geometry.sites.shape[1], geometry.sites.dtype
    return Bundles(
        np.zeros((count, WIDTH + 1), np.int64),
        np.zeros((count, WIDTH), np.int64),
        aligned(count, dimensions, WIDTH, dtype=dtype),
        np.zeros((count, 2, dimensions), dtype),
        aligned(count, WIDTH, WIDTH, dtype=dtype),
    )


@routine
def gather(geometry: Geometry, sites: Ints, bundles: Bundles, bundle: int) -> None:
    """Put up to 32 sites in a bundle."""
    present, dimensions = 0, geometry.sites.shape[1]
    for lane in range(WIDTH):
        site = bundles.sites[bundle, lane] = sites[lane] if lane < len(sites) else NOTHING
        present |= (site != NOTHING) << lane
        site = max(sites[0], 0) if site == NOTHING else site
        bundles.offsets[bundle, lane] = site * geometry.table.shape[1] * WIDTH
        for axis in range(dimensions):
            bundles.coordinates[bundle, axis, lane] = geometry.sites[site, axis]
    bundles.sites[bundle, WIDTH] = present
    for axis in range(dimensions):
        lanes = load(bundles.coordinates, bundle * dimensions + axis)
        bundles.boxes[bundle, 0, axis], bundles.boxes[bundle, 1, axis] = (
            smallest(lanes),
            largest(lanes),
        )


@step
def costs_from(geometry: Geometry, bundles: Bundles, bundle: int, block: int, lane: int) -> Lanes:
    """Return the cost from one client to each site of a bundle."""
    if geometry.kind == TABLE:
        lengths = pick(geometry.table, block * WIDTH + lane, bundles.offsets[bundle])
    else:
        lengths = measure(geometry, bundles.coordinates, bundle, geometry.clients[block, :, lane])
    return where(bundles.sites[bundle, WIDTH], cost_of(geometry, lengths), geometry.far)


@step
def tabulate(geometry: Geometry, bundles: Bundles, bundle: int, block: int, clients: int) -> None:
    """Store the lengths from some clients of a block to a bundle's sites, a row for each lane."""
    dimensions, points = geometry.sites.shape[1], geometry.clients
    while clients and geometry.kind == TABLE:
        lane, clients = _next(clients)
        store(
            bundles.lengths,
            bundle * WIDTH + lane,
            pick(geometry.table, block * WIDTH + lane, bundles.offsets[bundle]),
        )
    while clients:  # four at a time, so that no sum waits for its own last addition
        a, clients = _next(clients)
        b, clients = _next(clients)
        c, clients = _next(clients)
        d, clients = _next(clients)
        to_a = to_b = to_c = to_d = filled(load(points, 0), 0)
        for axis in range(dimensions):
            sites = load(bundles.coordinates, bundle * dimensions + axis)
            to_a = add_axis(geometry, to_a, sites - points[block, axis, a])
            to_b = add_axis(geometry, to_b, sites - points[block, axis, b])
            to_c = add_axis(geometry, to_c, sites - points[block, axis, c])
            to_d = add_axis(geometry, to_d, sites - points[block, axis, d])
        store(bundles.lengths, bundle * WIDTH + a, length_of(geometry, to_a))
        store(bundles.lengths, bundle * WIDTH + b, length_of(geometry, to_b))
        store(bundles.lengths, bundle * WIDTH + c, length_of(geometry, to_c))
        store(bundles.lengths, bundle * WIDTH + d, length_of(geometry, to_d))


@step
def tabulated(geometry: Geometry, bundles: Bundles, bundle: int, lane: int) -> Lanes:
    """Return the cost from a client that `tabulate` measured to each site of the bundle."""
    costs = cost_of(geometry, load(bundles.lengths, bundle * WIDTH + lane))
    return where(bundles.sites[bundle, WIDTH], costs, geometry.far)


@step
def _next(bits: int) -> tuple[int, int]:
    """Return the place of the lowest bit, or 0 if there is none, and the other bits."""
    return first_bit(bits) & (WIDTH - 1), bits & (bits - 1)


@step
def least_costs(geometry: Geometry, bundles: Bundles, bundle: int, block: int) -> Lanes:
    """Return for each client of a block a cost that no site of a bundle is under."""
    if geometry.kind == TABLE:
        lengths = filled(load(geometry.table, 0), math.inf)
        for offset in bundles.offsets[bundle]:
            lengths = minimum(lengths, load(geometry.table, offset // WIDTH + block))
        return cost_of(geometry, lengths)
    dimensions, lengths = geometry.sites.shape[1], filled(load(geometry.clients, 0), 0)
    for axis in range(dimensions):
        at = load(geometry.clients, block * dimensions + axis)
        gap = maximum(
            maximum(bundles.boxes[bundle, 0, axis] - at, at - bundles.boxes[bundle, 1, axis]), 0
        )
        lengths = add_axis(geometry, lengths, gap)
    return cost_of(geometry, length_of(geometry, lengths))


@step
def blocks_within(
    geometry: Geometry, bundles: Bundles, bundle: int, tile: int, reach: Singles
) -> int:
    """Return a bit for each block of a tile that may have a site of a bundle within its reach."""
    blocks = 0
    for site in bundles.sites[bundle, :WIDTH]:
        if site != NOTHING:
            blocks |= within(geometry, site, tile, reach)
    return blocks
