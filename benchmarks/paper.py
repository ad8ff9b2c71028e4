"""The paper's algorithms against certified optima, for docs/algorithms.md."""

import math
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import faircenters as fc
from benchmarks import paper_cases as cases
from benchmarks.harness import DOCS, Table, duration, timed
from benchmarks.inputs import tract_problem
from benchmarks.paper_plot import Point, plot
from faircenters import approximation

# Each method, and the number of seeds that it is run with.
METHODS = {
    "local-search": (approximation.local_search, 5),
    "multi-swap": (partial(approximation.multi_swap, swap_size=1), 1),
    "fpt": (approximation.fpt, 1),
    "bicriteria": (approximation.bicriteria, 1),
}
PROOF_SECONDS = 4


def run(data: Path, quick: bool) -> Iterator[Table]:
    warm_up(data)
    yield clustering(data, quick)
    yield swap_sizes(data, quick)
    yield opening_costs(data, quick)
    yield scale(data, quick)


def warm_up(data: Path) -> None:
    for algorithm in [*(algorithm for algorithm, _ in METHODS.values()), partial(fc.solve, gap=0)]:
        for name in cases.DATA_SETS:
            algorithm(cases.clustering(data, name, 60, **cases.BASE))
    approximation.lp_rounding(cases.facility_location(data, 60, 20, "group", 2, 4))


class Reference:
    """The optimum, or a lower bound on it where the proof takes too long."""

    def __init__(self, problem: fc.Problem, seconds: float = PROOF_SECONDS) -> None:
        solution = fc.solve(problem, gap=0, time_limit=seconds, threads=1)
        self.problem, self.bound, self.gap = problem, solution.lower_bound, solution.gap

    def __str__(self) -> str:
        return f"{self.bound:.4g}" + (f" (gap {self.gap:.2%})" if self.gap >= 5e-5 else "")

    def measure(self, algorithm: Callable, seeds: int = 1) -> tuple[float, float, fc.Solution]:
        """Return an algorithm's mean ratio, its median seconds, and its first solution."""
        timing = timed(lambda seed: algorithm(self.problem, seed=seed), seeds)
        objective = statistics.fmean(solution.objective for solution in timing.results)
        return objective / self.bound, timing.seconds, timing.result


def clustering(data: Path, quick: bool) -> Table:
    table = Table("paper-clustering", ["data", "k", "ℓ", "p", "q", "optimum", *METHODS])
    points: list[Point] = []
    for name in cases.DATA_SETS:
        for setting, axes in list(cases.settings())[: 2 if quick else None]:
            problem = cases.clustering(data, name, 100 if quick else 300, **setting)
            reference, cells = Reference(problem), []
            values = {"k": problem.k, "ℓ": len(problem.group_names), "p": problem.p, "q": problem.q}
            for method, (algorithm, seeds) in METHODS.items():
                if method == "multi-swap" and problem.p != 1:
                    cells.append("–")
                    continue
                ratio, seconds, solution = reference.measure(algorithm, seeds)
                extra = len(solution.centers) - problem.k
                cells.append(f"{ratio:.3f}{f' (+{extra})' if extra else ''}, {duration(seconds)}")
                points += [Point(name, method, a, values[a], ratio, seconds) for a in axes]
            table.add(name, *map(cases.label, values.values()), reference, *cells)
    table.summary = " ".join(
        f"The largest ratio of `{method}` is "
        f"{max(point.ratio for point in points if point.method == method):.2f}."
        for method in METHODS
    )
    if not quick:
        plot(points, DOCS / "images/algorithms.png")
    return table


def swap_sizes(data: Path, quick: bool) -> Table:
    columns = ["data", "swap size", "centers", "ratio", "ratio after closing", "guarantee", "time"]
    table = Table("paper-swap-sizes", columns)
    for name in cases.DATA_SETS:
        reference = Reference(cases.clustering(data, name, 40, **cases.BASE | {"k": 4}))
        for size in (1, 2) if quick else (1, 2, 3):
            search = partial(approximation.multi_swap_bicriteria, swap_size=size)
            before, _, oversized = reference.measure(search)
            pipeline = partial(approximation.multi_swap, swap_size=size)
            after, seconds, solution = reference.measure(pipeline)
            table.add(
                name,
                size,
                len(oversized.centers),
                f"{before:.3f}",
                f"{after:.3f}",
                f"{solution.guarantee:.1f}",
                duration(seconds),
            )
    return table


def opening_costs(data: Path, quick: bool) -> Table:
    columns = ["clients × sites", "costs", "p", "q", "optimum", "ratio", "own bound", "guarantee"]
    table = Table("paper-opening-costs", [*columns, "time"])
    for shape in cases.SHAPES:
        for p, q in [(1, math.inf), (2, math.inf), (1, 2), (2, 4)]:
            n, m = (100, 20) if quick else (2000, 200) if q == math.inf else (500, 100)
            reference = Reference(cases.facility_location(data, n, m, shape, p, q))
            ratio, seconds, solution = reference.measure(approximation.lp_rounding)
            table.add(
                f"{n:,} × {m}",
                cases.SHAPES[shape],
                p,
                cases.label(q),
                reference,
                f"{ratio:.3f}",
                f"{solution.lower_bound / reference.bound:.3f}",
                f"{solution.guarantee:.1f}",
                duration(seconds),
            )
    return table


def scale(data: Path, quick: bool) -> Table:
    table = Table("paper-scale", ["tracts", "k", "method", "optimum", "ratio", "guarantee", "time"])
    runs = [("NM", 15, "fpt"), ("GA", 10, "fpt"), ("CA", 25, "local-search")]
    for state, k, method in runs[: 1 if quick else None]:
        reference = Reference(tract_problem(data, state, k=k), 3 * PROOF_SECONDS)
        ratio, seconds, solution = reference.measure(METHODS[method][0])
        table.add(
            f"{state}, {reference.problem.n_clients:,}",
            k,
            method,
            reference,
            f"{ratio:.3f}",
            f"{solution.guarantee:.1f}",
            duration(seconds),
        )
    return table
