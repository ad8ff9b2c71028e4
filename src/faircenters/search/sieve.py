"""Price a bundle's swaps again, with a sum for each group and each row of a cap.

The screen weighs all rows as one. Where many groups are nearly the worst off, it passes swaps by
the dozen that fail on one of them. The sieve stops those, 32 sites at a time, and takes its costs
from the trail that the screen left. Every client must have a center, and sites no opening cost.
"""

import math
from typing import NamedTuple

import numpy as np

from faircenters.engine.arrays import aligned
from faircenters.engine.geometry import raised
from faircenters.engine.lanes import (
    WIDTH,
    Lanes,
    count_bits,
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    store,
    where,
)
from faircenters.engine.layout import Layout
from faircenters.engine.rows import Rows
from faircenters.model.arrays import Floats, Ints, Singles
from faircenters.model.kernel import kernel, routine, step
from faircenters.search.merit import STRANDED, Merit
from faircenters.search.screen import VALUE, Screen, Trail, doubt_after, standing
from faircenters.search.service import Service

_END = -1  # of a list
_FEW = 8  # swaps, which are quicker to price one by one
_MOST_VISITS = 1 << 15  # a bundle that visits more clients is not sifted
_STEEPEST = 512  # a norm with a greater exponent counts as the maximum


class Sieve(NamedTuple):
    """The rows' sums at the current plan, and room to work in for each thread."""

    rows: Rows  # whose lanes name their rows
    units: Floats  # by row: they make a group's z a share of the merit, and a cap's row its load
    losses: Singles  # slots × rows: what closing the center adds
    order: Ints  # the groups, the worst off first
    trail: Trail
    sums: Singles  # (gains, spared) × rows × 32
    heads: Ints  # by slot: the last visit to one of its clients
    links: Ints  # by visit: the one before it to a client of the same slot


def sieve_for(layout: Layout, merit: Merit, slots: int, idle: bool) -> Sieve:
    """An idle sieve has no room, so the screen leaves it no trail."""
    threads, rows = layout.team.size, 0 if idle else len(merit.caps.scales)
    visits = 0 if idle else min(layout.blocks * WIDTH + 1, _MOST_VISITS)
    lengths, places = np.zeros((threads, 16), np.int64), np.zeros((threads, visits), np.int64)
    return Sieve(
        rows=layout.rows if idle else layout.named_rows,
        units=np.zeros(rows),
        losses=np.zeros((slots, rows), np.float32),
        order=np.arange(merit.caps.starts[0]),
        trail=Trail(lengths, places, aligned(threads, visits, WIDTH, dtype=np.float32)),
        sums=aligned(threads, 2, rows, WIDTH, dtype=np.float32),
        heads=np.zeros((threads, slots + 16), np.int64),
        links=np.zeros_like(places),
    )


def fit(merit: Merit, service: Service, screen: Screen, sieve: Sieve) -> None:
    """Bring a sieve up to date with the screen."""
    groups = len(sieve.order)
    sieve.units[:groups] = 1 / max(screen.figures[VALUE], 1e-200)
    sieve.units[groups:] = merit.caps.scales[groups:]
    sieve.order[:] = np.argsort(-screen.totals[:groups], kind="stable")
    sieve.losses[:] = 0
    _add_losses(sieve.rows, service, screen, sieve.units, sieve.losses)


@kernel
def _add_losses(
    rows: Rows, service: Service, screen: Screen, units: Floats, losses: Singles
) -> None:
    for block in range(len(service.clients)):
        for lane in range(WIDTH):
            slot, low, high = standing(service, screen, block, lane)
            for entry in range(rows.starts[block], rows.starts[block + 1]):
                row = rows.row[entry, lane]
                losses[slot, row] += (high - low) * rows.weights[entry, lane] * units[row]


@routine
def sift(
    merit: Merit,
    service: Service,
    screen: Screen,
    sieve: Sieve,
    sites: int,
    passing: float,
    bar: float,
    changes: Singles,
    thread: int,
) -> int:
    """Of these sites' changes under `passing`, set to inf those that are truly not under `bar`.

    Return the work done, in visits.
    """
    visits, swaps = sieve.trail.lengths[thread, 0], 0
    for slot in range(len(service.centers)):
        swaps += count_bits(sites & (load(changes, slot) < passing))
    if swaps < _FEW or visits == sieve.links.shape[1] or screen.totals[STRANDED]:
        return 0
    gains, spared = sieve.sums[thread, 0], sieve.sums[thread, 1]
    heads, links, doubt = sieve.heads[thread], sieve.links[thread], doubt_after(visits)
    _clear(gains)
    for slot in range(len(service.centers)):
        heads[slot] = _END
    for visit in range(visits):
        block, lane, costs = _visit(sieve.trail, visit, thread)
        slot, low, _ = standing(service, screen, block, lane)
        links[visit], heads[slot] = heads[slot], visit
        if sites & (costs < low):
            _add(sieve, block, lane, (minimum(costs, low) - low) * (1 + doubt), gains)
    for group in sieve.order:  # a site must do enough even if no center closes
        sites &= ~(load(gains, group) >= bar + 1 - screen.totals[group] * sieve.units[group])
    for slot in range(len(service.centers)):
        hopeful = sites & (load(changes, slot) < passing)
        if hopeful:
            visit = heads[slot]
            while visit != _END:
                block, lane, costs = _visit(sieve.trail, visit, thread)
                _, low, high = standing(service, screen, block, lane)
                _add(sieve, block, lane, minimum(maximum(costs, low), high) - high, spared)
                visit = links[visit]
            hopeful = _under_bar(merit, screen, sieve, slot, hopeful, bar, doubt, thread)
            if heads[slot] != _END:
                _clear(spared)
        store(changes, slot, where(hopeful, load(changes, slot), math.inf))
    return visits + 4 * len(service.centers) + len(gains)


@step
def _under_bar(
    merit: Merit,
    screen: Screen,
    sieve: Sieve,
    slot: int,
    sites: int,
    bar: float,
    doubt: float,
    thread: int,
) -> int:
    """Return those of the sites that may bring the merit under the bar, if put in this slot.

    A sum that overflows can be NaN, so each comparison asks whether a swap fails.
    """
    starts, totals, units = merit.caps.starts, screen.totals, sieve.units
    powers = penalties = nothing = filled(load(sieve.sums, 0), 0)
    for cap in range(len(starts) - 1):
        excess = nothing
        for row in range(starts[cap], starts[cap + 1]):
            change = _change(sieve, slot, row, doubt, thread)
            excess = maximum(change + (totals[row] * units[row] - 1), excess)
        penalties += excess
    penalties = where(penalties > 0, penalties * (merit.penalty * units[0] * (1 - doubt)), 0)
    exponent = min(merit.q / merit.p, merit.sharpness)
    for group in sieve.order:
        change, share = _change(sieve, slot, group, doubt, thread), totals[group] * units[group]
        sites &= ~(change + penalties >= bar + 1 - share)
        if not sites:
            break
        if exponent <= _STEEPEST:  # a greater exponent gives a smaller norm
            ratio = maximum(change + share, 0) / (bar + 1 - penalties)
            powers += raised(ratio, np.ceil(exponent))
    return sites & ~(powers >= 1 + 1e-6 * (starts[0] + exponent))


@step
def _change(sieve: Sieve, slot: int, row: int, doubt: float, thread: int) -> Lanes:
    gains, spared = load(sieve.sums[thread, 0], row), load(sieve.sums[thread, 1], row)
    return spared + sieve.losses[slot, row] * (1 - doubt) + gains


@step
def _visit(trail: Trail, visit: int, thread: int) -> tuple[int, int, Lanes]:
    """Return a visited client's block and lane, and its cost to each site."""
    place = trail.places[thread, visit]
    return place // WIDTH, place % WIDTH, load(trail.costs[thread], visit)


@step
def _add(sieve: Sieve, block: int, lane: int, values: Lanes, sums: Singles) -> None:
    """Add one client's values, weighted, to the sums of its rows."""
    rows = sieve.rows
    for entry in range(rows.starts[block], rows.starts[block + 1]):
        row = rows.row[entry, lane]
        weight = rows.weights[entry, lane] * sieve.units[row]
        store(sums, row, multiply_add(values, weight, load(sums, row)))


@step
def _clear(sums: Singles) -> None:
    for row in range(len(sums)):
        store(sums, row, filled(load(sums, 0), 0))
