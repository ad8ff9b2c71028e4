"""Certificates for algorithms that run outside `solve`."""

import math
from dataclasses import replace

from faircenters.bounds.ascent import Ascent
from faircenters.bounds.region import Region
from faircenters.bounds.relaxation import Relaxation
from faircenters.bounds.verification import proven_bound
from faircenters.engine.budget import Budget
from faircenters.engine.layout import Layout
from faircenters.engine.team import Team
from faircenters.model.arrays import Floats
from faircenters.model.plan import Plan
from faircenters.model.problem import Problem
from faircenters.model.solution import Certificate


def ascend(problem: Problem, plan: Plan, seconds: float = math.inf) -> Certificate:
    """Climb the dual until it stalls, meets this plan's objective or runs out of time."""
    budget = Budget()
    with Team(None) as team, budget.running():
        layout = Layout(problem, team, budget)
        relaxation = Relaxation(layout, plan.objective or 1.0, len(plan.centers))
        ascent = Ascent(
            relaxation, Region.whole(problem), relaxation.first_point(plan), plan.centers
        )
        target = relaxation.value_for(plan.objective)
        with budget.at_most(seconds=seconds - budget.seconds):
            while ascent.best.value < target - 1e-8 and not ascent.stalled(patience=4):
                ascent.step(target)
        return relaxation.certificate(ascent.terms, ascent.best)


def bound_at(problem: Problem, multipliers: Floats, prices: Floats, unit: float) -> Certificate:
    """Return these dual values with the bound that they prove."""
    certificate = Certificate(multipliers, prices, unit, 0.0)
    return replace(certificate, lower_bound=proven_bound(problem, certificate))
