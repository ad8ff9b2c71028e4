"""Example data, and problems that are hard by construction."""

from faircenters.datasets.examples import georgia
from faircenters.datasets.hard import integrality_gap, representative_selection

__all__ = ["georgia", "integrality_gap", "representative_selection"]
