"""Shrink a region by reduced costs, and split it where its relaxation is wrong."""

from dataclasses import replace

import numpy as np

from faircenters.bounds.region import FREE, OPEN, SHUT, Region
from faircenters.bounds.relaxation import Opening, Pricing
from faircenters.model.arrays import Floats, Ints
from faircenters.model.problem import Problem

_CLIENTS = 300  # around which balls are tried


def reduced(region: Region, pricing: Pricing, target: float) -> Region:
    """Shut each site whose opening lifts the dual to the target, and open each whose loss does."""
    ranked = np.maximum(-np.sort(-np.append(pricing.values, 0)), 0)
    last, next_ = ranked[max(pricing.count - 1, 0)], ranked[pricing.count]
    short = target - pricing.value
    region = region.setting(pricing.free[last - pricing.values > short], SHUT)
    return region.setting(pricing.free[pricing.values - next_ > short], OPEN)


def settled(problem: Problem, region: Region) -> Region | None:
    """Draw the plain conclusions from a region's conditions. Return None if it is empty."""
    limits = problem.limits
    while True:
        opened, free = region.having(OPEN), region.having(FREE)
        room = (problem.k or problem.n_sites) - len(opened)
        room_for_new = room
        if limits.max_new is not None:
            room_for_new = limits.max_new - len(np.setdiff1d(opened, limits.existing))
        if room < 0 or room_for_new < 0 or not len(opened) + len(free):
            return None
        barred = (
            free
            if room == 0
            else np.setdiff1d(free, limits.existing)
            if room_for_new == 0
            else free[:0]
        )
        region = region.setting(barred, SHUT)
        free = region.having(FREE)
        if len(free) <= min(room, room_for_new) and problem.opening_costs is None:
            region = region.setting(free, OPEN)  # one more center never hurts
        unmet = [ball for ball in region.balls if not (region.states[ball] == OPEN).any()]
        choices = [ball[region.states[ball] == FREE] for ball in unmet]
        if not all(map(len, choices)):
            return None
        forced = [ball for ball in choices if len(ball) == 1]
        if not forced:
            return region
        region = region.setting(np.concatenate(forced), OPEN)


def by_travel_cost(
    problem: Problem, region: Region, opening: Opening, short: float
) -> list[Region]:
    """Halve a range of travel costs, if its chord loses much of what the bound is short by."""
    if problem.opening_costs is None or problem.p == 1:
        return []
    groups, (intercepts, slopes) = len(problem.group_names), region.chords(problem.p)
    z, weights = np.maximum(opening.z[:groups], 0), opening.multipliers[:groups]
    if problem.opening_costs.ndim == 1:
        z, weights = np.array([z @ weights]), np.ones(1)
    travel = z ** (1 / problem.p)
    lost = weights * (travel - intercepts - slopes * z)
    if not lost.clip(0).sum() > 0.3 * short:
        return []
    side = np.arange(len(z)) == lost.argmax()
    margin = 0.2 * (region.high - region.low)
    middle = np.clip(travel, region.low + margin, region.high - margin)
    return [
        replace(region, high=np.where(side, middle, region.high)),
        replace(region, low=np.where(side, middle, region.low)),
    ]


def by_sites(problem: Problem, region: Region, opening: Opening, clients: Ints) -> list[Region]:
    """Split by whether a center opens in a ball of sites that is about half open."""
    ball = _best_ball(problem, region, opening, clients)
    if len(ball) < 2 or any(
        np.isin(old[region.states[old] != SHUT], ball).all() for old in region.balls
    ):
        doubt = np.where(region.states[opening.sites] == FREE, _doubt(opening.degrees), -1)
        site = opening.sites[[doubt.argmax()]] if doubt.max() >= 0 else region.having(FREE)[:1]
        return [region.setting(site, OPEN), region.setting(site, SHUT)]
    return [replace(region, balls=(*region.balls, ball)), region.setting(ball, SHUT)]


def _doubt(degrees: Floats) -> Floats:
    return np.maximum(degrees * (1 - degrees), 0)


def _best_ball(problem: Problem, region: Region, opening: Opening, clients: Ints) -> Ints:
    """Look for a half-open ball around a client, with a wide empty ring beyond it."""
    in_use = (opening.degrees > 0.01) & (region.states[opening.sites] != SHUT)
    sites, degrees = opening.sites[in_use], opening.degrees[in_use]
    degrees = np.where(region.states[sites] == OPEN, 1, degrees)
    clients = clients[:: 1 + len(clients) // _CLIENTS]
    if len(sites) < 2:
        return sites[:0]
    table = problem.distances.between(clients, sites)
    order = np.argsort(table, axis=1)
    table = np.minimum(np.take_along_axis(table, order, axis=1), 1e300)
    mass = np.cumsum(degrees[order], axis=1)[:, :-1]
    scores = (
        _doubt(mass) * np.diff(table) / (table[:, 1:] + 1e-300) * np.minimum(table[:, 1:], 1e150)
    )
    client, place = np.unravel_index(scores.argmax(), scores.shape)
    if not 0.1 < mass[client, place] < 0.9:
        return sites[:0]
    free, radius = region.having(FREE), table[client, place : place + 2].mean()
    return free[problem.distances.between(clients[[client]], free)[0] < radius]
