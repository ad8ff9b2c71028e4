"""What the planning functions return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from faircenters.model.problem import Problem
from faircenters.model.solution import Solution
from faircenters.planning.outcome import Outcome
from faircenters.planning.question import Question
from faircenters.readers.study import Study

if TYPE_CHECKING:
    import pandas as pd

FAIR, FAIREST, BEST_AVERAGE, TODAY = "Fair", "Fairest", "Best average", "Today"
BEST_ALLOWED = "Best allowed average"  # where a safeguard rules out the best-average plan


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """Plans side by side, as `compare` and `evaluate` return them.

    Attributes
    ----------
    study, question
        What was asked.
    problem : Problem
        What `fair.solution` is certified for, safeguards included.
    fair, best_average : Outcome or None
        The plan that answers the question, and the one with the least overall cost under the
        same conditions less the safeguards. None from `evaluate`.
    today : Outcome or None
        The existing network, where one is given.
    given : tuple of Outcome
        The plans that `evaluate` was given.
    fairest : Outcome or None
        With a slack, the plan that the slack is measured from. `fair` shares its lower bound.
    slack_solution : Solution or None
        With a slack, `fair` as the answer to "the least overall cost within the slack", with a
        lower bound on that cost.
    best_overall : float or None
        With a maximum price, the overall cost that it is measured from.
    alternatives : tuple of Outcome
        Other plans that are nearly as good as `fair`, best first.
    bargain : Outcome or None
        A plan that is nearly as fair and much better for others, if one was found.
    """

    study: Study
    question: Question
    problem: Problem
    fair: Outcome | None = None
    best_average: Outcome | None = None
    today: Outcome | None = None
    given: tuple[Outcome, ...] = ()
    fairest: Outcome | None = None
    slack_solution: Solution | None = None
    best_overall: float | None = None
    alternatives: tuple[Outcome, ...] = ()
    bargain: Outcome | None = None

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """The plans to show side by side. The first is the subject of the summary."""
        every = (self.fair, *self.given, self.fairest, self.best_average, self.today)
        return tuple(outcome for outcome in every if outcome is not None)

    @property
    def baseline(self) -> Outcome | None:
        """What gains and losses are counted against: today, best average or the last given."""
        return self.outcomes[-1] if len(self.outcomes) > 1 else None

    @property
    def shared_centers(self) -> tuple[str, ...]:
        """The centers of the first plan that every alternative has too."""
        centers = self.outcomes[0].centers
        shared = set(centers).intersection(*(other.centers for other in self.alternatives))
        return tuple(center for center in centers if center in shared)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each plan and group, with the fields of `Access` as columns."""
        return _frame(self.outcomes)

    def __repr__(self) -> str:
        return f"Comparison({_objectives(self.outcomes)})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep:
    """The fair plan for each number of centers.

    Attributes
    ----------
    steps : mapping of int → Outcome
        The plan for each k that has one, in rising order. The objective never rises.
    skipped : mapping of int → str
        Why each other k has no plan.
    target : float or None
    fewest : int or None
        The least k of the sweep whose plan brings every group's cost to `target` or below.
    fewest_proven : bool
        Whether it is proven that no smaller k does so or, without `fewest`, that none swept does.
    comparison : Comparison
        The plan for `fewest`, or else for the largest k, beside best average and today. A sweep
        of closures without a target has the smallest k here.
    """

    steps: dict[int, Outcome]
    skipped: dict[int, str]
    target: float | None
    fewest: int | None
    fewest_proven: bool
    comparison: Comparison

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each k and group, with the fields of `Access` as columns."""
        return _frame(tuple(self.steps.values()), list(self.steps), "k")

    def __repr__(self) -> str:
        return f"Sweep({_objectives(tuple(self.steps.values()))})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tradeoff:
    """The plans between best average and fairest.

    Attributes
    ----------
    plans : tuple of Outcome
        From the best average that the safeguards allow to the fairest: the overall cost rises
        and the objective falls.
        The `solution` of each but the first bounds the objective of all plans whose overall
        cost is no higher.
    comparison : Comparison
        The two ends, beside today.
    """

    plans: tuple[Outcome, ...]
    comparison: Comparison

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each plan and group, with the fields of `Access` as columns."""
        return _frame(self.plans)

    def __repr__(self) -> str:
        return f"Tradeoff({_objectives(self.plans)})"


Result = Comparison | Sweep | Tradeoff


def comparison_of(result: Result) -> Comparison:
    return result if isinstance(result, Comparison) else result.comparison


def _objectives(outcomes: tuple[Outcome, ...]) -> str:
    return ", ".join(f"{outcome.name}: {outcome.plan.objective:.6g}" for outcome in outcomes)


def _frame(
    outcomes: tuple[Outcome, ...], keys: list[int] | None = None, level: str = "plan"
) -> "pd.DataFrame":
    import pandas as pd

    tables = [pd.DataFrame([*each.groups, each.everyone]).set_index("name") for each in outcomes]
    names: list[int] | list[str] = keys or [outcome.name for outcome in outcomes]
    return pd.concat(tables, keys=names, names=[level, "group"])
