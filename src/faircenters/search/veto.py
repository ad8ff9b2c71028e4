"""Rule out the swaps that leave one group too badly off, whatever they do for the others.

The screen weighs all groups as one, and so passes many swaps that fail on the same small group.
Without opening costs no group's z is above the merit, so one pass over its members stops them all.
"""

import math

from faircenters.engine.bundles import Bundles, spans_from
from faircenters.engine.geometry import Geometry, cost_of
from faircenters.engine.lanes import (
    WIDTH,
    filled,
    load,
    maximum,
    minimum,
    multiply_add,
    singles,
    store,
    where,
)
from faircenters.engine.members import Members
from faircenters.model.arrays import Singles
from faircenters.model.kernel import routine
from faircenters.search.screen import HIGH, LOW, VALUE, Screen, doubt_after
from faircenters.search.service import OWNER, SECOND, Service


@routine
def veto(
    geometry: Geometry,
    members: Members,
    service: Service,
    screen: Screen,
    bundles: Bundles,
    bundle: int,
    group: int,
    bar: float,
    losses: Singles,
    changes: Singles,
) -> None:
    """Set a swap's change to inf if this group's z alone keeps it from going under `bar`.

    Every client must have a center. `losses` is scratch.
    """
    slots, scale = len(service.centers), 1 / screen.figures[VALUE]
    gains = filled(load(losses, 0), 0)
    for slot in range(slots):
        store(losses, slot, gains)
    for member in range(members.starts[group], members.starts[group + 1]):
        block, lane = members.places[member] // WIDTH, members.places[member] % WIDTH
        low, high = screen.clients[block, LOW, lane], screen.clients[block, HIGH, lane]
        weight = min(members.weights[member] * scale, 1e12)
        owner = int(service.clients[block, OWNER, lane])
        spans = spans_from(geometry, bundles, bundle, block, lane)
        cost = filled(gains, high)
        if spans < service.clients[block, SECOND, lane]:
            cost = minimum(singles(cost_of(geometry, spans)), high)
            gains = multiply_add(low - minimum(cost, low), weight, gains)
        store(losses, owner, multiply_add(maximum(cost, low) - low, weight, load(losses, owner)))
    doubt = doubt_after(members.starts[group + 1] - members.starts[group])
    room = bar + 1 - screen.totals[group] * scale
    for slot in range(slots):
        least = load(losses, slot) * (1 - doubt) - gains * (1 + doubt)
        store(changes, slot, where(least >= room, math.inf, load(changes, slot)))
