"""The swap search."""

from faircenters.engine.budget import Budget
from faircenters.engine.layout import Layout
from faircenters.engine.record import Record
from faircenters.engine.team import Team
from faircenters.model.plan import Plan
from faircenters.model.problem import Problem
from faircenters.search.best_swap import SwapCosts as swap_costs
from faircenters.search.restarts import Searcher, Start

__all__ = ["good_plan", "swap_costs"]


def good_plan(problem: Problem, seed: int, threads: int | None = None) -> Plan:
    """Return the end of one descent. It strands clients if the descent found no way not to."""
    budget = Budget()
    record = Record(problem, None, budget)
    with Team(threads) as team:
        return Searcher(Layout(problem, team, budget), record, seed).run([Start()])[0]
