"""Facility-location problems that are hard to approximate, with optima known in advance.

Both come from the hardness theorem of Anand, Makarychev and Shan, for opening costs per group.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from faircenters.model.arrays import as_floats, as_integer, refuse
from faircenters.model.errors import InputError
from faircenters.model.problem import Problem

_LARGEST_GAP = 6


def representative_selection(classes: Sequence[ArrayLike]) -> Problem:
    """State min-max representative selection as fair facility location.

    The task is to pick one item from each class so that the largest entry of the sum of their
    cost vectors is least. The problem that is returned has the same optimum.

    Parameters
    ----------
    classes : sequence of arrays
        For each class, a row per item and a column per group, with costs that are not negative.

    Returns
    -------
    Problem
        With p = 1 and q = inf. Its sites are the items, class after class.
    """
    tables = [as_floats(items, f"classes[{index}]") for index, items in enumerate(classes)]
    if not tables:
        raise InputError("classes is empty. Give an items × groups array for each class.")
    for index, table in enumerate(tables):
        name = f"classes[{index}]"
        if table.ndim != 2 or not table.size or table.shape[1] != tables[0].shape[1]:
            raise InputError(
                f"{name} has shape {table.shape}. Give every class a row per item, "
                "and the same columns, one per group."
            )
        refuse(~(np.isfinite(table) & (table >= 0)), table, name, "Costs are finite, from 0 up.")
    costs = np.concatenate(tables)
    places = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    # Leaving a class out costs more than opening every item.
    far = costs.size * max(costs.max(), 1)
    distances = far * (places[:, None] != places)
    return Problem.from_matrix(
        distances, np.ones(costs.shape), opening_costs=costs, normalize=False
    )


def integrality_gap(size: int) -> Problem:
    """Return a problem whose optimum is `size`, while its linear relaxation has the value 1.

    There are `size` classes of `size` items, and a group for each way to pick an item from every
    class, which pays 1 for each of its picks. So the gap grows as log ℓ / log log ℓ.

    Parameters
    ----------
    size : int
        From 1 to 6. There are size^size groups.
    """
    size = as_integer(size, "size", 1)
    if size > _LARGEST_GAP:
        raise InputError(f"size = {size} needs {size}^{size} groups. Use {_LARGEST_GAP} or less.")
    picks = np.array(list(itertools.product(range(size), repeat=size)))
    return representative_selection([np.arange(size)[:, None] == picked for picked in picks.T])
