"""The kernels' one view of distances: this site against that block of 32 clients.

A length is a distance as stored, and a cost is (length × scale)^p. `within` says which of a
tile's 32 blocks a site can matter to, from bounding boxes or from a minimum per site and block.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from faircenters.engine.lanes import (
    Lanes,
    absolute,
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    power,
    sqrt,
    where,
)
from faircenters.model.arrays import Singles
from faircenters.model.kernel import routine, step

STRAIGHT, SPHERE, MANHATTAN, TABLE = range(4)
_ROUNDING = 1 + 1e-5  # a reach is compared with float32 sums


class Geometry(NamedTuple):
    """Coordinates or a table, in float32 or float64; the other is empty."""

    kind: int
    clients: NDArray[Any]  # blocks × coordinates × 32
    sites: NDArray[Any]  # sites × coordinates
    table: NDArray[Any]  # sites × blocks × 32
    boxes: Singles  # tiles × axes × (low, high) × 32, or for a table sites × tiles × 1 × 32
    probes: Singles  # the sites along the boxes' axes
    bend: float = 0.0  # on a sphere, 1 / diameter²
    longest: float = float("inf")  # a greater length has no route
    scale: float = 1.0
    p: float = 1.0
    far: float = 1e30  # the cost of no route; others are cut off at half of it


@step
def costs(geometry: Geometry, site: int, block: int) -> Lanes:
    """Return the cost from each client of a block to a site."""
    if geometry.kind == TABLE:
        return cost_of(geometry, load(geometry.table, site * geometry.table.shape[1] + block))
    return cost_of(geometry, measure(geometry, geometry.clients, block, geometry.sites[site]))


@step
def measure(geometry: Geometry, blocks: NDArray[Any], block: int, point: NDArray[Any]) -> Lanes:
    """Return the lengths from a block of points to one point."""
    sums = filled(load(blocks, 0), 0)
    for axis in range(len(point)):
        sums = add_axis(geometry, sums, load(blocks, block * len(point) + axis) - point[axis])
    return length_of(geometry, sums)


@step
def add_axis(geometry: Geometry, sums: Lanes, offsets: Lanes) -> Lanes:
    if geometry.kind == MANHATTAN:
        return sums + absolute(offsets)
    return multiply_add(offsets, offsets, sums)


@step
def length_of(geometry: Geometry, sums: Lanes) -> Lanes:
    if geometry.kind == MANHATTAN:
        return sums
    if geometry.kind == SPHERE:
        return sqrt(sums) * _arc_over_chord(sums * geometry.bend)
    return sqrt(sums)


@step
def cost_of(geometry: Geometry, lengths: Lanes) -> Lanes:
    values = lengths * geometry.scale
    if geometry.p != 1:
        values = values * values if geometry.p == 2 else _raised(values, geometry.p)
    return where(lengths > geometry.longest, geometry.far, minimum(values, geometry.far / 2))


@step
def _arc_over_chord(z: Lanes) -> Lanes:
    """Return asin(x) / x for z = x². Halve the angle until a short series is exact."""
    ratio = filled(z, 1)
    while z > 0.01:
        shrink = where(z > 0.01, 1 / (2 + 2 * sqrt(maximum(1 - z, 0))), 1)
        ratio *= where(z > 0.01, 2 * sqrt(shrink), 1)
        z *= shrink
    series = multiply_add(z, 231 / 13312, 63 / 2816)
    series = multiply_add(series, z, 35 / 1152)
    series = multiply_add(series, z, 5 / 112)
    series = multiply_add(series, z, 3 / 40)
    series = multiply_add(series, z, 1 / 6)
    return ratio * multiply_add(series, z, 1)


@routine
def _raised(values: Lanes, p: float) -> Lanes:
    whole = int(p)
    if whole != p:
        return power(values, p)
    result = filled(values, 1)
    while whole:
        if whole & 1:
            result *= values
        values, whole = values * values, whole >> 1
    return result


@step
def reach_of(geometry: Geometry, cost: float) -> float:
    """Return a length beyond which a site costs at least this much, or has no route."""
    if cost <= 0:
        return 0.0
    length = cost if geometry.p == 1 else cost ** (1 / geometry.p)
    length = length / geometry.scale * _ROUNDING + 1e-18  # whose square is still a float32
    if cost >= geometry.far / 2 or length > geometry.longest:
        return geometry.longest * _ROUNDING
    return length


@step
def within(geometry: Geometry, site: int, tile: int, reach: Singles) -> int:
    """Return a bit for each block of a tile that may have a client within its reach of a site."""
    radius = load(reach, tile)
    if geometry.kind == TABLE:
        return load(geometry.boxes, site * geometry.boxes.shape[1] + tile) < radius
    axes = geometry.probes.shape[1]
    apart = filled(radius, 0)
    for axis in range(axes):
        row, at = 2 * (tile * axes + axis), geometry.probes[site, axis]
        gap = maximum(
            maximum(load(geometry.boxes, row) - at, at - load(geometry.boxes, row + 1)), 0
        )
        apart = add_axis(geometry, apart, gap)
    return apart < (radius if geometry.kind == MANHATTAN else radius * radius)
