"""``faircenters solve``."""

from functools import partial
from typing import Annotated

from faircenters.cli.answer import answer, question_of
from faircenters.cli.options import (
    PLAN,
    SAFEGUARDS,
    Conditions,
    Effort,
    Measure,
    Output,
    Size,
    option,
    share,
)
from faircenters.cli.reading import Reading
from faircenters.cli.terminal import note

Slack = Annotated[
    float | None,
    option(SAFEGUARDS, "X%", "The best average within X% of the fairest plan.", parser=share),
]
MaxPrice = Annotated[
    float | None,
    option(SAFEGUARDS, "X%", "The fairest plan within X% of the best average.", parser=share),
]


def solve(
    reading: Reading,
    size: Size,
    conditions: Conditions,
    measure: Measure,
    effort: Effort,
    output: Output,
    slack: Slack = None,
    max_price: MaxPrice = None,
    alternatives: Annotated[int, option(PLAN, "N", "Also find N plans nearly as good.")] = 0,
) -> None:
    """Find the fair plan, and show it beside the best-average plan and today's network."""
    from faircenters.planning import compare
    from faircenters.planning.alternatives import NEARLY

    question = question_of(size, conditions, measure, slack=slack, max_price=max_price)
    ask = partial(compare, question=question, alternatives=alternatives)
    if (found := len(answer(ask, reading, effort, output).alternatives)) < alternatives:
        note(f"Found {found} of the {alternatives} alternatives asked for within {NEARLY:.0%}.")
