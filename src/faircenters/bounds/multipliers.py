"""The dual's few multipliers: for groups, then for caps, then for conditions on sites.

They are written as ω = θ² / (the groups' Σθ²), with λ = ω^(1/s) for a group and s the dual
exponent. Any θ then gives multipliers that are valid, so the ascent has no constraints.
"""

from typing import NamedTuple

from faircenters.model.arrays import Floats, Ints
from faircenters.model.kernel import kernel

_TINY = 1e-100


class Terms(NamedTuple):
    """How the multipliers enter the dual."""

    root: float  # 1 / s
    starts: Ints  # of each cap among the multipliers
    cap_exponents: Floats  # dual ones; 1 where the cap is among the offsets
    scales: Floats  # a row's share is its multiplier times this
    offsets: Floats  # the dual gains multipliers · offsets
    constant: float


class Charges(NamedTuple):
    """A site's value is its savings, less `base`, less `rates` · the last multipliers."""

    base: Floats
    rates: Floats


@kernel
def set_multipliers(
    terms: Terms, thetas: Floats, stretch: Floats, multipliers: Floats, shares: Floats, slopes: Floats
) -> float:
    """Fill in multipliers and shares. Return their own part of the dual, with its `slopes`."""
    groups, scale, value = terms.starts[0], 0.0, terms.constant
    for index in range(len(multipliers)):
        multipliers[index] = (thetas[index] * stretch[index]) ** 2 + _TINY
        scale += multipliers[index] if index < groups else 0
    for index in range(len(multipliers)):
        multipliers[index] /= scale
        if index < groups and terms.root != 1:
            multipliers[index] **= terms.root
        if index < len(shares):
            shares[index] = multipliers[index] * terms.scales[index]
        slopes[index] = terms.offsets[index]
        value += multipliers[index] * terms.offsets[index]
    for cap in range(len(terms.cap_exponents)):
        exponent, most, sum_ = terms.cap_exponents[cap], 0.0, 0.0
        for index in range(terms.starts[cap], terms.starts[cap + 1]):
            most = max(most, multipliers[index])
        for index in range(terms.starts[cap], terms.starts[cap + 1]):
            sum_ += (multipliers[index] / most) ** exponent
        norm = most * sum_ ** (1 / exponent)
        value -= norm
        for index in range(terms.starts[cap], terms.starts[cap + 1]):
            slopes[index] -= (multipliers[index] / norm) ** (exponent - 1)
    return value


@kernel
def charge(charges: Charges, multipliers: Floats, values: Floats, forced: int) -> float:
    """Turn savings into values. Return the sum of the first `forced`."""
    first, sum_ = len(multipliers) - charges.rates.shape[1], 0.0
    for site in range(len(values)):
        values[site] -= charges.base[site]
        for column in range(charges.rates.shape[1]):
            values[site] -= charges.rates[site, column] * multipliers[first + column]
        sum_ += values[site] if site < forced else 0
    return sum_


@kernel
def theta_slopes(
    terms: Terms,
    charges: Charges,
    opened: Floats,
    z: Floats,
    multipliers: Floats,
    thetas: Floats,
    stretch: Floats,
    slopes: Floats,
) -> None:
    """Complete the `slopes` in the multipliers, and carry them over to θ."""
    first, groups = len(multipliers) - charges.rates.shape[1], terms.starts[0]
    for site in range(len(opened) if charges.rates.shape[1] else 0):
        for column in range(charges.rates.shape[1]):
            slopes[first + column] += opened[site] * charges.rates[site, column]
    scale, shared = 0.0, 0.0
    for index in range(len(multipliers)):
        slopes[index] += z[index] * terms.scales[index] if index < len(z) else 0
        slopes[index] *= multipliers[index] * (terms.root if index < groups else 1)
        scale += (thetas[index] * stretch[index]) ** 2 + _TINY if index < groups else 0
        shared += slopes[index]
    for index in range(len(multipliers)):
        theta = thetas[index] * stretch[index]
        slope = slopes[index] / (theta**2 + _TINY) - (shared / scale if index < groups else 0)
        slopes[index] = 2 * theta * slope * stretch[index]
