"""The public data sets that the benchmarks share. benchmarks/README.md says where they are from."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import faircenters as fc

ETHNICITIES = ["hispanic", "nh_white", "nh_black", "nh_asian_pacific", "nh_native"]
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
