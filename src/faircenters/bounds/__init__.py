"""The Lagrangian bound."""

from faircenters.bounds.certificates import ascend, bound_at

__all__ = ["ascend", "bound_at"]
