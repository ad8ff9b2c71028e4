"""Keep each client's nearest and second-nearest center.

Centers sit in numbered slots, and a swap refills one slot. Slot numbers are stored as floats, so
that they compare lane by lane.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from faircenters.engine.geometry import Geometry, costs, reach_of, within
from faircenters.engine.lanes import (
    WIDTH,
    filled,
    first_bit,
    largest,
    load,
    maximum,
    minimum,
    store,
    where,
)
from faircenters.model.arrays import Ints, Singles
from faircenters.model.kernel import kernel, routine, step

NOTHING = -1  # in place of a site or a slot
NEAR, SECOND, OWNER = range(3)


class Service(NamedTuple):
    """Who serves whom."""

    centers: Ints  # the site in each slot
    clients: NDArray[Any]  # blocks × (NEAR, SECOND, OWNER) × 32
    reach: Singles  # how far a site can be from a block, and still matter to it


@kernel
def assign_all(geometry: Geometry, service: Service, part: int, parts: int) -> int:
    blocks = len(service.clients)
    for block in range(blocks * part // parts, blocks * (part + 1) // parts):
        _assign(geometry, service, block)
    return 0


@step
def refill(geometry: Geometry, service: Service, slot: int, site: int) -> None:
    """Put a site in a slot, and assign anew the blocks that notice."""
    leaving, service.centers[slot] = service.centers[slot], site
    for tile in range(len(service.reach) // WIDTH):
        blocks = touched(geometry, service, leaving, site, tile)
        while blocks:
            _assign(geometry, service, tile * WIDTH + first_bit(blocks))
            blocks &= blocks - 1


@step
def touched(geometry: Geometry, service: Service, leaving: int, entering: int, tile: int) -> int:
    """Return a bit for each block of a tile that a swap may matter to."""
    blocks = 0
    for site in (leaving, entering):
        if site != NOTHING:
            blocks |= within(geometry, site, tile, service.reach)
    return blocks


@routine
def _assign(geometry: Geometry, service: Service, block: int) -> None:
    near = second = filled(load(service.clients, 0), geometry.far)
    owner = filled(near, NOTHING)
    for slot in range(len(service.centers)):
        if service.centers[slot] != NOTHING:
            cost = costs(geometry, service.centers[slot], block)
            owner = where(cost < near, slot, owner)
            second = minimum(second, maximum(near, cost))
            near = minimum(near, cost)
    store(service.clients, 3 * block + NEAR, near)
    store(service.clients, 3 * block + SECOND, second)
    store(service.clients, 3 * block + OWNER, owner)
    service.reach[block] = reach_of(geometry, max(largest(second), 1 / geometry.far))
