"""The same distances the other way round: this client against that bundle of 32 sites.

What a client contributes goes to its own center's sum. With sites in the lanes that is one
addition, and the loop over clients has no branch.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faircenters.engine.arrays import aligned
from faircenters.engine.geometry import MANHATTAN, TABLE, Geometry, cost_of, measure, within
from faircenters.engine.lanes import (
    WIDTH,
    Lanes,
    filled,
    largest,
    load,
    maximum,
    minimum,
    multiply_add,
    pick,
    smallest,
    sqrt,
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


def bundles_for(geometry: Geometry, count: int) -> Bundles:
    dimensions, dtype = geometry.sites.shape[1], geometry.sites.dtype
    return Bundles(
        np.zeros((count, WIDTH + 1), np.int64),
        np.zeros((count, WIDTH), np.int64),
        aligned(count, dimensions, WIDTH, dtype=dtype),
        np.zeros((count, 2, dimensions), dtype),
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
        bundles.boxes[bundle, 0, axis], bundles.boxes[bundle, 1, axis] = smallest(lanes), largest(lanes)


@step
def costs_from(geometry: Geometry, bundles: Bundles, bundle: int, block: int, lane: int) -> Lanes:
    """Return the cost from one client to each site of a bundle."""
    if geometry.kind == TABLE:
        lengths = pick(geometry.table, block * WIDTH + lane, bundles.offsets[bundle])
    else:
        lengths = measure(geometry, bundles.coordinates, bundle, geometry.clients[block, :, lane])
    return where(bundles.sites[bundle, WIDTH], cost_of(geometry, lengths), geometry.far)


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
        gap = maximum(maximum(bundles.boxes[bundle, 0, axis] - at, at - bundles.boxes[bundle, 1, axis]), 0)
        lengths = lengths + gap if geometry.kind == MANHATTAN else multiply_add(gap, gap, lengths)
    return cost_of(geometry, lengths if geometry.kind == MANHATTAN else sqrt(lengths))


@step
def blocks_within(geometry: Geometry, bundles: Bundles, bundle: int, tile: int, reach: Singles) -> int:
    """Return a bit for each block of a tile that may have a site of a bundle within its reach."""
    blocks = 0
    for site in bundles.sites[bundle, :WIDTH]:
        if site != NOTHING:
            blocks |= within(geometry, site, tile, reach)
    return blocks
