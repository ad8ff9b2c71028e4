"""Run "search", "auto" and "exact", and report how they ended."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from faircenters.engine.budget import SECOND, Budget, OutOfTime
from faircenters.engine.layout import Layout
from faircenters.engine.record import PROVEN, Record
from faircenters.engine.team import Team
from faircenters.model.arrays import Ints
from faircenters.model.errors import InfeasibleError, NoPlanFoundError, some
from faircenters.model.problem import Problem
from faircenters.model.solution import (
    Certificate,
    Interrupted,
    Progress,
    Solution,
    Status,
    solution_of,
)
from faircenters.search.restarts import Searcher, Start
from faircenters.solver.proving import prove
from faircenters.solver.reaching import reach_everyone
from faircenters.solver.ties import break_ties

_CHEAP = 0.004 * SECOND  # work that more random starts may take
_WORK = 6 * SECOND  # that "auto" may take on a small problem


@dataclass(frozen=True)
class Settings:
    """The checked arguments of `solve`."""

    method: str
    gap: float
    time_limit: float
    seed: int
    threads: int | None
    progress: Callable[[Progress], object] | None
    executor: Executor | None


def run(problem: Problem, starts: Sequence[Ints], settings: Settings) -> Solution:
    budget = Budget(settings.time_limit)
    gap = {"search": None, "exact": 0.0}.get(settings.method, settings.gap)
    record = Record(problem, gap, budget, settings.progress)
    status: Status = "local-optimum" if gap is None else "work-limit"
    try:
        with Team(settings.threads) as team, budget.running(record.report, record.report_compiling):
            record.enter("searching")
            searcher = Searcher(
                Layout(problem, team, budget), record, settings.seed, settings.executor
            )
            if gap is None:
                _search(searcher, starts)
            else:
                _search_and_prove(searcher, starts, settings)
    except OutOfTime:
        status = "time-limit"
    except KeyboardInterrupt:
        if record.plan is None:
            raise
        raise Interrupted(_solution(record, "interrupted", settings.method)) from None
    solution = _solution(record, status, settings.method)
    record.report(at_once=True)
    return solution


def _find_plans(searcher: Searcher, starts: Sequence[Ints]) -> None:
    for start in starts:
        searcher.offer(start)
    searcher.run([Start(start) for start in starts] or [Start()])
    if not starts:
        searcher.run([Start()] * min(7, int(_CHEAP / searcher.layout.budget.work)))
    if searcher.record.plan is None:
        searcher.run([Start()] * 3)


def _search(searcher: Searcher, starts: Sequence[Ints]) -> None:
    record = searcher.record
    _find_plans(searcher, starts)
    reach_everyone(searcher, patient=False)
    if record.plan is None:  # branch until any plan meets the caps
        record.gap = 1.0
        with record.budget.at_most(work=_WORK):
            prove(searcher)
        if record.plan is not None:
            searcher.run([Start(record.plan.centers)])
    # Another plan with the same objective may have a swap that improves it.
    while break_ties(searcher) and (tied := record.plan):
        searcher.run([Start(tied.centers)])
        if record.plan is tied:
            break


def _search_and_prove(searcher: Searcher, starts: Sequence[Ints], settings: Settings) -> None:
    budget = searcher.layout.budget
    with budget.at_most(seconds=budget.seconds_left / 2):
        _find_plans(searcher, starts)
    reach_everyone(searcher, patient=settings.method == "exact")
    limited = settings.method == "auto" and settings.time_limit == math.inf
    with budget.at_most(work=_work_for(searcher.layout) if limited else math.inf):
        prove(searcher)
    break_ties(searcher)


def _work_for(layout: Layout) -> float:
    """Enough for thousands of steps over the clients, and for pricing all pairs a dozen times."""
    pairs = layout.blocks * layout.problem.n_sites * layout.block_work
    return _WORK + 1e5 * len(layout.order) + 16 * pairs


def _solution(record: Record, status: Status, method: str) -> Solution:
    plan, bound, certificate = record.plan, record.lower_bound, record.certificate
    if plan is None:
        raise _no_plan(record, status)
    if bound is not None and method != "search":
        optimal = bound >= plan.objective * (1 - PROVEN)
        bound = plan.objective if optimal else bound
        status = "optimal" if optimal else "within-gap" if record.done else status
        certificate = certificate or _empty_certificate(record.problem)
    else:
        bound = certificate = None
    proof = {"lower_bound": bound, "certificate": certificate}
    return solution_of(plan, status=status, method=method, seconds=record.budget.seconds, **proof)


def _empty_certificate(problem: Problem) -> Certificate:
    rows = len(problem.group_names) + sum(len(cap.limits) for cap in problem.limits.caps)
    return Certificate(np.zeros(rows), np.zeros(problem.n_clients), 1.0, 0.0)


def _no_plan(record: Record, status: Status) -> Exception:
    caps = some(cap.name for cap in record.problem.limits.caps)
    conditions = f"meets {caps}" if caps else "reaches every client"
    if record.done:
        return InfeasibleError(
            f"No plan {conditions}. Loosen the conditions, or allow more centers."
        )
    limit = "time" if status == "time-limit" else "work"
    return NoPlanFoundError(
        f"The {limit} ran out before any plan was found that {conditions}, though one may exist. "
        'Allow more time, or use the method "exact".'
    )
