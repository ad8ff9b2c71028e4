"""Find the swaps that improve the merit, and make them.

Threads price a batch of sites against a plan that stands still. One thread then makes the best
of their swaps in turn, checking each again. So the result does not depend on the threads.
A swap with nothing leaving opens a site, and one with nothing entering closes a center.
"""

import math
from typing import NamedTuple

from faircenters.engine.geometry import Geometry, costs
from faircenters.engine.lanes import (
    WIDTH,
    count_bits,
    doubles,
    first_bit,
    load,
    minimum,
    smallest,
    where,
)
from faircenters.engine.rows import Rows, add_to_sums
from faircenters.model.arrays import Floats, Ints, Singles
from faircenters.model.kernel import kernel, routine, step
from faircenters.search.merit import NEW, STRANDED, Merit, merit_of
from faircenters.search.screen import SLACK, VALUE, Screen, add_center, price_swaps
from faircenters.search.service import NEAR, NOTHING, OWNER, SECOND, Service, refill, touched

GAIN = 1e-11  # the least share of the merit that is worth a swap


class Offers(NamedTuple):
    """What pricing found for each site. The last place is for opening nothing."""

    promise: Singles  # the screen's least change, as a share of the merit
    change: Floats  # the change that a swap makes, or 0 if none was found that improves
    leaving: Ints
    slots: Singles  # scratch, a row for each thread
    totals: Floats  # scratch, two rows for each thread


@kernel
def price(
    geometry: Geometry,
    rows: Rows,
    merit: Merit,
    service: Service,
    screen: Screen,
    offers: Offers,
    sites: Ints,
    bar: float,
    thorough: bool,
    part: int,
    parts: int,
) -> int:
    """Offer for each site a swap whose change is under `bar`: if `thorough`, its best.

    Return the number of blocks visited.
    """
    changes, visited = offers.slots[part], 0
    for site in sites[len(sites) * part // parts : len(sites) * (part + 1) // parts]:
        visited += price_swaps(geometry, merit, service, screen, site, changes)
        least, slot = _least(changes)
        offers.promise[site], offers.change[site] = least, 0
        best = bar
        while least < best + screen.figures[SLACK] + GAIN:
            change, blocks = _change(
                geometry, rows, merit, service, screen, offers, slot, site, part
            )
            visited += blocks
            if change < best:
                best = offers.change[site] = change
                offers.leaving[site] = service.centers[slot]
                if not thorough:
                    break
            changes[slot] = math.inf
            least, slot = _least(changes)
    return visited


@step
def _least(values: Singles) -> tuple[float, int]:
    least, place = math.inf, 0
    for row in range(len(values) // WIDTH):
        lanes = load(values, row)
        if lanes < least:
            least = smallest(lanes)
            place = row * WIDTH + first_bit(lanes == least)
    return least, place


@kernel
def swap(
    geometry: Geometry,
    rows: Rows,
    merit: Merit,
    service: Service,
    screen: Screen,
    offers: Offers,
    sites: Ints,
) -> int:
    """Make the swaps offered for these sites, the best first. Return how many were made."""
    made = 0
    for _ in range(2 * len(service.centers) + 8):
        site, best = NOTHING, 0.0
        for other in sites:
            if offers.change[other] < best:
                site, best = other, offers.change[other]
        if best == 0:
            break
        offers.change[site] = 0
        slot = _slot_of(service, offers.leaving[site])
        if slot == NOTHING:
            continue
        part = 0 * slot  # not the constant, for which numba would compile another copy
        change, _ = _change(geometry, rows, merit, service, screen, offers, slot, site, part)
        if change < -GAIN:
            refill(geometry, service, slot, site)
            made += 1
            if change < -0.9:  # the totals would lose their digits
                break
            screen.figures[VALUE] *= 1 + change
            for index in range(len(screen.totals)):
                screen.totals[index] = offers.totals[0, index]
    return made


@step
def _slot_of(service: Service, site: int) -> int:
    for slot in range(len(service.centers)):
        if service.centers[slot] == site:
            return slot
    return NOTHING


@routine
def _change(
    geometry: Geometry,
    rows: Rows,
    merit: Merit,
    service: Service,
    screen: Screen,
    offers: Offers,
    slot: int,
    site: int,
    part: int,
) -> tuple[float, int]:
    """Return a swap's change as a share of the merit, and the work done, in blocks.

    Stranded clients come first: each one reached counts as more than the whole merit.
    """
    leaving, totals, far = service.centers[slot], offers.totals[2 * part], geometry.far
    for index in range(len(screen.totals)):
        totals[index] = screen.totals[index]
    add_center(merit, leaving, -1, totals[: len(screen.totals)])
    add_center(merit, site, 1, totals[: len(screen.totals)])
    totals, visited = totals[: len(screen.totals)], 1
    if totals[NEW] > merit.max_new or site == leaving:
        return math.inf, visited
    for tile in range(len(service.reach) // WIDTH):
        blocks = touched(geometry, service, leaving, site, tile)
        while blocks:
            block = tile * WIDTH + first_bit(blocks)
            blocks &= blocks - 1
            before = load(service.clients, 3 * block + NEAR)
            owned = load(service.clients, 3 * block + OWNER) == slot
            after = where(owned, load(service.clients, 3 * block + SECOND), before)
            if site != NOTHING:
                after = minimum(after, costs(geometry, site, block))
            visited += 1
            if (after < before) | (after > before):
                totals[STRANDED] += count_bits(after >= far) - count_bits(before >= far)
                after, before = where(after < far, after, 0), where(before < far, before, 0)
                add_to_sums(rows, block, doubles(after) - doubles(before), totals)
                visited += (rows.starts[block + 1] - rows.starts[block]) // 3
    if totals[STRANDED] != screen.totals[STRANDED]:
        return 2 * (totals[STRANDED] - screen.totals[STRANDED]), visited
    value, _ = merit_of(merit, totals, offers.totals[2 * part + 1], visited < 0)
    return value / screen.figures[VALUE] - 1, visited + len(totals)
