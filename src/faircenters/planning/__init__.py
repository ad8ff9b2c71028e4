"""The analyst's questions, as calls to `solve`."""

from faircenters.planning.comparing import compare
from faircenters.planning.outcome import Access, Outcome
from faircenters.planning.payload import to_json
from faircenters.planning.question import Question
from faircenters.planning.results import Comparison, Sweep, Tradeoff
from faircenters.planning.scoring import evaluate
from faircenters.planning.sentences import summary
from faircenters.planning.sweeping import sweep
from faircenters.planning.trading import tradeoff
from faircenters.readers import Sources, Study, load

__all__ = [
    "Access",
    "Comparison",
    "Outcome",
    "Question",
    "Sources",
    "Study",
    "Sweep",
    "Tradeoff",
    "compare",
    "evaluate",
    "load",
    "summary",
    "sweep",
    "to_json",
    "tradeoff",
]
