"""Run the several solves that answer one question, within one time limit and one Ctrl-C."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypedDict, TypeVar

from faircenters.model.arrays import Ints, as_number
from faircenters.model.errors import InputError
from faircenters.model.plan import evaluate, is_better, is_feasible
from faircenters.model.problem import Problem
from faircenters.model.solution import TUNED_METHODS, Interrupted, Progress, Solution, solution_of
from faircenters.planning.results import Result

_LAST_SECONDS = 0.2  # for a solve that the answer needs, after Ctrl-C or the time limit

_Result = TypeVar("_Result", bound=Result)


class Effort(TypedDict, total=False):
    """The keywords of `solve`. `progress` also gets the name of the plan being worked on."""

    method: str
    gap: float
    time_limit: float | None
    seed: int
    threads: int | None
    progress: Callable[[str, Progress], None] | None


class CutShort(KeyboardInterrupt):
    """Ctrl-C, carrying as `result` the best answer so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


class Runner:
    """Hands each solve a share of the time that is left."""

    def __init__(self, effort: Effort) -> None:
        if unknown := sorted(set(effort) - set(Effort.__annotations__)):
            raise TypeError(f"Unexpected keyword {unknown[0]!r}. Does it belong in the Question?")
        self.options: dict[str, Any] = dict(effort)
        self._progress = self.options.pop("progress", None)
        self._seconds_left = _checked(self.options.pop("time_limit", None))
        self._has_plan = False
        self.interrupted = False

    @property
    def method(self) -> str:
        return self.options.get("method", "auto")

    @property
    def tuned_method(self) -> str:
        """The method for the plans that the fair plan is measured against."""
        return self.method if self.method in TUNED_METHODS else "auto"

    @property
    def spent(self) -> bool:
        """Whether work that the answer can do without should be skipped."""
        return self.interrupted or self._seconds_left <= 0

    def require_tuned(self, command: str) -> None:
        """Refuse a method that cannot start from another plan."""
        if self.method not in TUNED_METHODS:
            raise InputError(f"{command} takes --method auto, search or exact, not {self.method}.")

    def time_limit(self, share: float) -> float | None:
        if self.spent:
            return _LAST_SECONDS
        return None if self._seconds_left == math.inf else share * self._seconds_left

    def charge(self, seconds: float) -> None:
        self._seconds_left -= seconds

    def report(self, name: str, progress: Progress) -> None:
        if self._progress:
            self._progress(name, progress)

    def solve(
        self, name: str, problem: Problem, starts: Iterable[Ints], share: float, **options: Any
    ) -> Solution:
        """Solve from these starts. After Ctrl-C, return the best plan so far."""
        from faircenters.solver import solve_from

        starts, already = list(starts), self.interrupted
        settings = self.options | options | {"time_limit": self.time_limit(share)}
        seconds, heard = 0.0, time.perf_counter()

        def hear(progress: Progress) -> None:
            nonlocal seconds, heard
            seconds, heard = progress.seconds, time.perf_counter()
            self.report(name, progress)

        try:
            solution = solve_from(problem, starts, progress=hear, **settings)
        except InputError:
            self.charge(seconds + time.perf_counter() - heard)
            raise
        except Interrupted as stop:
            self.interrupted, solution = True, stop.solution
        except KeyboardInterrupt:
            if already or not self._has_plan:
                raise
            self.interrupted = True
            return self.solve(name, problem, starts, share, **options)
        self._has_plan = True
        self.charge(solution.seconds)
        if self.interrupted and solution.status == "time-limit":
            return replace(solution, status="interrupted")
        return solution

    def finish(self, result: _Result) -> _Result:
        """Return the result, or pass on the Ctrl-C that cut it short."""
        if self.interrupted:
            raise CutShort(result)
        return result


def best_of(problem: Problem, solution: Solution, rivals: Iterable[Ints]) -> Solution:
    """Swap in a rival that is allowed and better. The bound is the problem's, so it stays."""
    if solution.method not in TUNED_METHODS:  # an approximation algorithm answers for itself
        return solution
    for centers in rivals:
        if problem.opening_costs is None and len(centers) != problem.k:
            continue
        plan = evaluate(problem, centers)
        if is_feasible(problem, plan) and is_better(plan, solution):
            solution = with_centers(problem, solution, centers)
    return solution


def with_centers(problem: Problem, solution: Solution, centers: Ints) -> Solution:
    """Return other centers with this solution's proof."""
    plan = evaluate(problem, centers)
    bound = solution.lower_bound
    return solution_of(
        plan,
        status=solution.status,
        method=solution.method,
        seconds=solution.seconds,
        lower_bound=None if bound is None else min(bound, plan.objective),
        certificate=solution.certificate,
    )


def _checked(time_limit: float | None) -> float:
    seconds = math.inf if time_limit is None else as_number(time_limit, "--time-limit")
    if seconds <= 0:
        raise InputError(f"--time-limit must be above 0 seconds, not {seconds:g}.")
    return seconds
