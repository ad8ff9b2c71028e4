"""The swap search."""

import math

from faircenters.engine.budget import Budget
from faircenters.engine.layout import Layout
from faircenters.engine.record import Record
from faircenters.engine.team import Team
from faircenters.model.plan import Plan
from faircenters.model.problem import Problem
from faircenters.search.best_swap import SwapCosts as swap_costs
from faircenters.search.restarts import Searcher, Start

__all__ = ["good_plan", "swap_costs"]


def good_plan(
    problem: Problem, seed: int, threads: int | None = None, seconds: float = math.inf
) -> Plan:
    """Return the end of one descent. It strands clients if the descent found no way not to."""
    budget = Budget()
    record = Record(problem, None, budget)
    with Team(threads) as team, budget.running():
        searcher = Searcher(Layout(problem, team, budget), record, seed)
        with budget.at_most(seconds=seconds):
            searcher.run([Start()])
    assert record.attempt is not None  # a descent that is cut short offers its plan too
    return record.attempt
