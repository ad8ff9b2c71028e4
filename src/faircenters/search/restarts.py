"""Run descents, here or on an executor's workers, with the same result either way."""

from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from faircenters.engine.budget import Budget, OutOfTime
from faircenters.engine.layout import Layout
from faircenters.engine.record import Record
from faircenters.engine.team import Team
from faircenters.model.arrays import Ints
from faircenters.model.plan import Plan
from faircenters.model.problem import Problem
from faircenters.search.descent import Descent
from faircenters.search.network import Network
from faircenters.search.starts import completed, fitted


class Start(NamedTuple):
    """Where a descent begins, or None for at random, and the sites it may open, or None for all."""

    centers: Ints | None = None
    among: Ints | None = None


class Searcher:
    """Offers a record the plans that descents end on."""

    def __init__(
        self, layout: Layout, record: Record, seed: int, executor: Executor | None = None
    ) -> None:
        self.layout, self.record, self._executor = layout, record, executor
        self.random = np.random.default_rng(seed)

    def run(self, starts: Iterable[Start]) -> list[Plan]:
        """Descend from each start."""
        tasks = [(start, int(self.random.integers(2**63))) for start in starts]
        if self._executor is None:
            return [self._run_here(*task) for task in tasks]
        return self._run_on(self._executor, tasks)

    def offer(self, centers: Ints) -> Plan:
        """Offer the record these sites, cut or filled to a size that the problem allows."""
        return self.record.offer(completed(self.layout.problem, centers))

    def _run_here(self, start: Start, seed: int) -> Plan:
        network = Network(self.layout)
        try:
            _descend(network, start, seed)
        except (OutOfTime, KeyboardInterrupt):  # a descent that is cut short still has a plan
            self.offer(network.centers)
            raise
        return self.offer(network.centers)

    def _run_on(self, executor: Executor, tasks: list[tuple[Start, int]]) -> list[Plan]:
        problem, budget, plans = self.layout.problem, self.layout.budget, []
        futures = [
            executor.submit(_run_there, problem, *task, budget.seconds_left) for task in tasks
        ]
        try:
            for future in futures:
                centers, work = future.result()
                plans.append(self.offer(centers))
                budget.spend(work)
        finally:
            for future in futures:
                future.cancel()
        return plans


def _run_there(problem: Problem, start: Start, seed: int, seconds: float) -> tuple[Ints, float]:
    budget = Budget(seconds)
    with Team(1) as team, budget.running():
        network = Network(Layout(problem, team, budget))
        with suppress(OutOfTime):
            _descend(network, start, seed)
    return network.centers, budget.work


def _descend(network: Network, start: Start, seed: int) -> None:
    descent, problem = Descent(network, np.random.default_rng(seed)), network.layout.problem
    if start.centers is None:
        descent.from_scratch()
    else:
        descent.from_plan(fitted(problem, start.centers), start.among)
