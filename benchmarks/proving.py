"""Proofs of optimality, beside the plain MILP and published optima."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

import faircenters as fc
from benchmarks.harness import Table, Timing, duration, geometric_mean, timed
from benchmarks.inputs import county_problem, pmed, tract_problem, tracts, tsplib, uflp
from benchmarks.peers import agrees, assignment_milp, fasterpam, spopt_p_median


def run(data: Path, quick: bool) -> Iterator[Table]:
    fc.solve(county_problem(data, "GA", k=5))
    count = 2 if quick else None
    yield _fair(data, count)
    yield _small_states(data, count)
    yield _p_median(data, count)
    yield _facility_location(data, count)
    yield _tsplib(data, count)
    yield _spopt(data, "WY" if quick else "NM")


def _proven(problem: fc.Problem, optimum: float | None = None, tolerance: float = 1e-6) -> Timing:
    timing = timed(lambda seed: fc.solve(problem, method="exact", seed=seed), 3)
    for solution in timing.results:
        if solution.status != "optimal" or not agrees(solution.objective, optimum, tolerance):
            raise AssertionError(f"{solution} is not the known optimum {optimum}.")
    return timing


def _beside(peer, problem: fc.Problem, ours: Timing, seconds: float) -> tuple[str, str, float]:
    """Return the peer's time, and its ratio to ours in words and as a number."""
    theirs = timed(lambda _: peer(problem, seconds))
    if not agrees(ours.result.objective, theirs.result):
        raise AssertionError(f"The peer's optimum is {theirs.result}, but ours is {ours.result}.")
    over, ratio = "over " if theirs.result is None else "", theirs.seconds / ours.seconds
    return f"{over}{theirs}", f"{over}{ratio:.0f}×", ratio


def _fair(data: Path, count: int | None) -> Table:
    columns = ["instance", "clients", "k", "p", "optimum", "exact", "MILP", "ratio"]
    table, ratios = Table("exact-fair", columns), []
    for row in pd.read_csv(data / "reference_optima.csv")[:count].itertuples():
        pose = tract_problem if row.level == "tracts" else county_problem
        problem = pose(data, row.state, k=row.k, p=row.p)
        ours = _proven(problem, row.optimum)
        *theirs, ratio = _beside(assignment_milp, problem, ours, 60)
        ratios.append(ratio)
        table.add(f"{row.state} {row.level}", row.clients, row.k, row.p, row.optimum, ours, *theirs)
    table.summary = f"Geometric mean: {geometric_mean(ratios):.0f}×."
    return table


def _small_states(data: Path, count: int | None) -> Table:
    table = Table("exact-small-states", ["state", "tracts", "proven", "median", "slowest"])
    sizes = tracts(data).state.value_counts(ascending=True)
    for state, size in sizes[sizes < 275][:count].items():
        problems = [tract_problem(data, state, k=k, p=p) for k in (8, 12, 20) for p in (1, 2)]
        solutions = [fc.solve(each, method="exact", time_limit=60) for each in problems]
        seconds = pd.Series(solution.seconds for solution in solutions)
        proven = f"{sum(solution.status == 'optimal' for solution in solutions)} of 6"
        table.add(state, size, proven, duration(seconds.median()), duration(seconds.max()))
    return table


def _p_median(data: Path, count: int | None) -> Table:
    table = Table("exact-p-median", ["instance", "n", "k", "optimum", "exact", "MILP", "ratio"])
    for row in pd.read_csv(data / "orlib/pmed/optima.csv")[:count].itertuples():
        problem = pmed(data, row.instance)
        ours = _proven(problem, row.optimum, 1e-12)
        theirs = _beside(assignment_milp, problem, ours, 15)[:2] if row.n <= 300 else ("", "")
        table.add(row.instance, row.n, row.k, row.optimum, ours, *theirs)
    return table


def _facility_location(data: Path, count: int | None) -> Table:
    table = Table(
        "exact-opening", ["instance", "clients × sites", "optimum", "exact", "MILP", "ratio"]
    )
    for row in pd.read_csv(data / "orlib/uflp/optima.csv")[:count].itertuples():
        problem = uflp(data, row.instance)
        ours = _proven(problem, row.optimum, 0.0011 / row.optimum)
        theirs = _beside(assignment_milp, problem, ours, 40)[:2]
        table.add(row.instance, f"{row.customers} × {row.facilities}", row.optimum, ours, *theirs)
    return table


def _tsplib(data: Path, count: int | None) -> Table:
    columns = ["instance", "k", "above best known", "gap", "time", "FasterPAM above", "its time"]
    table, known = Table("tsplib", columns), pd.read_csv(data / "tsplib/pmedian_reference.csv")
    for row in known.query("distance_rounding == 'floor'")[:count].itertuples():
        problem = tsplib(data, row.instance, row.k)
        ours = fc.solve(problem, gap=0.002, time_limit=30)
        theirs = timed(
            partial(fasterpam, problem.distances.between().astype("f4"), row.k, threads=2)
        )
        above = [
            f"{plan.objective / row.best_known - 1:.2%}"
            for plan in (ours, fc.evaluate(problem, theirs.result))
        ]
        table.add(
            row.instance,
            row.k,
            above[0],
            f"{ours.gap:.2%}",
            duration(ours.seconds),
            above[1],
            theirs,
        )
    return table


def _spopt(data: Path, state: str) -> Table:
    table, rows = Table("spopt", ["tracts", "k", "exact", "spopt", "ratio"]), tracts(data, state)
    options = {"k": 15, "metric": "haversine", "population": rows["population"]}
    problem = fc.Problem.from_points(rows[["lat", "lon"]], **options)
    ours = _proven(problem)
    table.add(f"{state}, {len(rows)}", 15, ours, *_beside(spopt_p_median, problem, ours, 90)[:2])
    return table
