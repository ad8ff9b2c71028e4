"""Keep each client's nearest and second-nearest center.

Centers sit in numbered slots, and a swap refills one slot. Slot numbers are stored as floats, so
that they compare lane by lane.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from faircenters.engine.bundles import NOTHING, Bundles, gather, spans_from
from faircenters.engine.geometry import Geometry, cost_of, reach_of, spans_to, within
from faircenters.engine.lanes import (
    WIDTH,
    filled,
    first_bit,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    store,
    where,
)
from faircenters.model.arrays import Bools, Ints, Singles
from faircenters.model.kernel import kernel, routine, step

NEAR, SECOND, OWNER, RUNNER_UP = range(4)


class Service(NamedTuple):
    """Who serves whom."""

    centers: Ints  # the site in each slot, or NOTHING
    is_open: Bools  # by site
    bundles: Bundles  # of the slots
    clients: NDArray[Any]  # blocks × (two spans, their two slots) × 32
    costs: NDArray[Any]  # blocks × 32, of the nearest center
    reach: Singles  # how far a site can be from a block, and still matter to it


@kernel
def assign_all(geometry: Geometry, service: Service) -> None:
    for bundle in range(len(service.bundles.sites)):
        gather(geometry, service.centers[bundle * WIDTH :], service.bundles, bundle)
    for block in range(len(service.clients)):
        for row in range(4):
            nobody = filled(load(service.clients, 0), math.inf if row < OWNER else NOTHING)
            store(service.clients, 4 * block + row, nobody)
        for slot in range(len(service.centers)):
            _offer(geometry, service, slot, block)
        _sum_up(geometry, service, block)


@step
def refill(geometry: Geometry, service: Service, slot: int, site: int) -> None:
    """Put a site in a slot. Only clients who had that slot first or second look at all centers."""
    leaving, service.centers[slot] = service.centers[slot], site
    service.is_open[leaving], service.is_open[site] = False, site != NOTHING
    gather(geometry, service.centers[slot // WIDTH * WIDTH :], service.bundles, slot // WIDTH)
    for tile in range(len(service.reach) // WIDTH):
        blocks = touched(geometry, service, leaving, site, tile)
        while blocks:
            block = tile * WIDTH + first_bit(blocks)
            blocks &= blocks - 1
            bereft = load(service.clients, 4 * block + OWNER) == slot
            bereft |= load(service.clients, 4 * block + RUNNER_UP) == slot
            if _offer(geometry, service, slot, block) | bereft:
                while bereft:
                    _look_around(geometry, service, block, first_bit(bereft))
                    bereft &= bereft - 1
                _sum_up(geometry, service, block)


@routine
def touched(geometry: Geometry, service: Service, leaving: int, entering: int, tile: int) -> int:
    """Return a bit for each block of a tile that a swap may matter to."""
    blocks = 0
    for site in (leaving, entering):
        if site != NOTHING:
            blocks |= within(geometry, site, tile, service.reach)
    return blocks


@step
def _offer(geometry: Geometry, service: Service, slot: int, block: int) -> int:
    """Return a bit for each client of a block who takes a slot's center first or second."""
    if service.centers[slot] == NOTHING:
        return 0
    clients, row, span = (
        service.clients,
        4 * block,
        spans_to(geometry, service.centers[slot], block),
    )
    second = load(clients, row + SECOND)
    if span < second:
        near, owner = load(clients, row + NEAR), load(clients, row + OWNER)
        runner_up = where(span < second, slot, load(clients, row + RUNNER_UP))
        store(clients, row + NEAR, minimum(near, span))
        store(clients, row + SECOND, minimum(second, maximum(near, span)))
        store(clients, row + OWNER, where(span < near, slot, owner))
        store(clients, row + RUNNER_UP, where(span < near, owner, runner_up))
    return span < second


@step
def _look_around(geometry: Geometry, service: Service, block: int, lane: int) -> None:
    near = second = filled(load(service.clients, 0), math.inf)
    owner = runner_up = filled(near, 0)  # in each lane, the bundles of its two nearest
    for bundle in range(len(service.bundles.sites)):
        span = spans_from(geometry, service.bundles, bundle, block, lane)
        runner_up = where(span < near, owner, where(span < second, bundle, runner_up))
        owner = where(span < near, bundle, owner)
        near, second = minimum(near, span), minimum(second, maximum(near, span))
    for row in (NEAR, SECOND):
        least = smallest(near)
        place = first_bit(near == least)
        slot = largest(where(1 << place, owner, 0)) * WIDTH + place
        service.clients[block, row, lane] = least
        service.clients[block, OWNER + row, lane] = slot if least < math.inf else NOTHING
        near, owner = where(1 << place, second, near), where(1 << place, runner_up, owner)


@routine
def _sum_up(geometry: Geometry, service: Service, block: int) -> None:
    store(service.costs, block, cost_of(geometry, load(service.clients, 4 * block + NEAR)))
    service.reach[block] = reach_of(geometry, largest(load(service.clients, 4 * block + SECOND)))
