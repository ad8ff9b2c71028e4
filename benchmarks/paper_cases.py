"""The problems on which the paper's algorithms are measured."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import faircenters as fc
from benchmarks.inputs import ETHNICITIES, people, tracts, usual_groups

DATA_SETS = ("tracts", "adult", "credit")
SHAPES = {"site": "per site", "uniform": "group-uniform", "group": "per group"}
BASE = {"k": 10, "grouping": 1, "p": 1, "q": math.inf}
_CHANGES = {
    "k": ("k", [5, 20]),
    "ℓ": ("grouping", [0, 2]),
    "p": ("p", [2, 4]),
    "q": ("q", [1, 2, 8]),
}


def settings() -> Iterator[tuple[dict[str, float], list[str]]]:
    """Yield the base setting and each change to it, with the axes of the plot that show it."""
    yield BASE, list(_CHANGES)
    for axis, (option, values) in _CHANGES.items():
        for value in values:
            yield BASE | {option: value}, [axis]


def label(value: float) -> str:
    return "∞" if value == math.inf else f"{value:g}"


def clustering(data: Path, name: str, rows: int, grouping: int, **options: float) -> fc.Problem:
    """A sample whose rows are clients and sites. `grouping` goes from 0, coarse, to 2, fine."""
    if name == "tracts":
        table = tracts(data, "AZ").sample(rows, random_state=0)
        counts, urban = table[ETHNICITIES], table["urban"]
        groups = [
            {"white": table["nh_white"], "other": table["population"] - table["nh_white"]},
            counts,
            pd.concat(
                [counts.mul(urban, axis=0).add_suffix(" urban"), counts.mul(1 - urban, axis=0)],
                axis=1,
            ),
        ][grouping]
        return fc.Problem.from_points(table[["lat", "lon"]], groups, metric="haversine", **options)
    features, table = people(data, name, rows)
    sex = table["sex" if name == "adult" else "SEX"].astype(str)
    other = table["race"] if name == "adult" else usual_groups(name, table).astype(str)
    return fc.Problem.from_points(features, [sex, other, sex + other][grouping], **options)


def facility_location(data: Path, n: int, m: int, shape: str, p: float, q: float) -> fc.Problem:
    """n of California's tracts, m of them sites, with opening costs drawn from 0.5 to 1.5 km."""
    table = tracts(data, "CA").sample(n, random_state=0)
    costs = np.random.default_rng(0).uniform(0.5, 1.5, (m, len(ETHNICITIES)))
    costs = {"site": costs[:, 0], "uniform": costs[:, [0] * len(ETHNICITIES)], "group": costs}
    points = table[["lat", "lon"]]
    return fc.Problem.from_points(
        points,
        table[ETHNICITIES],
        sites=points[:m],
        metric="haversine",
        p=p,
        q=q,
        opening_costs=costs[shape],
    )
