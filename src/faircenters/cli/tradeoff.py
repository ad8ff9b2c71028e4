"""``faircenters tradeoff``."""

from functools import partial
from typing import Annotated

from faircenters.cli.answer import answer, question_of
from faircenters.cli.options import PLAN, Conditions, Effort, Measure, Output, Size, option
from faircenters.cli.reading import Reading


def tradeoff(
    reading: Reading,
    size: Size,
    conditions: Conditions,
    measure: Measure,
    effort: Effort,
    output: Output,
    points: Annotated[int, option(PLAN, "N", "The most plans to show.")] = 8,
) -> None:
    """Show the plans between the best average and the fairest."""
    from faircenters import planning

    question = question_of(size, conditions, measure)
    answer(partial(planning.tradeoff, question=question, points=points), reading, effort, output)
