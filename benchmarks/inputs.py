"""The public data sets that the benchmarks share. benchmarks/README.md says where they are from."""

import gzip
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import faircenters as fc

ETHNICITIES = ["hispanic", "nh_white", "nh_black", "nh_asian_pacific", "nh_native"]
NEEDS = ["minority", "below_poverty", "age_65_plus", "disabled", "households_no_vehicle"]
ADULT_FEATURES = [
    "age",
    "fnlwgt",
    "education_num",
    "capital_gain",
    "capital_loss",
    "hours_per_week",
]


@cache
def tracts(data: Path, state: str | None = None) -> pd.DataFrame:
    """The inhabited 2010 census tracts of a state, or of the nation."""
    if state:
        return tracts(data).query("state == @state")
    return pd.read_csv(data / "us/tracts_2010.csv.gz").query("population > 0")


def tract_problem(data: Path, state: str | None, **options: Any) -> fc.Problem:
    """Tracts as clients and sites, with five ethnic groups."""
    table = tracts(data, state)
    return fc.Problem.from_points(
        table[["lat", "lon"]],
        table[ETHNICITIES],
        metric="haversine",
        population=table["population"],
        **options,
    )


@cache
def people(data: Path, name: str, rows: int | None = None) -> tuple[np.ndarray, pd.DataFrame]:
    """Standardized numeric columns of "adult" or "credit", and all the columns of those rows."""
    table = pd.read_csv(data / f"uci/{name}.csv.gz")
    if rows:
        table = table.sample(rows, random_state=0)
    features = table[ADULT_FEATURES] if name == "adult" else table.drop(columns="ID")
    values = features.to_numpy(float)
    return (values - values.mean(axis=0)) / values.std(axis=0), table


def usual_groups(name: str, table: pd.DataFrame) -> np.ndarray:
    """Sex × race for Adult; education for Credit, with the undocumented codes as "other"."""
    if name == "adult":
        return (table["sex"] + " " + table["race"]).to_numpy()
    return table["EDUCATION"].where(table["EDUCATION"].isin([1, 2, 3]), 4).to_numpy()


def county_problem(data: Path, state: str, **options: Any) -> fc.Problem:
    """A state's counties as clients and sites, with five overlapping groups."""
    table = pd.read_csv(data / "us/counties_acs2018.csv").query("state == @state")
    return fc.Problem.from_points(
        table[["lat", "lon"]], table[NEEDS], metric="haversine", **options
    )


def pmed(data: Path, name: str) -> fc.Problem:
    """An OR-Library p-median graph. Of a repeated edge, the last counts."""
    (n, _, k), *edges = np.loadtxt(data / f"orlib/pmed/{name}.txt", dtype=int)
    graph = np.zeros((n, n))
    for i, j, length in edges:
        graph[i - 1, j - 1] = graph[j - 1, i - 1] = length
    return fc.Problem.from_matrix(shortest_path(graph), k=k, normalize=False)


def uflp(data: Path, name: str) -> fc.Problem:
    """An OR-Library facility location problem, without its capacities."""
    (path,) = (data / "orlib/uflp").glob(f"{name}.txt*")
    words = (
        gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    ).split()
    m, n = int(words[0]), int(words[1])
    opening = np.array(words[3 : 2 + 2 * m : 2], dtype=float)
    costs = np.array(words[2 + 2 * m :], dtype=float).reshape(n, 1 + m)[:, 1:]
    return fc.Problem.from_matrix(costs, opening_costs=opening, normalize=False)


def tsplib(data: Path, name: str, k: int) -> fc.Problem:
    """TSPLIB points, with distances rounded down as in the p-median literature."""
    text = (data / f"tsplib/{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    points = np.array(text.replace("EOF", "").split(), dtype=float).reshape(-1, 3)[:, 1:]
    return fc.Problem.from_matrix(np.floor(cdist(points, points)), k=k, normalize=False)


def priced_tracts(data: Path, state: str, size: int, per_group: bool, p: float) -> fc.Problem:
    """Tracts with random opening costs, at a level that opens about `size` of them."""
    travel = fc.solve(tract_problem(data, state, k=size, p=p), method="search").objective
    shape = (len(tracts(data, state)), len(ETHNICITIES))[: 1 + per_group]
    # Travel falls as 1/√k, so one more center saves about travel / 2k.
    costs = np.random.default_rng(0).uniform(1, 2, shape) * 0.9 * travel / (2 * size)
    return tract_problem(data, state, p=p, opening_costs=costs)


def households(data: Path, clients: int, sites: int, groups: int = 5, **options: Any) -> fc.Problem:
    """Synthetic households, scattered around US tracts by population, with some tracts as sites.

    Five groups are drawn from each tract's ethnic shares; any other number, at random.
    """
    table, random = tracts(data), np.random.default_rng(0)
    homes = table.sample(clients, replace=True, weights="population", random_state=0)
    places = homes[["lat", "lon"]].to_numpy() + random.normal(0, 0.02, (clients, 2))
    counts = homes[ETHNICITIES].to_numpy().cumsum(axis=1)
    labels = (counts < random.random((clients, 1)) * counts[:, -1:]).sum(axis=1)
    labels = labels if groups == len(ETHNICITIES) else random.integers(groups, size=clients)
    candidates = table[["lat", "lon"]].sample(sites, random_state=0).to_numpy()
    return fc.Problem.from_points(places, labels, sites=candidates, metric="haversine", **options)
