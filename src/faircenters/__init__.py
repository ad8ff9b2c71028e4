"""Socially fair siting and clustering: serve the worst-off group as well as possible.

The names below load on first use, so that ``faircenters --help`` answers at once.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "FairKMeans": "estimators",
    "FairKMedoids": "estimators",
    "InfeasibleError": "model.errors",
    "InputError": "model.errors",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Solution": "model.solution",
    "evaluate": "model.plan",
    "solve": "solver",
    "verify": "bounds.verification",
}
_PACKAGES = ("approximation", "datasets", "metrics", "planning", "readers", "report")

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in _PACKAGES:
        return import_module(f"{__name__}.{name}")
    if name == "__version__":
        try:
            return import_module("importlib.metadata").version(__name__)
        except ModuleNotFoundError:  # run from a source tree that is not installed
            return "unknown"
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_PACKAGES])
